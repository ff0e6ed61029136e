#pragma once

// Declares the snapshot of a problem that is known to have a mesh.

#include <furca/discretization/discrete_problem.h>

namespace furca
{
/// A Snapshot whose problem is a DiscreteProblem. It converts to a Snapshot for the algorithms,
/// which see no mesh. The only way back is to name the problem, in carried().
struct DiscreteSnapshot {
  std::shared_ptr<DiscreteProblem> problem;
  State state;
  std::vector<Vector> vectors;

  operator Snapshot() const { return {problem, state, vectors}; }
};

/// See Snapshot::carried_to().
inline DiscreteSnapshot carried(const Snapshot &from, std::shared_ptr<DiscreteProblem> target)
{
  Snapshot moved = from.carried_to(target);
  return {std::move(target), std::move(moved.state), std::move(moved.vectors)};
}
} // namespace furca

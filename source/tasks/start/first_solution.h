#pragma once

// Declares the search for the solution that a task starts from.

#include "discretization/discrete_snapshot.h"

#include <furca/nonlinear/newton.h>
#include <furca/tasks/task.h>

#include <optional>

namespace furca
{
/// The solution that Newton's method finds from a run's start, for the tasks that begin with one.
class FirstSolution
{
public:
  static void declare(ParameterFile &file);
  explicit FirstSolution(const ParameterFile &file);

  /// Empty if there is none; then `reason` says why.
  std::optional<DiscreteSnapshot> find(const DiscreteSnapshot &start, std::string &reason) const;

  /// Throws NumericalError if there is none.
  DiscreteSnapshot require(const DiscreteSnapshot &start) const;
  /// The same, but the program's own first mesh may be too coarse to have the solution. Its cells
  /// are then split, up to the size of a mesh that is good for most problems.
  DiscreteSnapshot require(FiniteElementStore &store, DiscreteSnapshot start) const;

  /// The same for the job of this name, which goes on to judge the solution. That takes several
  /// times the memory of finding it, so the solution is first saved, and shown as unresolved.
  DiscreteSnapshot to_be_judged(Context &context, const std::string &job) const;

private:
  SolveOptions options;
  unsigned coarse_levels;
};

/// Adds a linear diffusion to each nonlinear flux, and follows the solution as that goes to zero.
/// Empty if no flux is nonlinear, or if no solution of the equation itself is reached.
std::optional<State> solve_by_vanishing_viscosity(const DiscreteSnapshot &start);
} // namespace furca

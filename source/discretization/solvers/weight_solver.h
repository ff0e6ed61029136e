#pragma once

// Declares the solver for the weight W, which is symmetric and positive definite.

#include "levels.h"

namespace furca
{
/// Inverts the weight W = K + diag(absorption), exactly or by one multigrid cycle. It is a function
/// of the last update alone, not of earlier ones, so that a resumed run takes the same steps.
class WeightSolver
{
public:
  enum class Kind {
    /// A factorisation, renewed for each absorption.
    exact,
    /// Multigrid: lower degrees first, then coarser meshes, then aggregates.
    geometric,
    /// A factorisation or, if that is too large, algebraic multigrid.
    assembled,
    algebraic
  };

  /// Makes the direct solver for a pattern.
  using Factory = std::function<std::unique_ptr<SparseInverse>(const SparsePattern &)>;

  WeightSolver(Kind solver_kind, const Space &space, const PrincipalPart &principal,
               const Coarsening &coarsening, const Vector &lumped_mass, Factory make_direct);

  void update(const PrincipalPart &principal, const Slots &slots, Vector absorption);
  void solve(const Vector &load, Vector &result);

  /// The loads of a cycle that is on its way, and its solutions so far, for each level.
  struct Descent {
    std::vector<Vector> loads, solutions;
  };

  /// The two halves of a cycle that turns on the level `depth`, which is not the finest. In
  /// between, the caller gives that level its solution.
  void descend(const Vector &load, Vector &result, unsigned depth, Descent &descent);
  void ascend(const Vector &load, Vector &result, unsigned depth, Descent &descent);

  std::string description() const;

  /// The finest first.
  std::deque<Level> levels;
  /// Changes whenever levels are replaced, or their K changes by more than its factor.
  unsigned generation = 0;

private:
  void set_up_coarsest();
  void solve_coarsest(const Vector &load, Vector &solution);

  Kind kind;
  Factory factory;
  std::size_t n_spaces;
  bool aggregates, coarsest_is_algebraic;
  Vector mass;
  Descent own_descent;
  /// The version and the factor of the principal part at the last update.
  std::pair<unsigned, double> updated_for{0, 0};

  std::unique_ptr<SparseInverse> coarsest;
  /// What a costly solver was set up for: the version, the relative absorption, the factor.
  std::pair<unsigned, double> coarsest_key{0, -1};
  double coarsest_factor = 1;
};
} // namespace furca

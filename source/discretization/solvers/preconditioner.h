#pragma once

// Chooses and holds the approximate inverses of a Jacobian and of its weight.

#include "discretization/forms/linearization.h"
#include "weight_solver.h"

#include <furca/discretization/discrete_problem.h>

namespace furca
{
/// Whether MUMPS takes seconds rather than hours, and gigabytes rather than hundreds.
bool direct_is_affordable(double unknowns, const Mesh &mesh, double share = 1);

/// It works on the free unknowns. On the direct path both J and W are factorised; on the iterative
/// one, multigrid inverts W, and stands in for the inverse of J. Nothing is set up before it is
/// needed.
class Preconditioner
{
public:
  /// The owner is told of the work that is done.
  Preconditioner(Linearization &linearization, const DiscreteProblem &owner);

  /// Says that the linearisation has been taken anew.
  void invalidate() { weight_is_current = is_factorised = false; }

  void invert_jacobian(const Vector &load, Vector &result);
  void invert_weight(const Vector &load, Vector &result);

  /// Changes to the direct path, if that is allowed and affordable, and returns whether it did.
  bool fall_back();
  void undo_fall_back() { direct = is_direct_from_start; }
  bool has_fallen_back() const { return direct && !is_direct_from_start; }

  /// The number of negative eigenvalues of J; see Problem::inertia(). If there is one,
  /// apply_factors() may be called.
  std::optional<unsigned> inertia(bool insist);
  void apply_factors(const Vector &load, Vector &result) { factors->solve(load, result); }

  bool is_direct() const { return direct; }
  unsigned negative_pivots() const
  {
    return direct && is_factorised ? factors->negative_pivots() : 0;
  }
  std::string description();

  /// It is that of the present linearisation.
  WeightSolver &updated_weight();

  const bool is_symmetric;

private:
  WeightSolver &weight_solver();
  std::unique_ptr<SparseInverse> make_direct(const SparsePattern &pattern, bool symmetric);
  void factorise();

  Linearization &jacobian;
  const Form &form;
  const DiscreteProblem &problem;
  bool direct, is_direct_from_start;
  std::optional<WeightSolver> weight;

  std::unique_ptr<SparseInverse> factors;
  bool weight_is_current = false, is_factorised = false, is_singular = false;
};
} // namespace furca

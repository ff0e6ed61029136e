#pragma once

#include "form.h"
#include "weight_solver.h"

#include <furca/discretization/discrete_problem.h>

namespace furca
{
/// The approximate inverses of a form's derivative J and weight W on the free unknowns. On the
/// direct path both are factorised; on the iterative one, W's inverse serves for J too. Nothing is
/// set up before it is needed.
class LinearPath
{
public:
  LinearPath(const Space &unknowns, Form &weak_form, const Equation &model, const Method &method);

  /// The form was linearised at a state with these parameters.
  void invalidate(const State &state);

  void invert_derivative(const Vector &load, Vector &result);
  void invert_weight(const Vector &load, Vector &result);

  /// Changes to the direct path, if that is allowed and affordable, and says so.
  bool fall_back();

  void undo_fall_back() { direct = is_direct_from_start; }
  bool has_fallen_back() const { return direct && !is_direct_from_start; }

  /// See Problem::inertia(). If it gives a number, J's factors can be applied.
  std::optional<unsigned> inertia(bool insist);
  void apply_factors(const Vector &load, Vector &result) { factors->solve(load, result); }

  bool is_direct() const { return direct; }
  unsigned negative_pivots() const
  {
    return direct && is_factorised ? factors->negative_pivots() : 0;
  }
  std::string description();

  bool symmetric;
  WorkCounts *work = &work_counts();

private:
  WeightSolver &weight_solver();
  std::unique_ptr<SparseInverse> make_direct(const SparsePattern &pattern, bool is_symmetric);
  void factorise();

  const Space &space;
  Form &form;
  const Equation &equation;
  Method::Solver choice;
  bool nonsymmetric_weight;
  bool direct, is_direct_from_start;
  State linearized_at;
  std::optional<WeightSolver> weight;
  std::unique_ptr<SparseInverse> factors;
  bool weight_is_current = false, is_factorised = false, is_singular = false;
};
} // namespace furca

#pragma once

// Extends F = 0 by free parameters and linear conditions, and solves the whole.

#include <furca/nonlinear/problem.h>

namespace furca
{
/// A change of u, of an extended system's free parameters, and of its slack unknowns.
struct ExtendedVector {
  Vector u;
  std::vector<double> parameters;
  std::vector<double> slack;
};

struct NewtonOptions {
  /// The relative error allowed to the solution.
  double tolerance = default_newton_tolerance;
  /// About the smallest singular value of the scaled system; linear solves tighten with it.
  double conditioning = 1;
  /// The largest ratio of the second correction to the first.
  double first_contraction = 0.5;
  unsigned maximum_iterations = 12;
  /// Whether the first factors serve for as long as the corrections shrink fast.
  bool keeps_factors = false;
  /// If it is positive, the problem's factors are those of another state, and corrections are
  /// expected to shrink by this factor.
  double chord_contraction = 0;
};

struct [[nodiscard]] NewtonResult {
  bool converged = false;
  /// The iteration met a state where the problem is undefined.
  bool undefined = false;
  /// The ratio of the second correction to the first; 0 if either is negligible.
  double contraction = 0;
  std::vector<double> slack;

  explicit operator bool() const { return converged; }
};

/// A square system made from F = 0: some parameters are set free, some loads may be added to F in
/// any amount (the slack), and as many linear conditions hold the solution on a plane through the
/// starting state. Arclength steps, phase conditions and Lyapunov-Schmidt reduction are all such
/// systems.
///
/// A *load* is a vector of the kind of F: integrals against the test functions.
class ExtendedSystem
{
public:
  /// `unit` is a typical size of u.
  ExtendedSystem(Problem &equations, double unit);

  /// `scale` is a change of the parameter that matters as much as one unit of u.
  void free_parameter(unsigned index, double scale);

  /// Requires row . du + parameter_row . dparameters = 0. Call it after free_parameter(), scaled so
  /// that a change of one unit gives about 1.
  void require(Vector row, const std::vector<double> &parameter_row);

  /// Requires load . du = 0, and lets F be off by a multiple of the load: F + slack load = 0.
  void pin(const Vector &load);
  void pin(const std::vector<Vector> &loads);

  /// Names a direction of u along which J is likely to differ most from its weight, such as that of
  /// the branch. It only speeds iteration up.
  void expect_slow(const Vector &mode);

  /// Newton's method from `state`, which on success holds the solution.
  NewtonResult correct(State &state, const NewtonOptions &options = {});

  /// Takes the derivatives at `state`, for solve(). False where they are undefined.
  [[nodiscard]] bool linearize(const State &state);

  /// Solves J du + F_parameters dparameters + slack loads = rhs, with the conditions' left sides
  /// equal to `condition_values`, in the order that they were added. `tolerance` is relative.
  [[nodiscard]] std::optional<ExtendedVector> solve(const Vector &rhs,
                                                    const std::vector<double> &condition_values,
                                                    double tolerance,
                                                    const ExtendedVector *guess = nullptr);

private:
  /// The same conditions on another problem, which is the coarse model's or made from it.
  ExtendedSystem coarsened(const CoarseModel &model, Problem &coarse) const;

  /// Moves the state by the coarse model's correction for the fine residual (full approximation
  /// scheme). The slack stays scaled.
  NewtonResult correct_coarsely(State &state, const NewtonOptions &options);
  NewtonResult iterate(State &state, const NewtonOptions &options, NewtonResult result);

  /// These work in the border's scaling.
  std::optional<BorderedVector> solve_coarsely(const BorderedVector &rhs, double tolerance);
  std::optional<BorderedVector> solve_scaled(const BorderedVector &rhs,
                                             std::optional<BorderedVector> start, double tolerance);

  ExtendedVector unscaled(BorderedVector x) const;
  bool is_rounding_noise(const State &state, const Vector &residual);
  void shorten_parameter_scales();

  Problem &problem;
  std::vector<FreeParameter> free;
  std::vector<Vector> slack_columns;
  std::vector<double> slack_scales, row_scales;
  Border border;
  bool has_final_scales = false;
};

// Earlier names, which stay valid.
using Slice = ExtendedSystem;
using SliceVector = ExtendedVector;
} // namespace furca

FURCA_BINDINGS(NewtonOptions, it.tolerance, it.conditioning, it.first_contraction,
               it.maximum_iterations)

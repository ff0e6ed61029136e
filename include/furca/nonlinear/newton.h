#pragma once

// Solves a nonlinear problem by Newton's method.

#include <furca/nonlinear/problem.h>

#include <string>

namespace furca
{
struct SolveOptions {
  /// Modified Newton: keep a Jacobian for as long as it gives good steps.
  bool reuse_jacobian = false;
  /// Whether to follow the flow M u_t + F = 0 when damped steps get stuck.
  bool try_flow = true;
  unsigned maximum_steps = 200;
};

struct [[nodiscard]] SolveResult {
  bool converged = false;
  unsigned n_steps = 0;
  unsigned n_jacobians = 0;
  /// Why it did not converge.
  std::string reason;

  explicit operator bool() const { return converged; }
};

/// Solves F = 0 at fixed parameters from a start that may be far away. On failure `state` is as it
/// was.
SolveResult solve_globally(Problem &problem, State &state, const SolveOptions &options = {});

/// Newton's method without damping, from a start that is close. On failure `state` is as it was.
[[nodiscard]] bool newton_correct(Problem &problem, State &state);
/// The same; see NewtonOptions::keeps_factors.
[[nodiscard]] bool correct_nearby(Problem &problem, State &state, bool keeps_factors);

/// Whether F is so small that the state is a solution, to about five digits of `size` or of its own
/// amplitude. F may hold a little of the `pins`, since a mesh breaks a symmetry slightly.
[[nodiscard]] bool has_small_residual(Problem &problem, const State &state,
                                      const std::vector<Vector> &pins, double size);

/// Solves J x = rhs at the state last linearised.
[[nodiscard]] std::optional<Vector> solve_jacobian(Problem &problem, const Vector &rhs,
                                                   double reduction);

// Earlier names, which stay valid.
inline bool polish(Problem &problem, State &state)
{
  return newton_correct(problem, state);
}
} // namespace furca

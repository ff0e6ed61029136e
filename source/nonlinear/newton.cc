// Damped Newton (Deuflhard, Newton Methods for Nonlinear Problems, 2004) and, where it fails,
// pseudo-transient continuation (Kelley and Keyes, 1998).

#include <furca/base/log.h>
#include <furca/base/text.h>
#include <furca/nonlinear/newton.h>
#include <furca/nonlinear/slice.h>
#include <furca/nonlinear/stability.h>

#include "algebra/projection.h"
#include "base/ranges.h"
#include "nonlinear/linearization.h"

#include <algorithm>
#include <cmath>

namespace furca
{
namespace
{
struct GlobalOptions {
  /// Far from a solution, a step need be no more accurate than this.
  double step_tolerance = 1e-4;
  /// A step that must be damped more than this is stuck at a singular Jacobian.
  double least_damping = 1e-7;
  /// Modified Newton keeps its Jacobian while the corrections contract by this factor.
  double good_contraction = 0.3;
  /// Modified Newton goes on until a correction is below this share of u.
  double modified_tolerance = 1e-11;
  /// Corrections that have shrunk by this factor, with u shrinking along, are heading for u = 0.
  double vanishing = 1e-6;
  /// The flow is given up after so many steps.
  unsigned most_flow_steps = 150;
  /// It is given up too when a step is this many times shorter than the flow's time scale.
  double largest_shift = 1e10;
  /// It is given up too when the residual has grown by this factor.
  double runaway_residual = 1e6;
  /// An iterate `far_from_start` times the start must have cut the residual by `least_reduction`.
  double far_from_start = 10, least_reduction = 1e-3;
  /// A relative correction below this is left to undamped steps.
  double close_enough = 1e-3;
  /// Two residuals that are both rounding do not differ by this factor.
  double clear_gain = 0.1;
};
constexpr GlobalOptions global;

/// Whether the change of u that a residual calls for is no more than `allowed`, or than rounding u
/// would cause. `defect` is the largest value of that change, by the weight's inverse.
bool is_within(Problem &problem, const State &state, const Vector &residual, double defect,
               double allowed)
{
  constexpr double last_digits_of_u = 1e-12;
  const double noise = last_digits_of_u * state.u.max_norm();
  if (defect <= allowed + noise)
    return true;
  // The weight leaves out growth and the coupling of fields. Beside a weak diffusion those terms
  // are far larger, and so are their rounding errors, which a change in u's last digits shows.
  const auto explains = [&](const Vector &direction) {
    const Vector change = problem.homogeneous(direction);
    Vector other = residual;
    return change.max_norm() > 0 &&
           problem.residual(moved(state, noise / change.max_norm(), change), other) &&
           defect <= problem.unweighted(other - residual).max_norm();
  };
  return noise > 0 && (explains(state.u) || explains(problem.generic_vector(0)));
}

/// Whether a start satisfies the equations as well as Newton's method would leave them.
bool solves_already(Problem &problem, const State &start, const Vector &residual)
{
  if (!problem.linearize(start))
    return false;
  const double defect =
      (problem.unweighted(residual) + residual - problem.homogeneous(residual)).max_norm();
  return is_within(problem, start, residual, defect,
                   problem.newton_tolerance() * problem.amplitude(start.u));
}

/// Damped Newton with Deuflhard's natural monotonicity test: a step must shorten the next
/// correction, taken with the same Jacobian. That test is blind to the scaling of the equations.
bool damped_newton(Problem &problem, State &state, const SolveOptions &options, SolveResult &result)
{
  Vector residual = state.u.zeros_like();
  if (!problem.residual(state, residual))
    return false;
  double damping = 1, first_size = 0;
  std::optional<Vector> step;
  for (unsigned iteration = 0; iteration < options.maximum_steps; ++iteration) {
    const bool is_fresh = !step;
    if (is_fresh) {
      if (!problem.linearize(state))
        return newton_correct(problem, state);
      ++result.n_jacobians;
      step = solve_jacobian(problem, residual, global.step_tolerance);
      if (!step)
        return newton_correct(problem, state);
    }
    const double size = step->max_norm(), length = problem.length(*step);
    logging::progress(
        concat("Newton step ", result.n_steps + 1, ": correction ", rounded_text(size, 3)));
    if (size <= (options.reuse_jacobian ? global.modified_tolerance : global.close_enough) *
                    problem.amplitude(state.u) &&
        newton_correct(problem, state))
      return true;

    std::optional<Vector> next;
    double ratio = 1;
    State trial;
    for (damping = std::min(1.0, 4 * damping); damping > global.least_damping; damping /= 2) {
      trial = moved(state, -damping, *step);
      next = problem.residual(trial, residual)
                 ? solve_jacobian(problem, residual, global.step_tolerance)
                 : std::nullopt;
      ratio = next ? problem.length(*next) / length : INFINITY;
      if (ratio <= 1 - damping / 4 || !is_fresh)
        break;
    }
    if (!(ratio <= 1 - damping / 4)) {
      if (is_fresh)
        return newton_correct(problem, state);
      if (!problem.residual(state, residual))
        return false;
      step.reset();
      continue;
    }
    ++result.n_steps;
    state = std::move(trial);
    // Towards the origin of u no correction ever becomes small beside u.
    first_size = std::max(first_size, size);
    if (problem.amplitude(state.u) < global.close_enough * size &&
        size < global.vanishing * first_size) {
      State origin = moved(state, -1, problem.centred(state.u));
      Vector at_origin = origin.u;
      if (problem.residual(origin, at_origin) && at_origin.max_norm() == 0) {
        state = std::move(origin);
        return true;
      }
    }
    step =
        options.reuse_jacobian && ratio < global.good_contraction ? std::move(next) : std::nullopt;
  }
  return false;
}

/// Implicit Euler steps of growing length along M u_t + F = 0, which end in a stable solution. They
/// get past singular Jacobians, where damped steps stop.
bool follow_flow(Problem &problem, State &state, SolveResult &result)
{
  Vector residual = state.u.zeros_like(), trial_residual = residual;
  if (!problem.residual(state, residual) || !problem.linearize(state))
    return false;
  const Vector smooth = problem.generic_vector(0);
  const double rate = smooth.dot(problem.weighted(smooth)) / smooth.dot(problem.mass_times(smooth));
  const double first_size = problem.load_size(residual);
  double shift = rate;
  for (unsigned iteration = 0;
       iteration < global.most_flow_steps && shift < global.largest_shift * rate; ++iteration) {
    ++result.n_jacobians;
    const std::optional<Vector> step =
        problem.linearize(state, shift) ? solve_jacobian(problem, residual, global.step_tolerance)
                                        : std::nullopt;
    State trial = step ? moved(state, -1, *step) : state;
    bool acceptable = step && step->dot(residual) > 0 && problem.residual(trial, trial_residual);
    if (acceptable) {
      const double size = problem.load_size(residual);
      if (size > global.runaway_residual * first_size)
        return false;
      acceptable =
          problem.load_size(trial_residual - shift * problem.mass_times(*step)) < 0.5 * size;
    }
    if (!acceptable) {
      shift *= 4;
      continue;
    }
    ++result.n_steps;
    shift /= 2;
    state = std::move(trial);
    residual = trial_residual;
    if (step->max_norm() <= global.close_enough * problem.amplitude(state.u) &&
        newton_correct(problem, state))
      return true;
  }
  return false;
}
} // namespace

std::optional<Vector> solve_jacobian(Problem &problem, const Vector &rhs, double reduction)
{
  const Border none;
  std::optional<BorderedVector> x = BorderedSolver(problem, none).solve({rhs, {}}, reduction);
  return x ? std::optional(std::move(x->main)) : std::nullopt;
}

bool has_small_residual(Problem &problem, const State &state, const std::vector<Vector> &pins,
                        double size)
{
  // Newton's method leaves a far smaller defect, and even a coarse mesh a smaller slack.
  constexpr double largest_newton_defect = 1e-5, largest_slack = 0.05;
  // The size that a pin's slack counts against is at least this share of a constant in u.
  constexpr double least_share_of_constant = 1e-7;
  Vector residual = state.u.zeros_like();
  if (!problem.residual(state, residual))
    return false;
  if (residual.max_norm() == 0)
    return true;
  size = std::max(size, problem.amplitude(state.u)) + least_share_of_constant * state.u.max_norm();
  Vector defect = problem.unweighted(residual);
  const std::vector<Vector> loads =
      mapped(pins, [&](const Vector &pin) { return unfolding(problem, pin); });
  std::vector<Vector> responses;
  const DenseMatrix gram = projected(
      loads, [&](const Vector &load) { return responses.emplace_back(problem.unweighted(load)); });
  if (!pins.empty()) {
    const Vector slack = combination(responses, least_squares(gram, products(loads, defect)));
    if (!(slack.max_norm() <= largest_slack * size))
      return false;
    defect.add(-1, slack);
  }
  defect.add(1, residual - problem.homogeneous(residual));
  return is_within(problem, state, residual, defect.max_norm(), largest_newton_defect * size);
}

bool newton_correct(Problem &problem, State &state)
{
  return correct_nearby(problem, state, false);
}

bool correct_nearby(Problem &problem, State &state, bool keeps_factors)
{
  State trial = state;
  const double amplitude = problem.amplitude(state.u),
               size = amplitude > 0 ? amplitude : state.u.max_norm();
  ExtendedSystem system(problem, size > 0 ? size : 1);
  const std::vector<Vector> pins =
      problem.linearize(state) ? broken_symmetries(problem, state.u) : std::vector<Vector>();
  system.pin(pins);
  // A degenerate root is approached only linearly, and its Jacobian is nearly singular.
  constexpr double at_degenerate_root = 1e-2, slow_contraction = 0.7;
  constexpr unsigned most_linear_iterations = 60;
  const NewtonOptions options{problem.newton_tolerance(), at_degenerate_root, slow_contraction,
                              most_linear_iterations, keeps_factors};
  if (!system.correct(trial, options) || !has_small_residual(problem, trial, pins, size))
    return false;
  state = std::move(trial);
  return true;
}

SolveResult solve_globally(Problem &problem, State &state, const SolveOptions &options)
{
  SolveResult result;
  State start = state;
  Vector residual = state.u.zeros_like();
  if (!problem.impose_data(start) || !problem.residual(start, residual)) {
    result.reason = with_undefined_term("the equation is undefined at the starting value", problem);
    return result;
  }
  State trial = start;
  // An iterate may run so far that its own rounding errors drown the equation, and then seems to
  // stop.
  const auto is_solution = [&] {
    Vector rest = residual;
    return problem.amplitude(trial.u) <= global.far_from_start * problem.amplitude(start.u) ||
           trial.u.max_norm() <= 2 * start.u.max_norm() ||
           (problem.residual(trial, rest) &&
            problem.homogeneous(rest).max_norm() <= global.least_reduction * residual.max_norm());
  };
  result.converged = residual.max_norm() == 0;
  // At a fold or a branch point the Jacobian is singular, and Newton's corrections are magnified
  // rounding errors. So a start that is a solution stays, unless they settle close by and have
  // clearly lowered the residual.
  if (!result.converged && solves_already(problem, start, residual)) {
    result.converged = true;
    if (Vector rest = residual;
        !newton_correct(problem, trial) ||
        (trial.u - start.u).max_norm() > global.close_enough * start.u.max_norm() ||
        !problem.residual(trial, rest) || rest.max_norm() > global.clear_gain * residual.max_norm())
      trial = start;
  }
  // A jump to the boundary values makes a layer, whose gradient misleads terms such as convection.
  // From the start as it was given, the first step spreads those values over the domain instead.
  if (!result.converged && options.try_flow && !problem.is_symmetric() &&
      (start.u - state.u).max_norm() > 0) {
    trial = state;
    result.converged = damped_newton(problem, trial, options, result) && is_solution();
  }
  if (!result.converged) {
    trial = start;
    result.converged = damped_newton(problem, trial, options, result) && is_solution();
  }
  if (!result.converged && options.try_flow) {
    trial = start;
    result.converged = follow_flow(problem, trial, result) && is_solution();
  }
  if (result.converged)
    state = std::move(trial);
  else
    result.reason = "Newton's method did not converge from the starting value";
  return result;
}
} // namespace furca

// Carries a result to another mesh, and solves for it there. A special point is left to its
// detector.

#include <furca/base/log.h>
#include <furca/continuation/follow.h>
#include <furca/continuation/relocate.h>
#include <furca/nonlinear/newton.h>
#include <furca/nonlinear/stability.h>

#include "continuation/events/detector.h"
#include "continuation/scales.h"
#include "continuation/tolerances.h"

#include <algorithm>
#include <cmath>

namespace furca
{
namespace
{
/// A solution may move by this share of its size, or of the size at which the equation is
/// nonlinear, and still be the same one. A change below `rounding_of_values` of its values is none.
constexpr double share_of_size = 0.8, share_of_nonlinear_scale = 0.1, rounding_of_values = 1e-12;
/// Damped steps that have not arrived after so many are on their way to another solution.
constexpr unsigned most_damped_steps = 25;

/// Whether a solution is the start's own rather than another one. A poor mesh may be wrong by any
/// amount, but within the range where the equation is linear it has no other.
bool is_near(Problem &problem, const State &found, const State &start)
{
  const Vector change = found.u - start.u;
  const double distance = problem.length(change);
  return distance <=
             share_of_size * std::max(problem.magnitude(start.u), problem.magnitude(found.u)) ||
         change.max_norm() <= rounding_of_values * start.u.max_norm() ||
         distance < share_of_nonlinear_scale *
                        nonlinear_scale_if_any(problem, start, change).value_or(INFINITY);
}

/// Corrects a solution without moving it along its vectors, which are modes that a symmetry holds.
bool relocate_held(Snapshot &snapshot)
{
  Problem &problem = *snapshot.problem;
  const State start = snapshot.state;
  if (!problem.linearize(start))
    return false;
  std::vector<Vector> pins = broken_symmetries(problem, start.u);
  for (const Vector &mode : snapshot.vectors)
    pins.push_back(problem.weighted(problem.homogeneous(mode)));
  ExtendedSystem system(problem, problem.amplitude(start.u));
  system.pin(pins);
  NewtonOptions options;
  options.first_contraction = contraction_after_transfer;
  return system.correct(snapshot.state, options) &&
         has_small_residual(problem, snapshot.state, pins, 0) &&
         is_near(problem, snapshot.state, start);
}

/// Tries plain Newton steps, then damped ones, then a homotopy.
bool relocate_solution(Snapshot &snapshot)
{
  Problem &problem = *snapshot.problem;
  const State start = snapshot.state;
  if (correct_nearby(problem, snapshot.state, true) && is_near(problem, snapshot.state, start))
    return true;
  snapshot.state = start;
  if (solve_globally(problem, snapshot.state, {false, false, most_damped_steps}) &&
      is_near(problem, snapshot.state, start))
    return true;
  const std::optional<State> found = solve_by_homotopy(snapshot.problem, start);
  if (found)
    snapshot.state = *found;
  return found && is_near(problem, *found, start);
}
} // namespace

std::optional<Finding> relocate(const Finding &finding, const std::shared_ptr<Problem> &problem,
                                bool second_order)
{
  Finding result = finding;
  result.snapshot = finding.snapshot.carried_to(problem);
  // That of another mesh is a little off, so it is found anew where it is wanted.
  result.leading_eigenvalue.reset();
  if (!problem->impose_data(result.snapshot.state))
    return std::nullopt;
  try {
    const Detector *detector = detector_for(finding.role);
    const bool found = detector != nullptr ? detector->relocate(result, second_order)
                       : finding.is_held   ? relocate_held(result.snapshot)
                                           : relocate_solution(result.snapshot);
    return found ? std::optional(std::move(result)) : std::nullopt;
  } catch (const NumericalError &error) {
    logging::detail(std::string("A result was not found again on another mesh: ") + error.what());
    return std::nullopt;
  }
}
} // namespace furca

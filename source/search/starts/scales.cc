// Scans a ray of states over all orders of magnitude for roots of the equation along it.

#include "scales.h"
#include "base/ranges.h"
#include "nonlinear/linearization.h"

#include <furca/continuation/path.h>
#include <furca/nonlinear/homotopy.h>
#include <furca/nonlinear/newton.h>
#include <furca/nonlinear/stability.h>

#include <algorithm>
#include <cmath>

namespace furca
{
namespace
{
/// The logarithms of the distances to look at, in units of the nonlinear scale.
std::vector<double> ladder()
{
  // A nearer solution could not be told from the ray's origin.
  constexpr double nearest = 1e-9;
  // The square of a farther one would soon overflow.
  constexpr double farthest_on_ray = 1e120;
  // Far out, a term is a power of u over many decades. So a step is this share of the logarithm,
  // which keeps the ladder to about a hundred rungs.
  constexpr double step_share = 0.05, closest_rungs = 0.4;
  std::vector<double> rungs{std::log(nearest)};
  while (rungs.back() < std::log(farthest_on_ray))
    rungs.push_back(rungs.back() + std::max(closest_rungs, step_share * std::abs(rungs.back())));
  return rungs;
}

/// Whether F is nearly linear while the state's distance from the origin changes a little. It is
/// not where the equation changes sign at a pole, by rounding, or as sin(u) does without end.
bool is_smooth_at(Problem &problem, const State &origin, const State &state)
{
  constexpr double change = 0.01, largest_bend = 0.3;
  const Vector step = change * (state.u - origin.u);
  Vector here = step.zeros_like(), there = here;
  if (!problem.residual(moved(state, 1, step), there) || !problem.residual(state, here) ||
      !problem.linearize(state))
    return false;
  const Vector linear = problem.jacobian_times(step);
  return problem.load_size(there - here - linear) <= largest_bend * problem.load_size(linear);
}
} // namespace

std::vector<Ray> rays_through(const Snapshot &modes, unsigned count)
{
  Problem &problem = *modes.problem;
  std::vector<Ray> rays;
  for (unsigned k = 0; k < count; ++k)
    for (const double sign : {1.0, -1.0})
      rays.push_back({modes.state, sign * modes.vectors[k]});
  const Vector shape = problem.homogeneous(problem.centred(modes.state.u));
  rays.push_back({moved(modes.state, -1, shape), shape});
  return rays;
}

std::vector<State> solutions_near(const std::shared_ptr<Problem> &problem, const Ray &ray,
                                  double unit)
{
  const double length = problem->length(ray.direction);
  if (!(length > 0))
    return {};
  const Vector direction = (1 / length) * ray.direction;
  const auto state_at = [&](double rung) {
    return moved(ray.origin, unit * std::exp(rung), direction);
  };
  // The equation is divided by the distance, so that it is constant where the problem is linear.
  Vector residual = direction.zeros_like();
  const auto equation_at = [&](double rung) {
    return problem->residual(state_at(rung), residual) ? direction.dot(residual) / std::exp(rung)
                                                       : NAN;
  };
  const std::vector<double> rungs = ladder();
  const std::vector<double> values = mapped(rungs, equation_at);

  // Near a fold, two solutions show only as a dip towards zero by this factor, and lie on its
  // sides.
  constexpr double dip = 0.5;
  std::vector<double> starts;
  for (std::size_t k = 1; k + 1 < rungs.size(); ++k) {
    const double before = values[k - 1] / values[k], after = values[k + 1] / values[k];
    const bool crosses = after < 0;
    const bool dips = before > 1 && after > 1 && dip * std::max(before, after) > 1;
    if (!(crosses || dips) || !is_smooth_at(*problem, ray.origin, state_at(rungs[k])))
      continue;
    const auto between = [&](double share) { return rungs[k] + share * (rungs[k + 1] - rungs[k]); };
    if (crosses)
      starts.push_back(between(bisect([&](double share) { return equation_at(between(share)); })));
    else
      starts.insert(starts.end(), {rungs[k - 1], rungs[k + 1]});
  }

  SolveOptions options;
  options.try_flow = false;
  options.maximum_steps = 30;
  TrialProblem trial(problem);
  std::vector<State> found;
  for (const double rung : starts)
    if (State state = state_at(rung); solve_globally(trial, state, options) &&
                                      is_smooth_at(trial, ray.origin, state) &&
                                      is_isolated(stability_at(trial, state).spectrum))
      found.push_back(std::move(state));
  return found;
}
} // namespace furca

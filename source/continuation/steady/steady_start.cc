// Starts a half-branch from a solution or from a branch point.

#include "base/ladder.h"
#include "continuation/events/detector.h"
#include "continuation/scales.h"
#include "continuation/tolerances.h"
#include "steady_branch.h"

#include <furca/continuation/switching.h>
#include <furca/continuation/tracer.h>
#include <furca/nonlinear/newton.h>
#include <furca/nonlinear/stability.h>

#include <algorithm>
#include <array>

namespace furca
{
namespace
{
constexpr double first_steady_step = 0.1;

/// From a singular start, the first point is a share of the range away along the parameter or, at a
/// fold, a share of the nonlinear scale along the kernel.
constexpr double first_share_of_range = 1e-4, first_share_of_kernel = 1e-3;
/// The equation is also looked at on these shares of the range, where the start says too little.
constexpr std::array<double, 2> sample_shares = {0.3, 0.6};
/// The unit of u is at most Maximum amplitude over this, so that a branch has several points below
/// it.
constexpr double units_to_maximum = 3;

double rounded_unit(double size)
{
  return size > 0 ? power_of_two_above(size) : 1;
}

/// Puts the tip at the solution nearest to origin + offset. `path` has the scales in which the
/// offset is well apart from the other branches through the origin.
bool leave(CurveTracer &tracer, const Path &path, const State &origin, const Direction &offset,
           double unit)
{
  const ParameterRange &range = tracer.settings.range;
  const Direction heading = path.normalised(offset);
  const State guess = path.moved(origin, 1, offset);

  // Beside a branch point Newton's method is slow to take hold. A first point that ends up farther
  // than `largest_miss` of the offset from its guess may be on another half-branch.
  constexpr double slow_start = 2, largest_miss = 0.3;
  constexpr unsigned most_leaving_iterations = 25;
  const NewtonOptions options{default_newton_tolerance, leaving_branch_point, slow_start,
                              most_leaving_iterations};
  std::optional<Point> point = point_near(path, guess, heading, options, exact_solve);
  if (!point ||
      path.length(path.difference(point->state, guess)) > largest_miss * path.length(offset) ||
      !path.is_solution(point->state))
    return false;
  tracer.tip = {path,
                std::move(*point),
                {offset.u.zeros_like(), 0},
                first_steady_step / 2,
                std::min(unit, rounded_unit(tracer.settings.maximum_amplitude / units_to_maximum))};
  tracer.tip.path.scales.parameter = range.width();
  tracer.tip.rescale();
  tracer.tip.path.analyse(tracer.tip.point, {});
  return true;
}

/// Records the stretch from the singular origin to the first point.
void finish_opening(CurveTracer &tracer, const State &origin, const Direction &offset)
{
  const ParameterRange &range = tracer.settings.range;
  const Path &path = tracer.tip.path;
  const double value = path.value(origin), next = path.value(tracer.tip.point.state);
  if ((next > range.high + range.slack(next) && value >= range.high - range.slack(value)) ||
      (next < range.low - range.slack(next) && value <= range.low + range.slack(value)))
    return tracer.end("it starts on the bound");

  // The tangent at the origin of the parabola through both points.
  Point start{origin, 2 * path.normalised(offset), tracer.tip.point.spectrum, {}};
  start.tangent.add(-1, tracer.tip.point.tangent);
  start.tangent = path.normalised(start.tangent);
  tracer.open_from(start);
}

void start_at_singular(CurveTracer &tracer, const Path &unscaled, const Point &point, bool forwards)
{
  const ParameterRange &range = tracer.settings.range;
  Problem &problem = *unscaled.problem;
  Event event{Role::branch_point, point, kernel_places(problem, point.spectrum), {}};
  const std::vector<Vector> kernel = event.kernel();
  const double unit = nonlinear_scale(problem, point.state, kernel[0]);
  Path path = unscaled;
  path.scales.u = rounded_unit(std::max(problem.magnitude(point.state.u), unit));
  const std::optional<SingularResponse> response = singular_response(path, point.state, kernel);
  if (!response)
    return tracer.end("the branch has no tangent at the start", true);
  Direction offset = first_share_of_range * range.width() * response->direction;
  if (!response->is_solvable) {
    event.role = Role::fold;
    const double sign = problem.signature(kernel[0])[0] < 0 ? -1 : 1;
    offset = {sign * first_share_of_kernel * unit / problem.length(kernel[0]) * kernel[0], 0};
  }
  event.primary = event.point.tangent = offset;
  offset = (forwards ? 1 : -1) * offset;

  const bool found = leave(tracer, path, point.state, offset, unit);
  // Where the Jacobian is singular all along, the start is nothing special.
  if (forwards && (!found || tracer.tip.point.smallest_eigenvalue() > negligible_eigenvalue))
    tracer.pass_event(path, event);
  if (found)
    finish_opening(tracer, point.state, offset);
  else if (path.value(point.state) == (forwards ? range.high : range.low))
    tracer.end("it starts on the bound");
  else
    tracer.end("no branch could be followed from the singular solution at the start", true);
}
} // namespace

void start_at_solution(CurveTracer &tracer, const Snapshot &solution, bool forwards,
                       std::optional<Spectrum> &spectrum)
{
  const ParameterRange &range = tracer.settings.range;
  Problem &problem = *solution.problem;
  Path path{solution.problem, range.index, {1, range.width()}, 0};
  Point point{solution.state, {}, {}, {}};
  if (problem.linearize({point.state.u, point.state.parameters, point.state.time}))
    problem.let_travel(point.state, Vector(point.state.u));
  if (!problem.linearize(point.state))
    return tracer.end("the equation has no derivative at the start", true);
  path.n_broken = count_broken_symmetries(problem, point.state.u);
  if (!spectrum)
    spectrum = path.spectrum(point.state, {});
  point.spectrum = *spectrum;
  const double size = is_trivial(problem, point.state) ? 0 : problem.magnitude(point.state.u);
  path.scales.u = rounded_unit(size);
  if (forwards)
    tracer.pass_start(path, point);
  Event event{Role::branch_point, point, kernel_places(problem, point.spectrum), {}};
  if (const std::optional<Event> hopf = take_hopf_point(event); hopf && forwards)
    tracer.pass_event(path, *hopf);
  if (!event.places.empty())
    return start_at_singular(tracer, path, point, forwards);
  if (path.value(point.state) == (forwards ? range.high : range.low))
    return tracer.end("it starts on the bound");

  // The size at which the equation is nonlinear. The start itself may be linear, as at lambda = 0.
  const auto at_share = [&](double share) {
    State elsewhere = point.state;
    elsewhere.parameters[range.index] = range.low + share * range.width();
    return elsewhere;
  };
  const Vector shape = size > 0 ? problem.centred(point.state.u) : problem.generic_vector(0);
  std::optional<double> linear_range = nonlinear_scale_if_any(problem, point.state, shape);
  if (!linear_range)
    linear_range = nonlinear_scale_if_any(problem, at_share(sample_shares[0]), shape);
  path.scales.u = rounded_unit(size > 0 ? size : linear_range.value_or(1));
  const std::optional<SingularResponse> response = singular_response(path, point.state, {});
  if (!response)
    return tracer.end("the branch has no tangent at the start", true);
  // The change of u that the whole range promises, but no more than is wanted or linear.
  const Vector &rate = response->direction.u;
  double unit = problem.length(rate) * range.width();
  Vector residual = rate;
  // The tangent may promise nothing, if it happens to be flat.
  for (const double share : sample_shares)
    if (problem.residual(at_share(share), residual))
      unit = std::max(unit, problem.length(problem.unweighted(residual)) / 2);
  // A promise that is no more than rounding is none.
  constexpr double empty_promise = 1e-10;
  if (unit <= empty_promise * point.state.u.max_norm())
    unit = linear_range.value_or(point.state.u.max_norm());
  unit = std::max(size, std::min({unit, linear_range.value_or(INFINITY),
                                  tracer.settings.maximum_amplitude / units_to_maximum}));
  point.tangent = (forwards ? 1 : -1) * response->direction;
  tracer.tip = {
      path, std::move(point), {rate.zeros_like(), 0}, first_steady_step, rounded_unit(unit)};
  tracer.tip.rescale();
  // The start has just been searched, and lacks only its slopes.
  Path following = tracer.tip.path;
  following.follows_modes = curve_of(path).may_follow_modes(tracer.tip);
  following.analyse(tracer.tip.point, *spectrum);
  tracer.watch_for_loop(forwards);
}

void start_on_half_branch(CurveTracer &tracer, const HalfBranches &halves, unsigned number)
{
  const ParameterRange &range = tracer.settings.range;
  Snapshot origin = tracer.store.load(halves.stored);
  Problem &problem = *origin.problem;
  const Direction offset = halves.offsets(origin)[number];
  Path path{origin.problem, range.index, halves.natural, 0};
  if (!problem.linearize(origin.state))
    return tracer.end("the equation has no derivative at its branch point", true);
  Vector developed = origin.state.u;
  // The first two halves are those of the primary branch, which keeps its symmetries.
  if (number >= 2)
    developed.add(halves.natural.u / problem.length(offset.u), offset.u);
  problem.let_travel(origin.state, developed);
  if (problem.travels(origin.state) && !problem.linearize(path.moved(origin.state, 1, offset)))
    return tracer.end("the equation has no derivative beside its branch point", true);
  path.n_broken = count_broken_symmetries(problem, developed);
  if (leave(tracer, path, origin.state, offset, halves.natural.u))
    finish_opening(tracer, origin.state, offset);
  else
    tracer.end("its first point could not be found", true);
}
} // namespace furca

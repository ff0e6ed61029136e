#include <furca/continuation/switching.h>

#include "scales.h"
#include <furca/continuation/tracer.h>
#include <furca/nonlinear/newton.h>
#include <furca/nonlinear/stability.h>

#include <algorithm>

// The three ways in which a half-branch begins: at a regular solution, at a singular one, and at a
// port of a branch point.
namespace furca
{
namespace
{
constexpr double first_step = 0.1;

/// The power of two at or above, so that rounding errors do not show.
double rounded_unit(double size)
{
  return size > 0 ? std::exp2(std::ceil(std::log2(size) + 0.013)) : 1;
}
} // namespace

void Tracer::start_at(const Snapshot &solution, bool forwards)
{
  Problem &problem = *solution.problem;
  Path path{solution.problem, range.index, {1, range.width()}, 0};
  Point point{solution.state, {}, {}, {}};
  if (!problem.linearize(point.state))
    return end("the equation has no derivative at the start", true);
  path.n_broken = count_broken_symmetries(problem, point.state.u);
  point.spectrum = path.spectrum(point.state, {});
  const double size = is_trivial(problem, point.state) ? 0 : problem.magnitude(point.state.u);
  path.scales.u = rounded_unit(size);
  if (forwards) {
    add_point(path, point.state, point.index());
    report_if_watched(path, point.state, point.index());
  }
  if (!kernel_places(problem, point.spectrum).empty())
    return start_at_singular(path, point, forwards);
  if (path.value(point.state) == (forwards ? range.high : range.low))
    return end("it starts on the bound");

  // The size at which the equation is nonlinear. The start itself may be linear, as at lambda = 0.
  const auto at_share = [&](double share) {
    State elsewhere = point.state;
    elsewhere.parameters[range.index] = range.low + share * range.width();
    return elsewhere;
  };
  const Vector shape = size > 0 ? problem.centred(point.state.u) : problem.generic_vector(0);
  std::optional<double> linear_range = nonlinear_scale_if_any(problem, point.state, shape);
  if (!linear_range)
    linear_range = nonlinear_scale_if_any(problem, at_share(0.3), shape);
  path.scales.u = rounded_unit(size > 0 ? size : linear_range.value_or(1));
  const std::optional<SingularResponse> response = singular_response(path, point.state, {});
  if (!response)
    return end("the branch has no tangent at the start", true);
  // The change of u that the whole range promises, but no more than is wanted or linear.
  const Vector &rate = response->direction.u;
  double unit = problem.length(rate) * range.width();
  Vector residual = rate;
  // The tangent may promise nothing, if it happens to be flat.
  for (const double share : {0.3, 0.6})
    if (problem.residual(at_share(share), residual))
      unit = std::max(unit, problem.length(problem.unweighted(residual)) / 2);
  // A promise that is no more than rounding is none.
  if (unit <= 1e-10 * point.state.u.max_norm())
    unit = linear_range.value_or(point.state.u.max_norm());
  unit = std::max(
      size, std::min({unit, linear_range.value_or(INFINITY), settings.maximum_amplitude / 3}));
  point.tangent = (forwards ? 1 : -1) * response->direction;
  front = {path, std::move(point), {rate.zeros_like(), 0}, first_step, rounded_unit(unit)};
  front.rescale();
  front.path.analyse(front.point, Spectrum(front.point.spectrum));
  trace.start.parameters = front.point.state.parameters;
  trace.start.signature = problem.signature(front.point.state.u);
}

void Tracer::start_at_singular(const Path &unscaled, const Point &point, bool forwards)
{
  Problem &problem = *unscaled.problem;
  Event event{Role::branch_point, point, kernel_places(problem, point.spectrum), {}};
  const std::vector<Vector> kernel = event.kernel();
  const double unit = nonlinear_scale(problem, point.state, kernel[0]);
  Path path = unscaled;
  path.scales.u = rounded_unit(std::max(problem.magnitude(point.state.u), unit));
  const std::optional<SingularResponse> response = singular_response(path, point.state, kernel);
  if (!response)
    return end("the branch has no tangent at the start", true);
  Direction offset = 1e-4 * range.width() * response->direction;
  if (!response->is_solvable) {
    event.role = Role::fold;
    const double sign = problem.signature(kernel[0])[0] < 0 ? -1 : 1;
    offset = {sign * 1e-3 * unit / problem.length(kernel[0]) * kernel[0], 0};
  }
  event.primary = event.point.tangent = offset;
  offset = (forwards ? 1 : -1) * offset;

  const bool found = leave(path, point.state, offset, unit);
  // Where the Jacobian is singular all along, the start is nothing special.
  if (forwards && (!found || front.point.smallest_eigenvalue() > negligible_eigenvalue))
    pass_event(path, event);
  if (found)
    finish_opening(point.state, offset);
  else if (path.value(point.state) == (forwards ? range.high : range.low))
    end("it starts on the bound");
  else
    end("no branch could be followed from the singular solution at the start", true);
}

void Tracer::start_from_port(const Ports &ports, unsigned port)
{
  const Snapshot origin = laboratory.load(ports.stored);
  Problem &problem = *origin.problem;
  const Direction offset = ports.offsets(origin)[port];
  Path path{origin.problem, range.index, ports.natural, 0};
  if (!problem.linearize(origin.state))
    return end("the equation has no derivative at its branch point", true);
  Vector developed = origin.state.u;
  if (port >= 2)
    developed.add(ports.natural.u / problem.length(offset.u), offset.u);
  path.n_broken = count_broken_symmetries(problem, developed);
  if (leave(path, origin.state, offset, ports.natural.u))
    finish_opening(origin.state, offset);
  else
    end("its first point could not be found", true);
}

/// Puts the front at the solution nearest to origin + offset. `path` has the scales in which the
/// offset is well apart from the other branches through the origin.
bool Tracer::leave(const Path &path, const State &origin, const Direction &offset, double unit)
{
  const Direction heading = path.normalised(offset);
  const State guess = path.moved(origin, 1, offset);
  Point point{guess, {}, {}, {}};
  NewtonOptions options;
  options.conditioning = 1e-5;
  options.first_contraction = 2;
  options.maximum_iterations = 25;
  if (!path.correct(point.state, &heading, options) ||
      path.length(path.difference(point.state, guess)) > 0.3 * path.length(offset) ||
      !path.is_solution(point.state))
    return false;
  std::optional<Direction> tangent = path.tangent(point.state, heading, 1e-11);
  if (!tangent)
    return false;
  point.tangent = std::move(*tangent);

  front = {path,
           std::move(point),
           {offset.u.zeros_like(), 0},
           first_step / 2,
           std::min(unit, rounded_unit(settings.maximum_amplitude / 3))};
  front.path.scales.parameter = range.width();
  front.rescale();
  front.path.analyse(front.point, {});
  return true;
}

/// Records the stretch from the singular origin to the first point.
void Tracer::finish_opening(const State &origin, const Direction &offset)
{
  const Path &path = front.path;
  const double value = path.value(origin), next = path.value(front.point.state);
  if ((next > range.high + range.slack(next) && value >= range.high - range.slack(value)) ||
      (next < range.low - range.slack(next) && value <= range.low + range.slack(value)))
    return end("it starts on the bound");

  // The tangent at the origin of the parabola through both points.
  Point start{origin, 2 * path.normalised(offset), front.point.spectrum, {}};
  start.tangent.add(-1, front.point.tangent);
  start.tangent = path.normalised(start.tangent);
  pass(path, start, {}, front.point);
  check_limits();
}
} // namespace furca

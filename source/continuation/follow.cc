#include <furca/continuation/follow.h>
#include <furca/nonlinear/homotopy.h>
#include <furca/nonlinear/newton.h>

#include <algorithm>
#include <cmath>

namespace furca
{
std::optional<State> follow_to(Path path, State guess, const Direction &heading, double target,
                               unsigned maximum_steps)
{
  // The points on the way are thrown away, so they need be no more than near the branch, until
  // trouble shows that the problem is nearly singular.
  NewtonOptions rough;
  rough.tolerance = 1e-5;
  rough.conditioning = 0.1;
  double tangent_tolerance = 1e-3;
  const auto settle = [&](Point &point, const Direction &normal) {
    std::optional<Direction> tangent = path.correct(point.state, &normal, rough)
                                           ? path.tangent(point.state, normal, tangent_tolerance)
                                           : std::nullopt;
    if (tangent)
      point.tangent = std::move(*tangent);
    return tangent.has_value();
  };
  const double unit_floor = path.scales.u, first_gap = std::abs(target - path.value(guess));
  Point point{std::move(guess), {}, {}, {}};
  if (!settle(point, path.normalised(heading)))
    return std::nullopt;

  double step = 0.2;
  for (unsigned attempt = 0; attempt < maximum_steps && step > 1e-5; ++attempt) {
    const double gap = target - path.value(point.state), to_target = gap / point.tangent.parameter;
    const bool runs_away = to_target < 0 && path.scales.u > 100 * unit_floor;
    if (runs_away || std::abs(gap) > 4 * std::max(first_gap, path.scales.parameter))
      break;
    if (to_target >= 0 && to_target <= step) {
      State end = path.moved(point.state, to_target, point.tangent);
      end.parameters[path.parameter] = target;
      if (path.correct(end, nullptr, rough))
        return end;
      step = to_target / 2;
    }
    Point next{path.moved(point.state, step, point.tangent), {}, {}, {}};
    const std::optional<Segment> segment =
        settle(next, point.tangent) ? std::optional<Segment>(std::in_place, path, point, next)
                                    : std::nullopt;
    if (!segment || !segment->is_smooth()) {
      step /= 2;
      if (step < 0.03 && tangent_tolerance > 1e-6) {
        rough.tolerance = 1e-8;
        rough.conditioning = 1e-3;
        tangent_tolerance = 1e-7;
        if (!settle(point, Direction(point.tangent)))
          break;
      }
      continue;
    }
    if (gap * (target - path.value(next.state)) <= 0) {
      const Cubic parameter = segment->parameter_cubic();
      State end =
          segment->state_at(bisect([&](double at) { return parameter.value(at) - target; }));
      end.parameters[path.parameter] = target;
      return end;
    }
    step = std::min(0.4, segment->angle < 0.2 ? 2 * step : step);
    point = std::move(next);
    path.scales.u = std::max(unit_floor, path.problem->length(point.state.u));
    point.tangent = path.normalised(point.tangent);
  }
  return std::nullopt;
}

std::optional<State> solve_by_homotopy(const std::shared_ptr<Problem> &problem, const State &start)
{
  State state = start;
  Vector residual = state.u.zeros_like();
  if (!problem->impose_data(state) || !problem->residual(state, residual))
    return std::nullopt;
  const double size = problem->length(state.u);
  const Path path{std::make_shared<ResidualHomotopy>(problem, residual),
                  static_cast<unsigned>(state.parameters.size()),
                  {size > 0 ? size : 1, 1},
                  0};
  const std::optional<State> end =
      follow_to(path, Homotopy::extended(state, 0), {state.u.zeros_like(), 1}, 1, 80);
  if (!end)
    return std::nullopt;
  state = Homotopy::reduced(*end);
  return polish(*problem, state) ? std::optional(state) : std::nullopt;
}
} // namespace furca

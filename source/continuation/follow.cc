// Walks along a branch whose points are thrown away, as in a homotopy, with a tangent predictor
// (Allgower and Georg, Numerical Continuation Methods, 1990).

#include "curve.h"

#include <furca/continuation/follow.h>
#include <furca/nonlinear/homotopy.h>
#include <furca/nonlinear/newton.h>

#include <algorithm>
#include <cmath>

namespace furca
{
namespace
{
struct Care {
  double newton, conditioning, tangent;
};

struct WalkOptions {
  /// A walk starts with loose tolerances, and takes tight ones once its steps are below
  /// `short_step`.
  Care loose{1e-5, 0.1, 1e-3}, tight{1e-8, 1e-3, 1e-7};
  double first_step = 0.2, longest_step = 0.4, short_step = 0.03, shortest_step = 1e-5;
  /// A step is doubled after one in which the tangent has turned by less than this.
  double gentle_angle = 0.2;
  /// A walk that is this many times farther from its target than at the start is given up.
  double farthest_detour = 4;
  /// So is a walk that heads away from its target with u grown by this factor.
  double runaway_growth = 100;
  unsigned most_homotopy_steps = 80;
};
constexpr WalkOptions walking;

/// The points need be no more than near the branch, until trouble shows that the problem is nearly
/// singular.
class Walk
{
public:
  Walk(Path space, State guess, const Direction &heading)
      : path(std::move(space)), point{std::move(guess), {}, {}, {}}, unit_floor(path.scales.u)
  {
    take(walking.loose);
    is_lost = !settle(point, path.normalised(heading));
  }

  bool can_go_on() const { return !is_lost && step > walking.shortest_step; }
  double growth() const { return path.scales.u / unit_floor; }

  /// Tries one step. If the parameter passes `target` in it, gives a state near that crossing.
  std::optional<State> advance(double target)
  {
    Point next{path.moved(point.state, step, point.tangent), {}, {}, {}};
    const std::optional<Segment> segment =
        settle(next, point.tangent) ? std::optional<Segment>(std::in_place, path, point, next)
                                    : std::nullopt;
    if (!segment || !segment->is_smooth()) {
      step /= 2;
      if (step < walking.short_step && tangent_tolerance > walking.tight.tangent) {
        take(walking.tight);
        is_lost = !settle(point, Direction(point.tangent));
      }
      return std::nullopt;
    }

    std::optional<State> crossing;
    const Cubic parameter = segment->parameter_cubic();
    if (parameter.start != target && (target - parameter.start) * (target - parameter.end) <= 0) {
      crossing = segment->state_at(bisect([&](double at) { return parameter.value(at) - target; }));
      crossing->parameters[path.parameter] = target;
    }
    step = std::min(walking.longest_step, segment->angle < walking.gentle_angle ? 2 * step : step);
    point = std::move(next);
    path.scales.u = std::max(unit_floor, path.problem->magnitude(point.state.u));
    point.tangent = path.normalised(point.tangent);
    return crossing;
  }

  Path path;
  Point point;
  NewtonOptions rough;
  double step = walking.first_step;

private:
  void take(const Care &care)
  {
    rough = {care.newton, care.conditioning};
    tangent_tolerance = care.tangent;
  }

  /// Corrects a point onto the branch, and gives it its tangent.
  bool settle(Point &moved, const Direction &normal) const
  {
    std::optional<Point> found = point_near(path, moved.state, normal, rough, tangent_tolerance);
    if (found)
      moved = std::move(*found);
    return found.has_value();
  }

  double unit_floor, tangent_tolerance = 0;
  bool is_lost = false;
};
} // namespace

std::optional<State> follow_to(Path path, State guess, const Direction &heading, double target,
                               unsigned maximum_steps)
{
  const double farthest = walking.farthest_detour *
                          std::max(std::abs(target - path.value(guess)), path.scales.parameter);
  Walk walk(std::move(path), std::move(guess), heading);
  const Point &point = walk.point;
  for (unsigned attempt = 0; attempt < maximum_steps && walk.can_go_on(); ++attempt) {
    const double gap = target - walk.path.value(point.state),
                 to_target = gap / point.tangent.parameter;
    if ((to_target < 0 && walk.growth() > walking.runaway_growth) || std::abs(gap) > farthest)
      break;
    if (to_target >= 0 && to_target <= walk.step) {
      State end = walk.path.moved(point.state, to_target, point.tangent);
      end.parameters[walk.path.parameter] = target;
      if (walk.path.correct(end, nullptr, walk.rough))
        return end;
      walk.step = to_target / 2;
    }
    if (std::optional<State> end = walk.advance(target))
      return end;
  }
  return std::nullopt;
}

void follow_returns(Path path, const State &start, const Direction &heading, unsigned maximum_steps,
                    const std::function<bool(const State &)> &visit)
{
  // Past these, in units of the start's scales, nothing has been seen to come back.
  constexpr double growth_without_return = 1e3, gap_without_return = 30;
  const double value = path.value(start);
  Walk walk(std::move(path), start, heading);
  walk.point.state.parameters[walk.path.parameter] = value;
  for (unsigned attempt = 0; attempt < maximum_steps && walk.can_go_on(); ++attempt) {
    Scales &scales = walk.path.scales;
    const double gap = std::abs(walk.path.value(walk.point.state) - value);
    if (walk.growth() > growth_without_return || gap > gap_without_return * walk.growth())
      return;
    scales.parameter = std::max(1.0, gap);
    walk.point.tangent = walk.path.normalised(walk.point.tangent);
    if (const std::optional<State> crossing = walk.advance(value); crossing && !visit(*crossing))
      return;
  }
}

std::optional<State> solve_by_homotopy(const std::shared_ptr<Problem> &problem, const State &start)
{
  State state = start;
  Vector residual = state.u.zeros_like();
  if (!problem->impose_data(state) || !problem->residual(state, residual))
    return std::nullopt;
  const double size = problem->magnitude(state.u);
  const Path path{std::make_shared<ResidualHomotopy>(problem, residual),
                  static_cast<unsigned>(state.parameters.size()),
                  {size > 0 ? size : 1, 1},
                  0};
  const std::optional<State> end =
      follow_to(path, Homotopy::extended(state, 0), {state.u.zeros_like(), 1}, 1,
                walking.most_homotopy_steps);
  if (!end)
    return std::nullopt;
  state = Homotopy::reduced(*end);
  return newton_correct(*problem, state) ? std::optional(state) : std::nullopt;
}
} // namespace furca

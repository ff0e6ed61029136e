// Narrows a step down to the special points on it. It solves for regular points on either side of
// the first place that a detector suspects, and goes on in each part until that is a bracket.

#include "continuation/tolerances.h"
#include "detector.h"

#include <furca/nonlinear/stability.h>

#include <algorithm>

namespace furca
{
namespace
{
/// A suspect is enclosed by two solutions this share of a step away from it. The error of the
/// interpolant between them, which is of fourth order, is then below Newton's tolerance.
constexpr double half_bracket_share = 1.0 / 128;
/// A part of up to this many half brackets is not cut again, and no cut is made within
/// `nearest_cut` half brackets from an end.
constexpr double longest_bracket = 3.2, nearest_cut = 0.3;
/// A cut that hits a singular point exactly is moved back by this many half brackets.
constexpr double retreat = 0.25;
/// Poor estimates would creep along the segment, so from this depth on every other cut is in the
/// middle.
constexpr unsigned depth_of_bisection = 3;
/// A step that needs more solves than this is halved instead.
constexpr unsigned most_solves = 300;

class Locator
{
public:
  explicit Locator(const Segment &whole)
      : step(whole), half_bracket(half_bracket_share * whole.length)
  {
  }

  [[nodiscard]] bool search(const Segment &segment, unsigned depth)
  {
    const TestFunctions tests(segment);
    std::optional<double> first;
    for (const auto &[order, detector] : DetectorRegistration::all())
      if (const std::optional<double> position = detector->suspect(segment, tests))
        first = std::min(first.value_or(1), *position);
    if (!first)
      return true;
    if (segment.length <= longest_bracket * half_bracket) {
      if (!tests.has_modes)
        return false;
      const Point a = with_exact_tangent(segment.a), b = with_exact_tangent(segment.b);
      const Segment bracket(step.path, a, b);
      return search_bracket(bracket, TestFunctions(bracket), detected);
    }
    for (const auto &[order, detector] : DetectorRegistration::all())
      if (std::optional<Event> event = detector->locate_alone(segment, tests)) {
        detected.events.push_back(std::move(*event));
        return true;
      }

    const double margin = half_bracket / segment.length;
    return search_parts(segment,
                        depth >= depth_of_bisection && depth % 2 == 1
                            ? std::vector{0.5}
                            : std::vector{*first - margin, *first + margin},
                        depth);
  }

  DetectedEvents detected;

private:
  bool search_parts(const Segment &segment, const std::vector<double> &cuts, unsigned depth)
  {
    const double margin = half_bracket / segment.length;
    std::vector<Point> points;
    for (const double cut : cuts)
      if (cut > nearest_cut * margin && cut < 1 - nearest_cut * margin) {
        std::optional<Point> point =
            regular_point(segment, cut, points.empty() ? segment.a : points.back());
        if (!point)
          return false;
        points.push_back(std::move(*point));
      }
    for (std::size_t i = 0; i <= points.size(); ++i) {
      const Segment part(step.path, i == 0 ? segment.a : points[i - 1],
                         i == points.size() ? segment.b : points[i]);
      detected.near_miss = !part.is_smooth();
      if (detected.near_miss || !search(part, depth + 1))
        return false;
    }
    return true;
  }

  /// The tangents at the ends of the step itself are good enough for steps, but not for a bracket.
  Point with_exact_tangent(const Point &point) const
  {
    Point result = point;
    if (&point == &step.a || &point == &step.b)
      result.tangent =
          step.path.tangent(point.state, point.tangent, bracket_tangent).value_or(point.tangent);
    return result;
  }

  /// An analysed point at or just before a position, kept clear of exact singularity.
  std::optional<Point> regular_point(const Segment &segment, double position, const Point &nearby)
  {
    std::optional<Point> point;
    for (const double at : {position, position - retreat * (half_bracket / segment.length)}) {
      if (++n_solves > most_solves)
        return std::nullopt;
      point = segment.solve_at(at, near_singular);
      if (point) {
        analyse_steady(step.path, *point, nearby.spectrum, false);
        if (!point->spectrum.failure.empty() && nearby.spectrum.failure.empty())
          return std::nullopt;
        if (point->smallest_eigenvalue() > negligible_eigenvalue)
          break;
      }
    }
    return point;
  }

  const Segment &step;
  double half_bracket;
  unsigned n_solves = 0;
};
} // namespace

DetectedEvents find_special_points(const Segment &step)
{
  Locator locator(step);
  locator.detected.succeeded = locator.search(step, 0);
  return std::move(locator.detected);
}
} // namespace furca

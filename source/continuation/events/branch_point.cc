// Branch points: where eigenvalues cross or touch zero while the parameter goes on, and where the
// parameter turns without a simple crossing, which is a pitchfork that is reached from the side.

#include "base/ranges.h"
#include "continuation/curve.h"
#include "continuation/steady/critical_modes.h"
#include "continuation/tolerances.h"
#include "detector.h"
#include "stability/modes.h"
#include "stability/shifted_solves.h"
#include "stability/thresholds.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

namespace furca
{
namespace
{
/// The point where an eigenvalue comes closest to zero, or one where any has changed sign. Each
/// sample is taken where the tangent lines of the two before it meet.
std::pair<double, Point> locate_touch(const Segment &segment, unsigned place)
{
  // An eigenvalue that is this many times larger than its change of slope could explain stays
  // clear.
  constexpr double clear = 10;
  constexpr unsigned most_samples = 25;
  struct Tangent {
    double position, value, slope;
  };
  const auto sample = [&](double position, const Point &point) {
    return place < point.slopes.size() ? Tangent{position, point.spectrum.values[place],
                                                 point.slopes[place] * segment.length}
                                       : Tangent{position, 1, 0};
  };
  Tangent low = sample(0, segment.a), high = sample(1, segment.b), middle = low;
  const double first_value = low.value;
  Point point = segment.a;
  for (unsigned n = 0; n < most_samples && std::abs(middle.value) > rounding_eigenvalue &&
                       middle.value * first_value > 0 && point.index() == segment.a.index();
       ++n) {
    const double width = high.position - low.position;
    const double position =
        low.position +
        width * meeting_position(low.value, high.value, width * low.slope, width * high.slope);
    point.state = segment.state_at(position);
    point.tangent = segment.tangent_at(position);
    segment.path.analyse(point, Spectrum(point.spectrum));
    middle = sample(position, point);
    (middle.slope * low.slope > 0 ? low : high) = middle;
    if (std::abs(middle.value) > clear * width * std::abs(high.slope - low.slope))
      break;
  }
  return {middle.position, std::move(point)};
}

/// The solutions at some distances along the tangent of a point, each in the plane normal to it.
std::vector<Point> points_beside(const Path &path, const Point &centre,
                                 const std::vector<double> &offsets, const NewtonOptions &options,
                                 double tangent_tolerance, bool analysed)
{
  std::vector<Point> points;
  for (const double offset : offsets) {
    std::optional<Point> point = point_near(path, path.moved(centre.state, offset, centre.tangent),
                                            centre.tangent, options, tangent_tolerance);
    if (!point)
      return {};
    points.push_back(std::move(*point));
    if (analysed)
      path.analyse(points.back(), centre.spectrum);
  }
  return points;
}

/// A pitchfork reached from the side is poorly defined, since its eigenvalues only touch zero. So
/// it is located again on the branch that crosses there, if that can be done.
void move_to_primary(const Path &path, Event &event)
{
  // The bracket reaches to where the eigenvalue has the size `at_bracket_ends`, if its slope is
  // above `least_slope`. It is lopsided, so that no sample falls on the point exactly.
  constexpr double at_bracket_ends = 1e-3, least_slope = 0.1, lopsided = 1.1;
  Path across = path;
  across.held.clear();
  // What is left of a pattern that dies out here is far smaller than the states of its branch.
  Problem &problem = *path.problem;
  const Vector pattern =
      (problem.magnitude(event.point.state.u) > mesh_asymmetry * path.scales.u ? 1 : 0) *
      event.point.state.u;
  problem.let_travel(event.point.state, pattern);
  require_linearization(problem, event.point.state);
  across.n_broken = count_broken_symmetries(problem, pattern);
  Point centre{event.point.state, {}, {}, {}};
  centre.spectrum = across.spectrum(centre.state, event.point.spectrum);
  event.point.spectrum = centre.spectrum;
  event.places = kernel_places(*path.problem, centre.spectrum, pitchfork_eigenvalue);
  const auto response = singular_response(across, centre.state, event.kernel());
  if (!response || event.places.empty())
    return;
  event.primary = centre.tangent = across.normalised(response->direction);
  across.analyse(centre, event.point.spectrum);
  const double reach =
      at_bracket_ends / std::max(std::abs(centre.slopes[event.places[0]]), least_slope);
  const std::vector<Point> ends =
      points_beside(across, centre, {-reach, lopsided * reach}, locating_options(near_singular),
                    bracket_tangent, true);
  if (ends.empty())
    return;

  const Segment bracket(across, ends[0], ends[1]);
  TestFunctions tests(bracket);
  tests.turn.reset();
  DetectedEvents detected;
  if (!bracket.is_smooth() || !search_bracket(bracket, tests, detected))
    return;
  double nearest = reach / 4;
  for (Event &found : detected.events) {
    const double gap = across.length(across.difference(found.point.state, centre.state));
    if (gap < nearest) {
      nearest = gap;
      found.point.tangent = event.point.tangent;
      event = std::move(found);
    }
  }
}

void add_pitchfork(Bracket &bracket, double position)
{
  if (const auto at_turn = bracket.candidate_at_turn(); at_turn != bracket.candidates.end())
    bracket.candidates.erase(at_turn);
  bracket.is_near_miss =
      !bracket.add_candidate(position, bracket.point_at(position, bracket.segment.a.spectrum),
                             pitchfork_eigenvalue) ||
      !bracket.is_solution(bracket.candidates.back().event.point.state);
  if (!bracket.is_near_miss)
    move_to_primary(bracket.segment.path, bracket.candidates.back().event);
}

/// A regular point between a touch and the nearest crossing, if there is room for one. A crossing
/// moves other modes to new places, so their touches can be located only apart from it.
std::optional<Point> point_between(const Bracket &bracket, const TestFunctions::Zero &touch)
{
  const Bracket::Candidate &nearest = *lowest_by(
      bracket.candidates, [&](const auto &one) { return std::abs(one.position - touch.position); });
  const double position = (touch.position + nearest.position) / 2;
  Point point{bracket.segment.state_at(position), bracket.segment.tangent_at(position)};
  analyse_steady(bracket.segment.path, point, nearest.event.point.spectrum, false);
  const bool is_regular =
      point.spectrum.failure.empty() && point.smallest_eigenvalue() > branch_point_eigenvalue;
  return is_regular ? std::optional(std::move(point)) : std::nullopt;
}

void add_touches(Bracket &bracket)
{
  for (const TestFunctions::Zero &touch : bracket.tests.touches)
    if (!bracket.candidates.empty() && (bracket.split_at = point_between(bracket, touch)))
      return;
  std::set<unsigned> tried;
  for (const TestFunctions::Zero &touch : bracket.tests.touches)
    if (tried.insert(touch.place).second && !bracket.has_candidate_for(touch.place)) {
      auto [position, middle] = locate_touch(bracket.segment, touch.place);
      // An eigenvalue that is clearly past zero crosses twice, once in each part.
      if (middle.smallest_eigenvalue() > branch_point_eigenvalue &&
          middle.index() != bracket.segment.a.index() && bracket.tests.crossings.empty()) {
        bracket.split_at = std::move(middle);
        return;
      }
      // A pair that only touches the axis changes nothing.
      if (Event touching{Role::branch_point,
                         middle,
                         kernel_places(*bracket.segment.path.problem, middle.spectrum),
                         {}};
          !take_hopf_point(touching))
        bracket.add_candidate(position, std::move(middle), branch_point_eigenvalue);
    }
}

/// Follows a kernel by its own modes, whatever other modes a richer space adds or leaves out.
class FollowedKernel
{
public:
  FollowedKernel(const Path &space, std::vector<Vector> modes)
      : kernel(std::move(modes)), path(space), spectrum{{}, kernel}
  {
  }

  /// The mean of its eigenvalues at a state; NaN if its modes are lost.
  double mean_at(const State &state)
  {
    spectrum = followed_spectrum(follower, path, state, spectrum);
    std::vector<unsigned> places = places_like(*path.problem, spectrum, kernel);
    if (places.size() != kernel.size())
      return NAN;
    kernel = items_at(spectrum.vectors, places);
    const std::vector<double> values = items_at(spectrum.values, places);
    return std::accumulate(values.begin(), values.end(), 0.0) / values.size();
  }

  std::vector<Vector> kernel;

private:
  const Path &path;
  ModeFollower follower;
  Spectrum spectrum;
};

class BranchPointDetector : public Detector
{
public:
  using Detector::Detector;

  std::optional<double> suspect(const Segment &, const TestFunctions &tests) const override
  {
    std::optional<double> earliest;
    for (const std::vector<TestFunctions::Zero> *list : {&tests.crossings, &tests.touches})
      for (const TestFunctions::Zero &zero : *list)
        earliest = std::min(earliest.value_or(1), zero.position);
    return earliest;
  }

  void examine(Bracket &bracket) const override
  {
    if (!bracket.tests.turn)
      add_touches(bracket);
    else if (!bracket.has_explained_turn)
      add_pitchfork(bracket, *bracket.tests.turn);
  }

  /// A mesh may split the kernel's eigenvalues. Their mean vanishes somewhere between two regular
  /// solutions of the primary branch, and the secant method finds that place.
  bool relocate(Finding &finding, bool) const override
  {
    // The ends are past the zero by `eigenvalue_at_ends` or by the length `longest_margin`,
    // whichever is less.
    constexpr double eigenvalue_at_ends = 4e-3, longest_margin = 5e-3;
    // The secant step after a mean below this leaves rounding, once it has a slope of its own.
    constexpr double last_value = 1e-9;
    constexpr unsigned most_steps_to_kernel = 10;
    Path path = path_through(finding);
    CriticalModes modes = CriticalModes::of(finding);
    FollowedKernel followed(path, modes.kernel);

    Point centre{finding.snapshot.state, path.normalised({*modes.branch_slope, 1}), {}, {}};
    if (!path.problem->linearize(centre.state))
      return false;
    path.held =
        mapped(modes.kernel, [&](const Vector &mode) { return kernel_load(*path.problem, mode); });
    if (!path.correct(centre.state, &centre.tangent, relocating_options()))
      return false;
    path.held = held_loads(path, centre.state, modes.kernel);
    const double spacing = std::sqrt(last_value), at_centre = followed.mean_at(centre.state),
                 slope = (followed.mean_at(path.moved(centre.state, spacing, centre.tangent)) -
                          at_centre) /
                         spacing,
                 shift = -at_centre / slope;
    const double reach =
        2 * std::abs(shift) + std::min(eigenvalue_at_ends / std::abs(slope), longest_margin);
    const std::vector<Point> ends =
        reach * std::abs(slope) < nearby_eigenvalue
            ? points_beside(path, centre, {shift - reach, shift + reach},
                            relocating_options(near_singular), exact_solve, false)
            : std::vector<Point>();
    if (ends.empty())
      return false;

    const Segment segment(path, ends[0], ends[1]);
    double position = 0.5, rate = slope * segment.length, step = 0, value = 0;
    for (unsigned iteration = 0; iteration < most_steps_to_kernel && position > 0 && position < 1;
         ++iteration) {
      const double next_value = followed.mean_at(segment.state_at(position));
      if (iteration > 0)
        rate = (next_value - value) / step;
      value = next_value;
      position += step = -value / rate;
      if (!(std::abs(value) <= (iteration == 0 ? rounding_eigenvalue : last_value)))
        continue;
      const Direction tangent = segment.tangent_at(position);
      modes.kernel = followed.kernel;
      modes.branch_slope = (1 / tangent.parameter) * tangent.u;
      finding.snapshot.state = segment.state_at(position);
      finding.snapshot.vectors = modes.listed();
      return segment.is_smooth();
    }
    return false;
  }
};

const DetectorRegistration
    branch_point(20, std::make_unique<BranchPointDetector>(Role::branch_point, "branch"));
} // namespace
} // namespace furca

#include <furca/continuation/locator.h>
#include <furca/nonlinear/newton.h>
#include <furca/nonlinear/stability.h>

#include "suspects.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace furca
{
namespace
{
/// Newton's method is singular at a branch point. So the point is bracketed between two solutions
/// this fraction of a step away, where the interpolant between them is as good as the branch.
constexpr double bracket_fraction = 1.0 / 128;
constexpr unsigned maximum_solves = 300;

/// Near a special point the system's conditioning is that of its smallest eigenvalue.
constexpr double near_singular = 1e-3;

class Locator
{
public:
  Locator(const Path &space, double step_length)
      : path(space), half_bracket(bracket_fraction * step_length)
  {
  }

  bool search(const Segment &segment, unsigned depth)
  {
    const Suspects suspects(segment);
    const std::optional<double> first = suspects.first();
    if (!first)
      return true;
    if (segment.length <= 3.2 * half_bracket) {
      const Point a = sharpened(segment.a), b = sharpened(segment.b);
      const Segment bracket(path, a, b);
      return search_interpolant(bracket, Suspects(bracket));
    }
    if (suspects.turn && suspects.crossings.size() == 1 && suspects.touches.empty() &&
        std::abs(*suspects.turn - suspects.crossings[0].position) < 0.15 &&
        locate_fold(segment, *suspects.turn))
      return true;

    // Poor estimates would creep along the segment, so bisect every other time.
    const double margin = half_bracket / segment.length;
    const std::vector<double> cuts = depth >= 3 && depth % 2 == 1
                                         ? std::vector{0.5}
                                         : std::vector{*first - margin, *first + margin};
    std::vector<Point> points;
    for (const double cut : cuts)
      if (cut > 0.3 * margin && cut < 1 - 0.3 * margin) {
        std::optional<Point> point =
            regular_point(segment, cut, 0.25 * margin, points.empty() ? segment.a : points.back());
        if (!point)
          return false;
        points.push_back(std::move(*point));
      }
    for (std::size_t i = 0; i <= points.size(); ++i) {
      const Segment part(path, i == 0 ? segment.a : points[i - 1],
                         i == points.size() ? segment.b : points[i]);
      survey.near_miss = !part.is_smooth();
      if (survey.near_miss || !search(part, depth + 1))
        return false;
    }
    return true;
  }

  Survey survey;
  /// A step's own ends, whose tangents are good enough for steps but not for a bracket.
  std::array<const Point *, 2> rough_ends{};

private:
  Point sharpened(const Point &point) const
  {
    Point result = point;
    if (&point == rough_ends[0] || &point == rough_ends[1])
      result.tangent = path.tangent(point.state, point.tangent, 1e-12).value_or(point.tangent);
    return result;
  }

  /// An analysed point at or just before a position, kept clear of exact singularity.
  std::optional<Point> regular_point(const Segment &segment, double position, double retreat,
                                     const Point &nearby)
  {
    std::optional<Point> point;
    for (const double at : {position, position - retreat}) {
      if (++n_solves > maximum_solves)
        return std::nullopt;
      point = segment.solve_at(at, near_singular);
      if (point) {
        path.analyse(*point, nearby.spectrum);
        if (point->smallest_eigenvalue() > negligible_eigenvalue)
          break;
      }
    }
    return point;
  }

  /// The arclength system is regular at a fold, so the secant method finds where the parameter's
  /// slope vanishes. False if there is no simple fold after all.
  bool locate_fold(const Segment &segment, double position)
  {
    std::optional<Point> first = segment.solve_at(position, 1);
    if (!first)
      return false;
    Point point = std::move(*first);
    const Cubic parameter = segment.parameter_cubic();
    double bend = (parameter.slope(position + 1e-3) - parameter.slope(position - 1e-3)) /
                  (2e-3 * segment.length * segment.length);
    double remaining = -point.tangent.parameter / bend, travelled = position * segment.length;
    NewtonOptions options;
    options.tolerance = 1e-11;
    for (unsigned iteration = 0;
         std::abs(remaining) > (iteration == 0 ? 1e-8 : 1e-5) * segment.length; ++iteration) {
      travelled += remaining;
      if (iteration > 10 || !(travelled > 0 && travelled < segment.length))
        return false;
      State next = path.moved(point.state, remaining, point.tangent);
      if (!path.correct(next, &point.tangent, options))
        return false;
      std::optional<Direction> tangent = path.tangent(next, point.tangent, 1e-10);
      if (!tangent)
        return false;
      bend = (tangent->parameter - point.tangent.parameter) / remaining;
      point.state = std::move(next);
      point.tangent = std::move(*tangent);
      remaining = -point.tangent.parameter / bend;
    }
    point.state = path.moved(point.state, remaining / 2, point.tangent);
    point.tangent.parameter = 0;
    point.state.u.add(remaining / 2, point.tangent.u);

    // At a fold the tangent is the kernel, which starts the eigenvalues off well.
    Spectrum nearby = segment.b.spectrum;
    nearby.vectors.insert(nearby.vectors.begin(), path.problem->homogeneous(point.tangent.u));
    point.spectrum = path.spectrum(point.state, nearby);
    std::vector<unsigned> places = vanishing(segment, point.spectrum, 1e-6);
    if (places.size() != 1)
      return false;
    survey.events.push_back({Role::fold, std::move(point), std::move(places), {}});
    return true;
  }

  /// The eigenvalues that vanish at a point but not all along the segment.
  std::vector<unsigned> vanishing(const Segment &segment, const Spectrum &spectrum,
                                  double threshold) const
  {
    const auto n_idle = [](const Point &end) {
      return std::count_if(end.spectrum.values.begin(), end.spectrum.values.end(),
                           [](double mu) { return std::abs(mu) <= negligible_eigenvalue; });
    };
    std::vector<unsigned> places = kernel_places(*path.problem, spectrum, threshold);
    const std::size_t idle = std::min(n_idle(segment.a), n_idle(segment.b));
    if (places.size() > idle)
      places.resize(places.size() - idle);
    return places;
  }

  Point interpolated(const Segment &segment, double position, const Spectrum &nearby) const
  {
    Point point{segment.state_at(position), segment.tangent_at(position), {}, {}};
    point.spectrum = path.spectrum(point.state, nearby);
    return point;
  }

  /// The Anderson-Bjorck method on one eigenvalue along the interpolant.
  std::pair<double, Point> locate_crossing(const Segment &segment,
                                           const Suspects::Eigenvalue &suspect) const
  {
    const auto eigenvalue = [&](const Point &point) {
      const std::vector<double> &values = point.spectrum.values;
      return values[std::min<std::size_t>(suspect.place, values.size() - 1)];
    };
    double other = 0, other_value = eigenvalue(segment.a);
    double last = 1, last_value = eigenvalue(segment.b), position = suspect.position;
    Point point = interpolated(segment, position, segment.b.spectrum);
    for (unsigned iteration = 0; iteration < 40; ++iteration) {
      const double value = eigenvalue(point);
      if (std::abs(value) < 1e-12 || std::abs(position - last) < 1e-9)
        break;
      if (value * last_value < 0) {
        other = last;
        other_value = last_value;
      } else if (iteration > 0)
        other_value *= value / last_value < 1 ? 1 - value / last_value : 0.5;
      last = position;
      last_value = value;
      position = last - last_value * (last - other) / (last_value - other_value);
      point = interpolated(segment, position, point.spectrum);
    }
    return {position, std::move(point)};
  }

  /// The point where an eigenvalue comes closest to zero, or one where it has changed sign.
  std::pair<double, Point> locate_touch(const Segment &segment, unsigned place) const
  {
    struct Sample {
      double position, value, slope;
    };
    const auto sample = [&](double position, const Point &point) {
      const std::size_t k = std::min<std::size_t>(place, point.slopes.size() - 1);
      return Sample{position, point.spectrum.values[k], point.slopes[k] * segment.length};
    };
    Sample low = sample(0, segment.a), high = sample(1, segment.b), middle = low;
    const double first_value = low.value;
    Point point = segment.a;
    for (unsigned iteration = 0;
         iteration < 25 && std::abs(middle.value) > 1e-11 && middle.value * first_value > 0;
         ++iteration) {
      const double width = high.position - low.position;
      const double position =
          low.position +
          width * meeting_position(low.value, high.value, width * low.slope, width * high.slope);
      point.state = segment.state_at(position);
      point.tangent = segment.tangent_at(position);
      path.analyse(point, Spectrum(point.spectrum));
      middle = sample(position, point);
      (middle.slope * low.slope > 0 ? low : high) = middle;
      if (std::abs(middle.value) > 10 * width * std::abs(high.slope - low.slope))
        break;
    }
    return {middle.position, std::move(point)};
  }

  /// Whether the interpolant solves the equation here, as it does not between two branches.
  bool is_solution(const State &state) const
  {
    if (path.n_broken > 0)
      return has_small_residual(*path.problem, state, path.pins(state), path.scales.u);
    Vector residual = state.u.zeros_like();
    return path.problem->residual(state, residual) &&
           path.problem->unweighted(residual).max_norm() <=
               1e-8 * path.scales.u + 1e-13 * state.u.max_norm();
  }

  /// A pitchfork reached from the side is poorly defined, since its eigenvalues only touch zero.
  /// So it is located again on the branch that it leaves.
  void move_to_primary(Event &event) const
  {
    Path across = path;
    across.n_broken = count_broken_symmetries(*path.problem, event.point.state.u);
    Point centre{event.point.state, {}, {}, {}};
    centre.spectrum = across.spectrum(centre.state, event.point.spectrum);
    event.point.spectrum = centre.spectrum;
    event.places = kernel_places(*path.problem, centre.spectrum, 1e-5);
    const auto response = singular_response(across, centre.state, event.kernel());
    if (!response || event.places.empty())
      return;
    event.primary = centre.tangent = across.normalised(response->direction);
    across.analyse(centre, event.point.spectrum);
    const double reach = 1e-3 / std::max(std::abs(centre.slopes[event.places[0]]), 0.1);

    std::vector<Point> ends;
    NewtonOptions options;
    options.tolerance = 1e-11;
    options.conditioning = near_singular;
    for (const double side : {-reach, 1.1 * reach}) {
      State state = across.moved(centre.state, side, centre.tangent);
      if (!across.correct(state, nullptr, options))
        return;
      std::optional<Direction> tangent = across.tangent(state, centre.tangent, 1e-12);
      if (!tangent)
        return;
      ends.push_back({std::move(state), std::move(*tangent), {}, {}});
      across.analyse(ends.back(), centre.spectrum);
    }
    const Segment bracket(across, ends[0], ends[1]);
    Suspects suspects(bracket);
    suspects.turn.reset();
    Locator locator(across, bracket.length);
    if (!bracket.is_smooth() || !locator.search_interpolant(bracket, suspects))
      return;
    double nearest = reach / 4;
    for (Event &found : locator.survey.events) {
      const double gap = across.length(across.difference(found.point.state, centre.state));
      if (gap < nearest) {
        nearest = gap;
        found.point.tangent = event.point.tangent;
        event = std::move(found);
      }
    }
  }

  bool search_interpolant(const Segment &segment, const Suspects &suspects)
  {
    std::vector<std::pair<double, Event>> found;
    const auto note = [&](std::pair<double, Point> place, double threshold) {
      std::vector<unsigned> places = vanishing(segment, place.second.spectrum, threshold);
      if (!places.empty()) {
        Direction primary = place.second.tangent;
        found.emplace_back(place.first, Event{Role::branch_point, std::move(place.second),
                                              std::move(places), std::move(primary)});
      }
    };
    const auto is_noted = [&](unsigned place) {
      return std::any_of(found.begin(), found.end(), [&](const auto &entry) {
        return std::count(entry.second.places.begin(), entry.second.places.end(), place) > 0;
      });
    };
    for (const Suspects::Eigenvalue &crossing : suspects.crossings)
      if (!is_noted(crossing.place)) {
        note(locate_crossing(segment, crossing), 1e-7);
        if (!is_noted(crossing.place))
          return false;
      }

    if (suspects.turn) {
      const auto at_turn = std::find_if(found.begin(), found.end(), [&](const auto &entry) {
        return std::abs(entry.first - *suspects.turn) < 0.02;
      });
      if (at_turn != found.end() && at_turn->second.places.size() == 1)
        at_turn->second.role = Role::fold;
      else {
        if (at_turn != found.end())
          found.erase(at_turn);
        const std::size_t n_before = found.size();
        note({*suspects.turn, interpolated(segment, *suspects.turn, segment.a.spectrum)}, 1e-5);
        survey.near_miss =
            found.size() == n_before || !is_solution(found.back().second.point.state);
        if (survey.near_miss)
          return false;
        move_to_primary(found.back().second);
      }
    } else
      for (const Suspects::Eigenvalue &touch : suspects.touches)
        if (!is_noted(touch.place)) {
          std::pair<double, Point> nearest = locate_touch(segment, touch.place);
          const Point &middle = nearest.second;
          if (middle.smallest_eigenvalue() > 1e-7 && middle.index() != segment.a.index() &&
              suspects.crossings.empty()) {
            const Segment first(path, segment.a, middle), second(path, middle, segment.b);
            return search_interpolant(first, Suspects(first)) &&
                   search_interpolant(second, Suspects(second));
          }
          note(std::move(nearest), 1e-7);
        }

    std::sort(found.begin(), found.end(),
              [](const auto &x, const auto &y) { return x.first < y.first; });
    for (auto &[position, event] : found) {
      survey.near_miss = !is_solution(event.point.state);
      if (survey.near_miss)
        return false;
      if (!repeats_split_eigenvalue(event))
        survey.events.push_back(std::move(event));
    }
    return true;
  }

  /// The parts of an eigenvalue that the mesh splits cross one after another, but are one event.
  bool repeats_split_eigenvalue(const Event &event) const
  {
    if (survey.events.empty() || survey.events.back().places != event.places)
      return false;
    return std::any_of(event.places.begin(), event.places.end(), [&](unsigned place) {
      return std::abs(event.point.spectrum.values[place]) > 1e-7;
    });
  }

  const Path &path;
  double half_bracket;
  unsigned n_solves = 0;
};
} // namespace

Survey find_special_points(const Segment &step)
{
  Locator locator(step.path, step.length);
  locator.rough_ends = {&step.a, &step.b};
  locator.survey.succeeded = locator.search(step, 0);
  return std::move(locator.survey);
}
} // namespace furca

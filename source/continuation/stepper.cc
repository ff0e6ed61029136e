#include <furca/continuation/stepper.h>

#include "scales.h"
#include <furca/base/log.h>
#include <furca/base/text.h>
#include <furca/nonlinear/stability.h>

#include <algorithm>

namespace furca
{
namespace
{
constexpr double longest_step = 0.2, shortest_step = 1e-10;
/// A step this short is taken whatever may hide in it: a kink in the data stays one at any length.
constexpr double short_step = 1e-7;
constexpr double longest_share_of_range = 0.09;
constexpr double wanted_angle = 0.22, wanted_contraction = 0.1, wanted_eigenvalue_change = 0.25;

/// Steps come from a fixed ladder, so that rounding errors, which differ with the number of ranks,
/// do not reach the points.
double quantised(double step)
{
  return longest_step * std::exp2(std::floor(4 * std::log2(step / longest_step) + 0.137) / 4);
}

/// The places of the eigenvalues on either side of zero.
std::vector<unsigned> critical_places(const Point &point)
{
  std::vector<unsigned> places;
  for (unsigned k = std::max(point.index(), 1U) - 1; k <= point.index(); ++k)
    if (k < point.spectrum.values.size())
      places.push_back(k);
  return places;
}

/// In the user's units, in which Maximum step is given.
double plain_length(const Path &path, const Direction &direction)
{
  return std::hypot(path.problem->length(direction.u), direction.parameter);
}

double first_attempt(const Front &front, const ContinuationSettings &settings)
{
  const Point &point = front.point;
  double step = std::min(front.step, longest_share_of_range * settings.range.width() /
                                         std::abs(point.tangent.parameter));
  for (const unsigned k : critical_places(point))
    step = std::min(step, wanted_eigenvalue_change *
                              std::max(1.0, std::abs(point.spectrum.values[k])) /
                              std::abs(point.slopes[k]));
  if (std::isfinite(settings.maximum_step))
    step = std::min(step, 0.9 * settings.maximum_step / plain_length(front.path, point.tangent));
  return quantised(std::min(step, longest_step));
}

bool eigenvalues_jump(const Point &a, const Point &b)
{
  const std::vector<unsigned> places = critical_places(a);
  return std::any_of(places.begin(), places.end(), [&](unsigned k) {
    return k < b.spectrum.values.size() &&
           std::abs(b.spectrum.values[k] - a.spectrum.values[k]) >
               3 * wanted_eigenvalue_change * std::max(1.0, std::abs(a.spectrum.values[k]));
  });
}

/// Whether an eigenvalue near zero does more within a segment than its ends suggest, so that it
/// could cross zero unseen.
bool eigenvalues_wander(const Segment &segment)
{
  // A misfit below this comes from the change of the weight, which the slopes leave out.
  constexpr double least_misfit = 0.03;
  constexpr unsigned n_samples = 16;
  const Point &a = segment.a, &b = segment.b;
  for (const unsigned k : critical_places(a)) {
    if (k >= b.spectrum.values.size())
      continue;
    const Cubic mu{a.spectrum.values[k], b.spectrum.values[k], segment.length * a.slopes[k],
                   segment.length * b.slopes[k]};
    const double nearest = std::min(std::abs(mu.start), std::abs(mu.end));
    if (std::abs(mu.end - mu.start - (mu.start_slope + mu.end_slope) / 2) >
        std::max(least_misfit, nearest))
      return true;
    unsigned n_crossings = 0;
    for (unsigned i = 0; i < n_samples; ++i)
      n_crossings += mu.value(1.0 * i / n_samples) * mu.value((i + 1.0) / n_samples) < 0 ? 1 : 0;
    const bool is_dip = mu.start * mu.start_slope < 0 && mu.end * mu.end_slope > 0;
    if (nearest > 100 * negligible_eigenvalue && n_crossings > (is_dip ? 2 : 1))
      return true;
  }
  return false;
}

class Attempt
{
public:
  Attempt(const Front &start, const ContinuationSettings &options, Step &result)
      : front(start), path(start.path), a(start.point), settings(options), step(result)
  {
  }

  /// The bound that a step of about this length would reach, and the length that reaches it.
  std::optional<std::pair<double, double>> landing(double length) const
  {
    const double reach = 1.1 * length;
    const auto predicted = [&](double s) {
      return path.value(a.state) + s * (a.tangent.parameter + s / 2 * front.curvature.parameter);
    };
    const double bound = a.tangent.parameter > 0 ? settings.range.high : settings.range.low;
    if ((predicted(reach) - bound) * a.tangent.parameter <= 0 || path.value(a.state) == bound)
      return std::nullopt;
    return std::pair(bound,
                     reach * bisect([&](double at) { return predicted(at * reach) - bound; }));
  }

  /// On failure the step holds the reason.
  bool run(double length, std::optional<double> bound)
  {
    tried = length;
    Point b;
    b.state =
        path.moved(path.moved(a.state, length, a.tangent), length * length / 2, front.curvature);
    if (bound)
      b.state.parameters[path.parameter] = *bound;
    const Passage passage = path.problem->passage(a.state, b.state);
    step.meets_pole = passage == Passage::pole;
    if (step.meets_pole || (passage == Passage::rough && length > short_step))
      return reject(step.meets_pole ? "the equation has a pole just beyond"
                                    : "the equation's coefficients turn sharply");
    Direction heading = a.tangent;
    heading.add(length, front.curvature);
    heading = path.normalised(heading);

    NewtonOptions options;
    // An eigenvalue that has sunk to the level of rounding is best left alone.
    options.conditioning = a.smallest_eigenvalue() < negligible_eigenvalue
                               ? 0.1
                               : std::clamp(10 * a.smallest_eigenvalue(), 1e-3, 1.0);
    const NewtonResult newton = path.correct(b.state, bound ? nullptr : &heading, options);
    is_undefined = newton.undefined;
    if (!newton || !path.is_solution(b.state))
      return reject(is_undefined ? "the equation is undefined just beyond"
                                 : "Newton's method fails however short the step");
    if (std::isfinite(settings.maximum_step) &&
        plain_length(path, path.difference(b.state, a.state)) > settings.maximum_step)
      return reject("no step is as short as Maximum step");

    std::optional<Direction> tangent = path.tangent(b.state, heading, 1e-5 * options.conditioning);
    // A bound may be the very edge of where the equation has derivatives.
    if (!tangent && !(bound && length < 1e-3))
      return reject("the branch has no tangent just beyond");
    b.tangent = tangent ? std::move(*tangent) : heading;
    const Segment segment(path, a, b);
    if (!segment.is_smooth())
      return reject("the branch has a corner");

    path.analyse(b, a.spectrum);
    if (eigenvalues_jump(a, b) || (length > 1e3 * short_step && eigenvalues_wander(segment)))
      return reject("the Jacobian jumps");
    const bool singular = b.smallest_eigenvalue() <= 10 * negligible_eigenvalue &&
                          a.smallest_eigenvalue() > 1e3 * negligible_eigenvalue;
    if (singular && !bound)
      return reject("the Jacobian is singular just beyond");
    Survey survey = find_special_points(segment);
    step.near_miss |= survey.near_miss;
    if (!survey.succeeded)
      return reject("a special point just beyond cannot be located");
    if (singular && survey.events.empty())
      survey.events.push_back(event_on_bound(b));

    const double growth = std::min(
        {2.0, wanted_angle / segment.angle, std::cbrt(wanted_contraction / newton.contraction)});
    Direction curvature = segment.end_curvature();
    step.events = std::move(survey.events);
    step.next = Front{path, std::move(b), std::move(curvature), length * std::max(growth, 0.5),
                      front.unit_floor};
    return true;
  }

  /// Whether the last correction met a state at which the equation is undefined.
  bool is_undefined = false;

private:
  bool reject(const char *reason)
  {
    logging::detail(concat("  a step of ", rounded_text(tried, 2), " is refused: ", reason));
    step.failure = reason;
    return false;
  }

  Event event_on_bound(const Point &point) const
  {
    Event event{Role::branch_point, point, kernel_places(*path.problem, point.spectrum),
                point.tangent};
    const auto response = singular_response(path, point.state, event.kernel());
    if (response && !response->is_solvable)
      event.role = Role::fold;
    return event;
  }

  const Front &front;
  const Path &path;
  const Point &a;
  const ContinuationSettings &settings;
  Step &step;
  double tried = 0;
};
} // namespace

void Front::rescale()
{
  path.scales.u = std::max(unit_floor, path.problem->magnitude(point.state.u));
  const double stretch = 1 / path.length(point.tangent);
  point.tangent = stretch * std::move(point.tangent);
  point.slopes = scaled(stretch, point.slopes);
  curvature = stretch * stretch * std::move(curvature);
  curvature.add(-path.inner(curvature, point.tangent), point.tangent);
}

void Front::fit_parameter_scale(double width, double earlier_step)
{
  constexpr double tiny_step = 1e-2, own_scales_a_unit = 8;
  if ((step >= std::min(tiny_step, earlier_step / 1.5) && path.scales.parameter == width) ||
      point.spectrum.vectors.empty())
    return;
  const double own = parameter_scale(*path.problem, point.state, {path.parameter, width},
                                     point.spectrum.vectors[0]);
  path.scales.parameter = width * std::min(1.0, quantised(own_scales_a_unit * own / width));
}

Snapshot Front::snapshot() const
{
  Snapshot result{path.problem, point.state, point.spectrum.vectors};
  result.vectors.push_back(point.tangent.u);
  result.vectors.push_back(curvature.u);
  return result;
}

Front Front::from_snapshot(Snapshot snapshot)
{
  Front front;
  front.path.problem = snapshot.problem;
  front.point.state = std::move(snapshot.state);
  for (Vector *part : {&front.curvature.u, &front.point.tangent.u}) {
    *part = std::move(snapshot.vectors.back());
    snapshot.vectors.pop_back();
  }
  front.point.spectrum.vectors = std::move(snapshot.vectors);
  return front;
}

void Front::serialize(Archive &archive)
{
  archive(path.parameter, path.scales.u, path.scales.parameter, path.n_broken,
          point.tangent.parameter, point.spectrum.values, point.slopes, curvature.parameter, step,
          unit_floor);
}

Step take_step(const Front &front, const ContinuationSettings &settings)
{
  Step step;
  step.failure = "its steps have become too short";
  Attempt attempt(front, settings, step);
  unsigned n_errors = 0;
  for (double length = first_attempt(front, settings); length > shortest_step; length /= 2)
    try {
      const auto landing = attempt.landing(length);
      if ((landing && attempt.run(landing->second, landing->first)) ||
          attempt.run(length, std::nullopt) || (step.meets_pole && length < 1e3 * short_step))
        break;
    } catch (const NumericalError &error) {
      step.failure = error.what();
      if (++n_errors == 4)
        break;
    }
  if (step.next) {
    step.failure.clear();
    return step;
  }

  // Steps may give out a little before a pole, since the solution is singular there too.
  const Point &point = front.point;
  const double rate = point.tangent.u.max_norm() / front.path.problem->amplitude(point.state.u);
  step.meets_pole |=
      rate > 0 &&
      front.path.problem->passage(
          point.state, front.path.moved(point.state, 1e3 * short_step / std::max(rate, 1.0),
                                        point.tangent)) == Passage::pole;
  if (attempt.is_undefined)
    step.failure = with_undefined_term(step.failure, *front.path.problem);
  return step;
}

std::optional<Front> moved_to_mesh(const Front &front, const std::shared_ptr<Problem> &problem,
                                   const std::vector<double> &watched, bool insist)
{
  Front moved = Front::from_snapshot(front.snapshot().carried_to(problem));
  Archive reader(pack(front));
  moved.serialize(reader);
  const Path &path = moved.path;
  Point &point = moved.point;
  for (Vector &mode : point.spectrum.vectors)
    mode = problem->homogeneous(std::move(mode));

  const Direction heading = path.normalised(point.tangent);
  NewtonOptions options;
  options.conditioning = 1e-2;
  if (!path.correct(point.state, &heading, options))
    return std::nullopt;
  const double before = path.value(front.point.state), after = path.value(point.state);
  if (std::any_of(watched.begin(), watched.end(), [&](double value) {
        return before != after && (before - value) * (after - value) <= 0;
      }))
    return std::nullopt;

  std::optional<Direction> tangent = path.tangent(point.state, heading, 1e-7);
  if (!tangent)
    return std::nullopt;
  point.tangent = std::move(*tangent);
  path.analyse(point, Spectrum(point.spectrum));
  const bool same = point.index() == front.point.index() &&
                    point.tangent.parameter * front.point.tangent.parameter >= 0;
  return same || insist ? std::optional(std::move(moved)) : std::nullopt;
}
} // namespace furca

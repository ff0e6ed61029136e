// Implements the predictor, the corrector and the control of the step length.

#include "base/assertion.h"
#include "base/ladder.h"
#include "continuation/events/hopf.h"
#include "scales.h"
#include "stability/thresholds.h"
#include "tolerances.h"

#include <furca/base/log.h>
#include <furca/base/text.h>
#include <furca/continuation/stepper.h>

#include <algorithm>

namespace furca
{
namespace
{
/// Steps are measured in the units of a Path, where u and the range both have the size 1.
constexpr double longest_step = 0.2;
/// A step this short is taken whatever may hide in it, since a kink in the data stays one at any
/// length.
constexpr double short_step = 1e-7;
/// Below this a step is too short for the slopes of eigenvalues to say more than its ends, and one
/// that still meets a pole has come as near to it as is useful.
constexpr double fine_step = 1e3 * short_step;
/// So that a diagram has a dozen points across its range.
constexpr double longest_share_of_range = 0.09;
/// A step is sized to turn the tangent by this angle, to make Newton's corrections contract by this
/// factor, and to move the eigenvalues beside zero by this much.
constexpr double wanted_angle = 0.22, wanted_contraction = 0.1, wanted_eigenvalue_change = 0.25;
/// A step that moves an eigenvalue this many times more than wanted may have changed branches.
constexpr double jump_factor = 3;
/// A step aims at this share of Maximum step, since the correction lengthens it.
constexpr double share_of_maximum = 0.9;
/// A step is stretched by up to this factor if it can then land on a bound.
constexpr double landing_stretch = 1.1;
/// The tangent at the end of a step only steers the next, so this accuracy will do.
constexpr double steering_tangent = 1e-5;
/// After so many numerical errors in one step, shorter ones are not tried.
constexpr unsigned most_errors = 4;

/// Rounds a step down to one of four lengths an octave, so that rounding errors, which differ with
/// the number of ranks, do not change it.
double quantised(double step)
{
  constexpr double off_round_numbers = 0.137;
  return longest_step * rung_below(step / longest_step, 4, off_round_numbers);
}

/// What to tell the linear solver of the system near a point; see NewtonOptions::conditioning.
double conditioning_near(const Point &point)
{
  // An eigenvalue that has sunk to the level of rounding is best left alone.
  constexpr double of_sliding_mode = 0.1, optimism = 10;
  const double smallest = point.smallest_eigenvalue();
  return smallest < negligible_eigenvalue ? of_sliding_mode
                                          : std::clamp(optimism * smallest, near_singular, 1.0);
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

/// The length in the user's units, in which Maximum step is given.
double plain_length(const Path &path, const Direction &direction)
{
  return std::hypot(path.problem->length(direction.u), direction.parameter);
}

double first_attempt(const BranchTip &tip, const ContinuationSettings &settings)
{
  const Point &point = tip.point;
  double step = std::min(tip.step, longest_share_of_range * settings.range.width() /
                                       std::abs(point.tangent.parameter));
  for (const unsigned k : critical_places(point))
    step = std::min(step, wanted_eigenvalue_change *
                              std::max(1.0, std::abs(point.spectrum.values[k])) /
                              std::abs(point.slopes[k]));
  if (std::isfinite(settings.maximum_step))
    step = std::min(step, share_of_maximum * settings.maximum_step /
                              plain_length(tip.path, point.tangent));
  return quantised(std::min(step, longest_step));
}

/// Whether both points have an eigenvalue in this place that is worth comparing.
bool is_comparable(const Point &a, const Point &b, unsigned k)
{
  return k < b.spectrum.values.size() &&
         std::min(a.spectrum.values[k], b.spectrum.values[k]) < near_short_waves;
}

bool eigenvalues_jump(const Point &a, const Point &b)
{
  const std::vector<unsigned> places = critical_places(a);
  return std::any_of(places.begin(), places.end(), [&](unsigned k) {
    return is_comparable(a, b, k) && std::abs(b.spectrum.values[k] - a.spectrum.values[k]) >
                                         jump_factor * wanted_eigenvalue_change *
                                             std::max(1.0, std::abs(a.spectrum.values[k]));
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
    if (!is_comparable(a, b, k))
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
    if (nearest > fold_eigenvalue && n_crossings > (is_dip ? 2 : 1))
      return true;
  }
  return false;
}

/// Predicts, corrects and tests steps of given lengths from one tip.
class Attempt
{
public:
  Attempt(const BranchTip &start, const ContinuationSettings &options, Step &result)
      : tip(start), path(start.path), a(start.point), settings(options), step(result)
  {
  }

  /// The bound that a step of about this length would reach, and the length that reaches it.
  std::optional<std::pair<double, double>> landing(double length) const
  {
    const double reach = landing_stretch * length;
    const auto predicted = [&](double s) {
      return path.value(a.state) + s * (a.tangent.parameter + s / 2 * tip.curvature.parameter);
    };
    const double bound = a.tangent.parameter > 0 ? settings.range.high : settings.range.low;
    if ((predicted(reach) - bound) * a.tangent.parameter <= 0 || path.value(a.state) == bound)
      return std::nullopt;
    return std::pair(bound,
                     reach * bisect([&](double at) { return predicted(at * reach) - bound; }));
  }

  /// Tries a step of this length, onto `bound` if there is one. On failure the step holds the
  /// reason.
  bool run(double length, std::optional<double> bound)
  {
    tried = length;
    Point b;
    b.state =
        path.moved(path.moved(a.state, length, a.tangent), length * length / 2, tip.curvature);
    if (bound)
      b.state.parameters[path.parameter] = *bound;
    const Passage passage = path.problem->passage(a.state, b.state);
    step.meets_pole = passage == Passage::pole;
    if (step.meets_pole || (passage == Passage::rough && length > short_step))
      return reject(step.meets_pole ? "the equation has a pole just beyond"
                                    : "the equation's coefficients turn sharply");
    Direction heading = a.tangent;
    heading.add(length, tip.curvature);
    heading = path.normalised(heading);

    NewtonOptions options;
    options.tolerance = path.problem->newton_tolerance();
    options.conditioning = conditioning_near(a);
    const NewtonResult newton = path.correct(b.state, bound ? nullptr : &heading, options);
    is_undefined = newton.undefined;
    if (!newton || !path.is_solution(b.state))
      return reject(is_undefined ? "the equation is undefined just beyond"
                                 : "Newton's method fails however short the step");
    if (std::isfinite(settings.maximum_step) &&
        plain_length(path, path.difference(b.state, a.state)) > settings.maximum_step)
      return reject("no step is as short as Maximum step");

    std::optional<Direction> tangent =
        path.tangent(b.state, heading, steering_tangent * options.conditioning);
    // A bound may be the very edge of where the equation has derivatives. A step this short may
    // then end without one.
    constexpr double last_approach = 1e-3;
    if (!tangent && !(bound && length < last_approach))
      return reject("the branch has no tangent just beyond");
    b.tangent = tangent ? std::move(*tangent) : heading;
    const Segment segment(path, a, b);
    if (!segment.is_smooth())
      return reject("the branch has a corner");

    path.analyse(b, a.spectrum);
    if (eigenvalues_jump(a, b) || (length > fine_step && eigenvalues_wander(segment)))
      return reject("the Jacobian jumps");
    const bool singular = b.smallest_eigenvalue() <= branch_point_eigenvalue &&
                          a.smallest_eigenvalue() > pitchfork_eigenvalue;
    if (singular && !bound)
      return reject("the Jacobian is singular just beyond");
    DetectedEvents detected = find_special_points(segment);
    step.near_miss |= detected.near_miss;
    if (!detected.succeeded)
      return reject("a special point just beyond cannot be located");
    if (singular && detected.events.empty())
      detected.events.push_back(event_on_bound(b));

    // The next step is between half and twice this one. The error of the predictor is of third
    // order.
    const double growth = std::min(
        {2.0, wanted_angle / segment.angle, std::cbrt(wanted_contraction / newton.contraction)});
    // Nothing corrects the position of a pattern that travels, so an error in it would grow through
    // the curvature.
    Direction curvature = (path.problem->travels(b.state) ? 0 : 1) * segment.end_curvature();
    step.events = std::move(detected.events);
    step.next = BranchTip{path, std::move(b), std::move(curvature), length * std::max(growth, 0.5),
                          tip.unit_floor};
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
    if (std::optional<Event> hopf = take_hopf_point(event))
      return std::move(*hopf);
    const auto response = singular_response(path, point.state, event.kernel());
    if (response && !response->is_solvable)
      event.role = Role::fold;
    return event;
  }

  const BranchTip &tip;
  const Path &path;
  const Point &a;
  const ContinuationSettings &settings;
  Step &step;
  double tried = 0;
};
} // namespace

void BranchTip::rescale()
{
  path.scales.u = std::max(unit_floor, path.problem->magnitude(point.state.u));
  const double stretch = 1 / path.length(point.tangent);
  point.tangent = stretch * std::move(point.tangent);
  point.slopes = scaled(stretch, point.slopes);
  curvature = stretch * stretch * std::move(curvature);
  curvature.add(-path.inner(curvature, point.tangent), point.tangent);
}

void BranchTip::fit_parameter_scale(double width, double earlier_step)
{
  // The unit is cut once steps are below the first and have just shrunk by the second factor.
  constexpr double tiny_step = 1e-2, shrinkage = 1.5, own_scales_a_unit = 8;
  if ((step >= std::min(tiny_step, earlier_step / shrinkage) && path.scales.parameter == width) ||
      point.spectrum.vectors.empty())
    return;
  const double own = parameter_scale(*path.problem, point.state, {path.parameter, width},
                                     point.spectrum.vectors[0]);
  path.scales.parameter = width * std::min(1.0, quantised(own_scales_a_unit * own / width));
}

Snapshot BranchTip::snapshot() const
{
  Snapshot result{path.problem, point.state, point.spectrum.vectors};
  result.vectors.push_back(point.tangent.u);
  result.vectors.push_back(curvature.u);
  return result;
}

BranchTip BranchTip::from_snapshot(Snapshot snapshot)
{
  expect(snapshot.vectors.size() >= 2, "the snapshot has a tangent and a curvature");
  BranchTip tip;
  tip.path.problem = snapshot.problem;
  tip.point.state = std::move(snapshot.state);
  for (Vector *part : {&tip.curvature.u, &tip.point.tangent.u}) {
    *part = std::move(snapshot.vectors.back());
    snapshot.vectors.pop_back();
  }
  tip.point.spectrum.vectors = std::move(snapshot.vectors);
  return tip;
}

void BranchTip::serialize(Archive &archive)
{
  archive(path.parameter, path.scales.u, path.scales.parameter, path.n_broken,
          point.tangent.parameter, point.spectrum.values, point.slopes, curvature.parameter, step,
          unit_floor);
}

Step take_step(const BranchTip &tip, const ContinuationSettings &settings)
{
  expect(tip.point.slopes.size() == tip.point.spectrum.values.size(), "the tip has been analysed");
  Step step;
  step.failure = "its steps have become too short";
  Attempt attempt(tip, settings, step);
  unsigned n_errors = 0;
  for (double length = first_attempt(tip, settings); length > settings.minimum_step; length /= 2)
    try {
      const auto landing = attempt.landing(length);
      if ((landing && attempt.run(landing->second, landing->first)) ||
          attempt.run(length, std::nullopt) || (step.meets_pole && length < fine_step))
        break;
    } catch (const NumericalError &error) {
      step.failure = error.what();
      if (++n_errors == most_errors)
        break;
    }
  if (step.next) {
    step.failure.clear();
    return step;
  }

  // Steps may give out a little before a pole, since the solution is singular there too.
  const Point &point = tip.point;
  const double rate = point.tangent.u.max_norm() / tip.path.problem->amplitude(point.state.u);
  step.meets_pole |=
      rate > 0 && tip.path.problem->passage(
                      point.state, tip.path.moved(point.state, fine_step / std::max(rate, 1.0),
                                                  point.tangent)) == Passage::pole;
  if (attempt.is_undefined)
    step.failure = with_undefined_term(step.failure, *tip.path.problem);
  return step;
}

std::optional<BranchTip> moved_to_mesh(const BranchTip &tip,
                                       const std::shared_ptr<Problem> &problem,
                                       const std::vector<double> &watched, bool insist)
{
  BranchTip moved = BranchTip::from_snapshot(tip.snapshot().carried_to(problem));
  Archive reader(pack(tip));
  moved.serialize(reader);
  const Path &path = moved.path;
  Point &point = moved.point;
  for (Vector &mode : point.spectrum.vectors)
    mode = problem->homogeneous(std::move(mode));

  const Direction heading = path.normalised(point.tangent);
  NewtonOptions options;
  options.tolerance = problem->newton_tolerance();
  options.conditioning = moderately_conditioned;
  if (!path.correct(point.state, &heading, options))
    return std::nullopt;
  const double before = path.value(tip.point.state), after = path.value(point.state);
  if (std::any_of(watched.begin(), watched.end(), [&](double value) {
        return before != after && (before - value) * (after - value) <= 0;
      }))
    return std::nullopt;

  std::optional<Direction> tangent =
      path.tangent(point.state, heading, steering_tangent * options.conditioning);
  if (!tangent)
    return std::nullopt;
  point.tangent = std::move(*tangent);
  path.analyse(point, Spectrum(point.spectrum));
  const bool same = point.index() == tip.point.index() &&
                    point.tangent.parameter * tip.point.tangent.parameter >= 0;
  return same || insist ? std::optional(std::move(moved)) : std::nullopt;
}
} // namespace furca

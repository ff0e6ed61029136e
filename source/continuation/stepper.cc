// One pseudo-arclength step (Keller, 1977): a quadratic predictor, Newton's method in the plane
// normal to it, and a length that follows the curve's turning and Newton's contraction.

#include "base/assertion.h"
#include "base/ladder.h"
#include "base/ranges.h"
#include "curve.h"
#include "scales.h"
#include "tolerances.h"

#include <furca/base/log.h>
#include <furca/base/text.h>
#include <furca/continuation/stepper.h>
#include <furca/nonlinear/stability.h>

#include <algorithm>

namespace furca
{
namespace
{
/// Lengths are in the units of a Path, where u and the range both have the size 1.
struct StepOptions {
  double longest = 0.2;
  /// A step this short is taken whatever the data do in it, since a kink stays one at any length.
  double across_kink = 1e-7;
  /// A step this short that still meets a pole has come as near to it as
  /// is useful.
  double before_pole = 1e-4;
  /// A curve ends this share of a range before its domain ceases to exist. Any nearer, a collapsing
  /// domain would be too thin to solve on.
  double before_end_of_domain = 1e-3;
  /// A bound may be the very edge of where the equation has derivatives. A step this short may then
  /// end without a tangent.
  double onto_edge = 1e-3;
  /// No parameter moves by more than this share of its range, so a diagram has a dozen points
  /// across.
  double share_of_range = 0.09;
  /// A step aims at this share of Maximum step, since the correction lengthens it.
  double share_of_maximum = 0.9;
  /// A step is sized to turn the tangent by this angle.
  double wanted_angle = 0.22;
  /// A step is sized to make Newton's corrections contract by this factor.
  double wanted_contraction = 0.1;
  /// A step is stretched by up to this factor if it can then land on a bound.
  double landing_stretch = 1.1;
  /// The tangent at the end of a step only steers the next step, so this accuracy will do.
  double tangent_tolerance = 1e-5;
  /// After so many numerical errors in one step, shorter ones are not tried.
  unsigned most_errors = 4;
};
constexpr StepOptions control;

/// Rounds a step down to one of four lengths an octave, so that rounding errors, which differ with
/// the number of ranks, do not change it.
double quantised(double step)
{
  constexpr double off_round_numbers = 0.137;
  return control.longest * rung_below(step / control.longest, 4, off_round_numbers);
}

/// The change of the second parameter, on a curve that has one.
double second_change(const Path &path, const Direction &direction,
                     const ContinuationSettings &settings)
{
  const bool has_one = settings.second_range && !direction.others.empty() &&
                       path.curve->numbers[0].index == settings.second_range->index;
  return has_one ? direction.others[0] : 0;
}

/// The length that Maximum step limits.
double plain_length(const Path &path, const Direction &direction,
                    const ContinuationSettings &settings)
{
  return std::hypot(path.problem->length(path.problem->in_step_units(direction.u)),
                    direction.parameter, second_change(path, direction, settings));
}

double first_attempt(const BranchTip &tip, const ContinuationSettings &settings)
{
  const Direction &tangent = tip.point.tangent;
  double step =
      std::min({tip.step, control.longest, curve_of(tip.path).longest_step(tip),
                control.share_of_range * settings.range.width() / std::abs(tangent.parameter),
                control.share_of_range * settings.second_range.value_or(settings.range).width() /
                    std::abs(second_change(tip.path, tangent, settings))});
  if (std::isfinite(settings.maximum_step))
    step = std::min(step, control.share_of_maximum * settings.maximum_step /
                              plain_length(tip.path, tangent, settings));
  return quantised(step);
}

/// Why there is no domain a little ahead of a tip, within the ranges; empty if there is one.
std::string fault_ahead(const BranchTip &tip, const ContinuationSettings &settings)
{
  const Direction &tangent = tip.point.tangent;
  std::vector<std::pair<ParameterRange, double>> rates{{settings.range, tangent.parameter}};
  if (settings.second_range)
    rates.emplace_back(*settings.second_range, second_change(tip.path, tangent, settings));
  double fastest = 0;
  for (const auto &[range, rate] : rates)
    fastest = std::max(fastest, std::abs(rate) / range.width());
  State ahead{{}, tip.point.state.parameters};
  for (const auto &[range, rate] : rates)
    if (double &value = ahead.parameters[range.index]; rate != 0)
      value =
          std::clamp(value + control.before_end_of_domain * rate / fastest, range.low, range.high);
  return tip.path.problem->fault_of_shape(ahead);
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
    const double reach = control.landing_stretch * length;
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
    if (!path.problem->fault_of_shape(b.state).empty())
      return reject("there is no domain just beyond");
    const Passage passage = path.problem->passage(a.state, b.state);
    step.meets_pole = passage == Passage::pole;
    if (step.meets_pole || (passage == Passage::rough && length > control.across_kink))
      return reject(step.meets_pole ? "the equation has a pole just beyond"
                                    : "the equation's coefficients turn sharply");
    Direction heading = a.tangent;
    heading.add(length, tip.curvature);
    heading = path.normalised(heading);

    const NewtonOptions options{path.problem->newton_tolerance(), curve_of(path).conditioning(a)};
    const NewtonResult newton = path.correct(b.state, bound ? nullptr : &heading, options);
    is_undefined = newton.undefined;
    if (!newton || !path.is_solution(b.state))
      return reject(is_undefined ? "the equation is undefined just beyond"
                                 : "Newton's method fails however short the step");
    if (std::isfinite(settings.maximum_step) &&
        plain_length(path, path.difference(b.state, a.state), settings) > settings.maximum_step)
      return reject("no step is as short as Maximum step");

    std::optional<Direction> tangent =
        path.tangent(b.state, heading, control.tangent_tolerance * options.conditioning);

    if (!tangent && !(bound && length < control.onto_edge))
      return reject("the branch has no tangent just beyond");
    b.tangent = tangent ? std::move(*tangent) : heading;
    const Segment segment(path, a, b);
    if (!segment.is_smooth())
      return reject("the branch has a corner");

    path.analyse(b, a.spectrum);
    step.events.clear();
    if (const char *reason = curve_of(path).find_events(segment, b, bound.has_value(), step))
      return reject(reason);

    // The next step is between half and twice this one. The error of the predictor is of third
    // order.
    const double growth = std::min({2.0, control.wanted_angle / segment.angle,
                                    std::cbrt(control.wanted_contraction / newton.contraction)});
    // Nothing corrects the position of a pattern, a mode that is held, the phase of an orbit or the
    // size of a mode, so an error in any of them would grow through the curvature.
    const bool has_uncorrected_part =
        path.n_broken > 0 || !path.held.empty() || path.problem->travels(b.state) || path.curve;
    Direction curvature = (has_uncorrected_part ? 0 : 1) * segment.end_curvature();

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
    step.events.clear();
    return false;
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
  // The unit is cut once steps are tiny and have just shrunk by the factor `sudden_shrinkage`.
  constexpr double tiny_step = 1e-2, sudden_shrinkage = 1.5, own_scales_a_unit = 8;
  if ((step >= std::min(tiny_step, earlier_step / sudden_shrinkage) &&
       path.scales.parameter == width) ||
      point.spectrum.vectors.empty())
    return;
  const double own =
      parameter_scale(*path.problem, point.state, {path.parameter, width},
                      point.spectrum.vectors[nearest_zero(point.spectrum.values, 1)[0]]);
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
  if (archive.version() >= 3)
    archive(point.state.parameters, point.tangent.others, curvature.others,
            point.spectrum.eigenvalues, point.spectrum.failure);
}

Step take_step(const BranchTip &tip, const ContinuationSettings &settings)
{
  expect(tip.point.slopes.size() == tip.point.spectrum.values.size(), "the tip has been analysed");
  Step step;
  step.failure = step.fault_of_shape = fault_ahead(tip, settings);
  if (!step.failure.empty())
    return step;
  step.failure = "its steps have become too short";
  Attempt attempt(tip, settings, step);
  unsigned n_errors = 0;
  for (double length = first_attempt(tip, settings); length > settings.minimum_step; length /= 2)
    try {
      const auto landing = attempt.landing(length);
      if ((landing && attempt.run(landing->second, landing->first)) ||
          attempt.run(length, std::nullopt) || (step.meets_pole && length < control.before_pole))
        break;
    } catch (const NumericalError &error) {
      step.failure = error.what();
      if (++n_errors == control.most_errors)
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
      rate > 0 &&
      tip.path.problem->passage(
          point.state, tip.path.moved(point.state, control.before_pole / std::max(rate, 1.0),
                                      point.tangent)) == Passage::pole;
  if (attempt.is_undefined)
    step.failure = with_undefined_term(step.failure, *tip.path.problem);
  return step;
}

BranchTip carried_tip(const BranchTip &tip, const std::shared_ptr<Problem> &problem,
                      const std::shared_ptr<Curve> &curve)
{
  const Snapshot blocks = curve_of(tip.path).in_blocks(tip.snapshot()).carried_to(problem);
  BranchTip moved = BranchTip::from_snapshot(curve ? curve->from_blocks(blocks) : blocks);
  Archive reader(pack(tip));
  moved.serialize(reader);
  moved.path.curve = curve;
  moved.path.follows_modes = tip.path.follows_modes;
  return moved;
}

std::optional<BranchTip> moved_to_mesh(const BranchTip &tip,
                                       const std::shared_ptr<Problem> &problem,
                                       const std::vector<double> &watched, bool insist)
{
  BranchTip moved = carried_tip(tip, problem, curve_of(tip.path).on(problem));
  const Path &path = moved.path;
  Point &point = moved.point;
  for (Vector &mode : point.spectrum.vectors)
    mode = problem->homogeneous(std::move(mode));
  curve_of(path).hold_modes(moved);

  const Direction heading = path.normalised(point.tangent);
  const NewtonOptions options{problem->newton_tolerance(), moderately_conditioned};
  // A tip that stands on a watched value, as a start does, stays on it.
  const double before = path.value(tip.point.state);
  if (!path.correct(point.state, contains(watched, before) ? nullptr : &heading, options))
    return std::nullopt;
  const double after = path.value(point.state);
  if (any_of(watched, [&](double value) {
        return before != after && (before - value) * (after - value) <= 0;
      }))
    return std::nullopt;

  std::optional<Direction> tangent =
      path.tangent(point.state, heading, control.tangent_tolerance * options.conditioning);
  if (!tangent)
    return std::nullopt;
  point.tangent = std::move(*tangent);
  path.analyse(point, Spectrum(point.spectrum));
  const bool same = !differ_in_index(point, tip.point) &&
                    point.tangent.parameter * tip.point.tangent.parameter >= 0;
  return same || insist ? std::optional(std::move(moved)) : std::nullopt;
}
} // namespace furca

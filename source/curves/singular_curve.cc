// Starts a curve of singular points, and locates its cusps, Bogdanov-Takens points and Bautin
// points by the test functions of Kuznetsov (Elements of Applied Bifurcation Theory, section 10.3).

#include "singular_curve.h"

#include "base/ranges.h"
#include "continuation/events/detector.h"
#include "continuation/scales.h"
#include "continuation/tolerances.h"
#include "stability/modes.h"
#include "stability/shifted_solves.h"

#include <furca/base/error.h>
#include <furca/base/text.h>
#include <furca/continuation/switching.h>

#include <algorithm>

namespace furca
{
namespace
{
/// Lengths are those of the path.
struct SingularCurveOptions {
  /// A special point is located to within this length.
  double locating_tolerance = 1e-9;
  /// An end is located to within this length, so that it can be put on its bound exactly.
  double end_tolerance = 1e-12;
  /// A curve of branch points ends where the number s is above this.
  double largest_unfolding = 1e-7;
  /// The real part of the critical pair is below this at a Hopf point.
  double neutral_pair = 1e-6;
  /// At a Bogdanov-Takens point, rounding splits the double eigenvalue by its root.
  double neutral_double = 1e-4;
};
constexpr SingularCurveOptions options;

/// Finds a special point of a curve again on another mesh.
class CodimensionTwoDetector : public Detector
{
public:
  using Detector::Detector;

  bool relocate(Finding &finding, bool second_order) const override
  {
    const auto curve = std::make_shared<SingularCurve>(
        role == Role::cusp ? Role::fold : Role::hopf, finding.snapshot.problem,
        std::array{finding.free_parameters.at(0), finding.free_parameters.at(1)},
        finding.snapshot.state.parameters.size());
    curve->unit = path_through(finding).scales.u;
    const State guess = curve->guess_from(finding.snapshot);
    const Path path = curve->path();
    // The curve is not normal to this mixture of the mode and of all numbers, unless by chance.
    Direction mixture{guess.u.zeros_like(), path.scales.parameter / M_E};
    std::copy_n(curve->split(guess.u)[1].data(), finding.snapshot.state.u.size(), mixture.u.data());
    for (const FreeParameter &number : curve->numbers)
      mixture.others.push_back(number.scale / M_PI);
    const std::optional<Direction> heading =
        path.tangent(guess, path.normalised(mixture), exact_solve);
    std::optional<Point> point =
        heading ? point_near(path, guess, *heading, relocating_options(moderately_conditioned),
                             fold_tangent)
                : std::nullopt;
    // Both parameters stand still at a cusp, so its place along the curve changes them to second
    // order only.
    if (point && !(second_order && role == Role::cusp))
      point = zero_near(path, std::move(*point), curve->test_function(role), {});
    if (!point)
      return false;
    finding.snapshot = curve->singular_point(point->state);
    if (role != Role::cusp)
      finding.leading_eigenvalue =
          Complex(0, role == Role::bautin ? curve->frequency(point->state) : 0);
    return true;
  }
};

const DetectorRegistration cusp(30, std::make_unique<CodimensionTwoDetector>(Role::cusp, "cusp")),
    bogdanov_takens(40, std::make_unique<CodimensionTwoDetector>(Role::bogdanov_takens,
                                                                 "Bogdanov-Takens")),
    bautin(50, std::make_unique<CodimensionTwoDetector>(Role::bautin, "Bautin"));
} // namespace

void SingularCurve::start(CurveTracer &tracer, Snapshot point, bool forwards)
{
  const State &state = point.state;
  n_parameters = state.parameters.size();
  if (role != Role::fold)
    numbers[1].index = n_parameters;
  double least_unit = 0;
  if (role == Role::hopf) {
    if (!base->linearize(state) || state.travels || count_broken_symmetries(*base, state.u) > 0)
      throw NumericalError(
          "the Hopf points of a pattern that can be shifted or turned are not followed");
    const Mode mode = modes_in(*base, point.vectors).at(0);
    least_unit = oscillation_scale(*base, state, mode.vector, mode.value.imag());
    point.vectors = {mode.vector[0], -1 * mode.vector[1]};
  } else {
    least_unit = nonlinear_scale(*base, state, point.vectors[0]);
    point.vectors.resize(1);
    point.vectors.push_back(state.u.zeros_like());
  }
  unit = std::max(least_unit, base->magnitude(state.u));
  if (role == Role::branch_point && base->linearize(state))
    if (const auto response = singular_response({base,
                                                 numbers[0].index,
                                                 {unit, numbers[0].scale},
                                                 count_broken_symmetries(*base, state.u)},
                                                state, {point.vectors[0]}))
      point.vectors[1] = numbers[0].scale * response->direction.u;

  const Path own = path();
  const State guess = guess_from(point);
  std::optional<Point> first =
      point_near(own, guess, {guess.u.zeros_like(), forwards ? along.scale : -along.scale},
                 relocating_options(moderately_conditioned), fold_tangent, true);
  if (!first)
    return tracer.end("it has no curve at " + place(guess), true);
  tracer.tip = {own, std::move(*first), {guess.u.zeros_like(), 0}, probing_step, least_unit};
  rescale(tracer.tip);
  analyse(tracer.tip.path, tracer.tip.point, {});
  if (forwards)
    tracer.pass_start(tracer.tip.path, tracer.tip.point);
  tracer.watch_for_loop(forwards);
}

void SingularCurve::analyse(const Path &, Point &point, const Spectrum &)
{
  point.spectrum = {};
  if (role != Role::branch_point)
    point.spectrum.values = {test_function(role == Role::fold ? Role::cusp : Role::bautin)(point)};
  point.slopes.assign(point.spectrum.values.size(), 0);
}

bool SingularCurve::merges_into_pitchfork(const Segment &segment)
{
  // There the derivatives of F by both parameters pass through the range of J too.
  const auto rates = [&](const State &state) {
    std::vector<Vector> loads(2, base->zero_vector());
    for (const unsigned j : {0, 1})
      loads[j] *= base->parameter_derivative(first_block(state), ranges[j].index, loads[j])
                      ? ranges[j].width()
                      : NAN;
    return kernel_shares(state, loads);
  };
  return !(dot(rates(segment.a.state), rates(segment.b.state)) > 0);
}

const char *SingularCurve::look_within(const Segment &segment, Point &end,
                                       std::vector<Event> &events)
{
  // The curve ends where a number passes a bound, and has exactly that value there.
  const auto end_at = [&](unsigned index, double bound, Role kind) {
    const auto miss = [&](const Point &point) { return point.state.parameters[index] - bound; };
    std::optional<Point> point =
        locate(segment, miss, miss(segment.a), miss(end), options.end_tolerance);
    if (point) {
      point->state.parameters[index] = bound;
      const std::string reason =
          kind == Role::point ? concat("it reached the bound ", ranges[0].name, " = ", bound)
                              : "it ended in the Bogdanov-Takens point at " + place(point->state);
      events.push_back({kind, std::move(*point), {}, {}, "", reason});
    }
    return point.has_value();
  };
  const double value = end.state.parameters[ranges[0].index],
               bound = std::clamp(value, ranges[0].low, ranges[0].high);
  if ((value != bound && !end_at(ranges[0].index, bound, Role::point)) ||
      (role == Role::hopf && extra(end.state) <= 0 &&
       !end_at(n_parameters, 0, Role::bogdanov_takens)))
    return "its end just beyond cannot be located";

  if (role == Role::branch_point)
    return nullptr;
  const double before = segment.a.spectrum.values[0], after = end.spectrum.values[0];
  if (!(before * after < 0) || (role == Role::fold && merges_into_pitchfork(segment)))
    return nullptr;
  const Role special = role == Role::fold ? Role::cusp : Role::bautin;
  const std::string name =
      role == Role::fold ? "the test function of a cusp" : "the Lyapunov coefficient";
  double last = 0;
  std::optional<Point> zero = locate(
      segment, [&](const Point &point) { return last = test_function(special)(point); }, before,
      after, options.locating_tolerance);
  if (!zero)
    events.push_back({Role::point,
                      end,
                      {},
                      {},
                      name + " changes sign near " + place(end.state) +
                          ", at a point that could not be located"});
  else if (std::abs(last) < std::min(std::abs(before), std::abs(after)))
    events.push_back({special, std::move(*zero), {}, {}});
  else
    events.push_back({Role::point,
                      *zero,
                      {},
                      {},
                      concat("it touches a ", role == Role::fold ? "Bogdanov-Takens point" : "fold",
                             " near ", place(zero->state), ", where ", name, " has a pole")});
  return nullptr;
}

Description SingularCurve::describe(CurveTracer &tracer, const Path &, const Event &event)
{
  Finding finding{event.role, singular_point(event.point.state), 0, {numbers[0], along}};
  const State &state = finding.snapshot.state;
  release();
  require_linearization(*base, state);
  // The critical modes are left out of the index.
  std::vector<Vector> loads = broken_symmetries(*base, state.u);
  if (role != Role::hopf)
    loads.push_back(kernel_load(*base, finding.snapshot.vectors[0]));
  else
    finding.leading_eigenvalue = Complex(0, frequency(event.point.state));
  const double neutral = role != Role::hopf             ? negligible_eigenvalue
                         : extra(event.point.state) > 0 ? options.neutral_pair
                                                        : options.neutral_double;
  const std::vector<double> values = stability_spectrum(*base, loads).values;
  finding.index = count_if(values, [&](double mu) { return mu < -neutral; });
  return tracer.store.describe(finding, tracer.next_name());
}

bool SingularCurve::is_same(const CurveTracer &tracer, const Description &known,
                            const Description &here, const Snapshot &, double size) const
{
  return all_of(ranges, [&](const ParameterRange &range) {
    return same_solution(known, here, range, size, std::max(tracer.store.resolution(), nearness));
  });
}

std::string SingularCurve::place(const State &state) const
{
  return concat(ranges[0].name, " = ", rounded_text(state.parameters[ranges[0].index], 7), ", ",
                ranges[1].name, " = ", rounded_text(state.parameters[ranges[1].index], 7));
}

void SingularCurve::check_step(CurveTracer &tracer, const Step &step)
{
  if (role == Role::branch_point && step.next &&
      std::abs(extra(step.next->point.state)) > options.largest_unfolding)
    tracer.end(concat(ranges[1].name, " unfolds it: the branches no longer meet beyond ",
                      place(tracer.tip.point.state)));
}

void SingularCurve::prepare_step(CurveTracer &tracer, const BranchTip &)
{
  BranchTip &tip = tracer.tip;
  // The square of the frequency counts against itself, but not against less than it is at the
  // start.
  if (role == Role::hopf)
    numbers[1].scale = 2 * std::max(extra(tip.point.state), 1.0);
  const Complex tangent(tip.point.tangent.others[0] / numbers[0].scale,
                        tip.point.tangent.parameter / along.scale);
  if (const double side = across[0] * tangent.imag() - across[1] * tangent.real(); side != 0)
    across = {std::copysign(1.0, side) * tangent.imag() / std::abs(tangent),
              -std::copysign(1.0, side) * tangent.real() / std::abs(tangent)};
  rescale(tip);
  tracer.adapt_mesh();
}

std::pair<Snapshot, std::vector<double>> SingularCurve::to_resolve(const BranchTip &tip) const
{
  Snapshot point = in_blocks({nullptr, tip.point.state, {}});
  point.vectors.resize(1);
  return {point, {}};
}

std::shared_ptr<Curve> SingularCurve::on(const std::shared_ptr<Problem> &other) const
{
  const auto curve = std::make_shared<SingularCurve>(*this);
  curve->release();
  curve->base = other;
  return curve;
}

void SingularCurve::serialize(Archive &archive)
{
  AugmentedCurve::serialize(archive);
  archive(f, across[0], across[1], n_broken);
}
} // namespace furca

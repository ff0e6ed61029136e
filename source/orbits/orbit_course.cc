// Finds the special points of a branch of orbits from the moduli of its Floquet multipliers, and
// decides where the branch ends. The test functions are -log |multiplier|, so the unstable ones are
// negative.

#include "base/ranges.h"
#include "floquet.h"

#include <furca/base/text.h>

#include <algorithm>
#include <numeric>

namespace furca
{
namespace
{
/// Lengths are measured with the range, the frequency and the size of the oscillation each as 1.
struct OrbitOptions {
  double first_step = 0.08;
  /// A step this short is taken whatever hides in it.
  double short_step = 4e-3;
  /// The first search for a special point ends within this length of it.
  double locating_tolerance = 1e-3;
  /// Two orbits that were located so roughly are the same if they differ by less than this.
  double nearness = 2e-3;
  /// A branch that shrinks towards a Hopf point loses at most this share of its amplitude in a
  /// step.
  double most_loss = 0.6;
  /// Rounding may make a pair of a double real multiplier, at less than this angle.
  double least_angle = 1e-3;
  /// Right beside a fold, a rough multiplier this near to 1 may be on the wrong side of it.
  double doubtful = 1e-2;
  /// Anywhere, so may one that is this near to the unit circle. The step before a crossing would
  /// then miss it, and the step after it would find nothing left to cross.
  double rough_error = 3e-3;
  /// A multiplier this near to 1, at a turn that changes no stability, shows another branch.
  double near_one = 0.1;
  /// A period may be unbounded if it has grown by this factor.
  double long_period = 2;
  /// It is if the parameter moves by under this share of its range while the period grows by its
  /// own size.
  double at_rest = 1e-2;
  /// A branch ends where the most harmonics leave this Series::tail().
  double largest_tail = 3 * tail_along_branch;
  /// A mesh alone moves a pattern by less than this angle in a period.
  double least_drift = 1e-3;
};
constexpr OrbitOptions options;

Role role_of(const Complex &multiplier)
{
  return std::abs(multiplier.imag()) > options.least_angle ? Role::torus
         : multiplier.real() < 0                           ? Role::period_doubling
                                                           : Role::orbit_branch;
}

/// Whether an odd number of real multipliers passes `sign`, which is 1 or -1, between two spectra.
bool passes(const Spectrum &a, const Spectrum &b, double sign)
{
  const auto is_beyond = [&](const Complex &value) {
    return value.imag() == 0 && sign * value.real() > 1;
  };
  return (count_if(a.eigenvalues, is_beyond) + count_if(b.eigenvalues, is_beyond)) % 2 == 1;
}

bool has_multiplier_near_one(const Spectrum &spectrum, double distance)
{
  return any_of(spectrum.eigenvalues,
                [&](const Complex &value) { return std::abs(value - 1.0) < distance; });
}

double value_at(const Spectrum &spectrum, unsigned place)
{
  return spectrum.values.empty()
             ? NAN
             : spectrum.values[std::min<std::size_t>(place, spectrum.values.size() - 1)];
}

/// Notes the parameter and the period at which a branch has ended on a Hopf point or on another
/// branch.
void add_landmark(CurveTracer &tracer, const Orbit &near, double parameter, double period)
{
  TraceEntry entry{Role::solution, {near.point.state.parameters}, true};
  entry.description.parameters[near.system->along.index] = parameter;
  entry.description.parameters.back() = 2 * M_PI / period;
  tracer.trace.entries.push_back(entry);
}
} // namespace

void OrbitSystem::begin(CurveTracer &tracer, const Point &first)
{
  tracer.tip = {path(), first, {first.state.u.zeros_like(), 0}, options.first_step, unit};
  tracer.tip.point.spectrum = multipliers_of(orbit(first), is_small(orbit(first)));
  tracer.tip.point.slopes.assign(tracer.tip.point.spectrum.values.size(), 0);
  first_amplitude = magnitude(first.state.u);
  first_period = orbit(first).period();
}

void OrbitSystem::analyse(const Path &, Point &point, const Spectrum &nearby)
{
  point.spectrum = multipliers_of(orbit(point), false, nearby);
  point.slopes.assign(point.spectrum.values.size(), 0);
}

double OrbitSystem::longest_step(const BranchTip &tip) const
{
  const Vector wave = centred(tip.point.state.u), load = tip.path.problem->metric_times(wave);
  const double loss = -tip.point.tangent.u.dot(load) / wave.dot(load);
  return std::min(AugmentedCurve::longest_step(tip),
                  loss > 0 ? options.most_loss / loss : INFINITY);
}

TestFunction OrbitSystem::test_function(bool is_turn, unsigned place, bool is_precise)
{
  return [this, is_turn, place, is_precise](const Point &point) {
    return is_turn ? point.tangent.parameter
                   : value_at(multipliers_of(orbit(point), is_precise), place);
  };
}

const char *OrbitSystem::look_within(const Segment &segment, Point &end, std::vector<Event> &events)
{
  const bool has_turn = turns(segment);
  const auto near = [&](const Point &point) {
    return concat("near ", parameter_name, " = ", rounded_text(segment.path.value(point.state), 7));
  };
  Spectrum before = segment.a.spectrum, &after = end.spectrum;
  if (is_small(orbit(end)) &&
      any_of(after.values, [](double value) { return std::abs(value) < options.rough_error; }))
    after = multipliers_of(orbit(end), true, after);
  if (has_turn != passes(before, after, 1))
    for (const auto &[point, spectrum] :
         {std::pair(&segment.a, &before), std::pair<const Point *, Spectrum *>(&end, &after)})
      if (has_multiplier_near_one(*spectrum, options.doubtful))
        *spectrum = multipliers_of(orbit(*point), true);
  end.slopes.resize(after.values.size());
  if (before.values.empty() || after.values.empty())
    return nullptr;

  // A step may have one crossing: of a real multiplier, or of a pair. A fold goes with one
  // through 1.
  const auto [place, beyond] = std::minmax({count_unstable(before), count_unstable(after)});
  const bool is_plain = passes(before, after, 1) || passes(before, after, -1) ? beyond == place + 1
                                                                              : beyond <= place + 2;
  if (segment.length >= options.short_step &&
      (!is_plain || (has_turn && !passes(before, after, 1))))
    return "its multipliers change too much in any step";
  // Where a branch turns and its stability stays, it passes through a pitchfork or a period
  // doubling from the side.
  if (has_turn && place == beyond && has_multiplier_near_one(after, options.near_one))
    events.push_back(
        {Role::point, segment.a, {}, {}, "", "it ran into another branch of orbits " + near(end)});
  if (place == beyond)
    return nullptr;

  Spectrum there;
  const TestFunction function = [&, k = place](const Point &point) {
    return has_turn ? point.tangent.parameter
                    : value_at(there = multipliers_of(orbit(point), false), k);
  };
  std::optional<Point> zero =
      locate(segment, function, has_turn ? function(segment.a) : value_at(before, place),
             has_turn ? function(end) : value_at(after, place), options.locating_tolerance);
  if (!zero) {
    events.push_back(
        {Role::point,
         end,
         {},
         {},
         "its stability changes " + near(end) + ", at a point that could not be located"});
    return nullptr;
  }
  const Role role = has_turn ? Role::orbit_fold
                             : role_of((place < there.values.size()     ? there
                                        : count_unstable(after) > place ? after
                                                                        : before)
                                           .eigenvalues[place]);
  zero->spectrum = there;
  events.push_back({role == Role::orbit_branch && is_vertical(*zero) ? Role::orbit_fold : role,
                    std::move(*zero),
                    std::vector<unsigned>(beyond - place),
                    {}});
  std::iota(events.back().places.begin(), events.back().places.end(), place);
  return nullptr;
}

Description OrbitSystem::describe(CurveTracer &tracer, const Path &, const Event &event)
{
  OrbitFinding finding{orbit(event.point), event.role, event.places.empty() ? 0 : event.places[0],
                       event.role == Role::orbit_fold && event.point.spectrum.values.empty()};
  if (event.role == Role::point && event.point.spectrum.values.empty())
    finding.orbit = finding.orbit.resolved(tail_along_branch, true).value_or(finding.orbit);
  Description description = describe_orbit(std::move(finding), tracer.next_name());
  if (event.role != Role::point)
    description.signature = signature(event.point.state.u);
  return description;
}

bool OrbitSystem::arrive(CurveTracer &tracer, const Path &own, Event &event, const Description &,
                         TraceEntry &entry)
{
  if (event.role == Role::orbit_branch || event.role == Role::period_doubling) {
    entry.visit.stored = tracer.next_name() + "-junction";
    entry.tip =
        tracer.save(entry.visit.stored, {own, event.point, 0 * event.point.tangent, 0, unit});
  }
  return true;
}

bool OrbitSystem::is_same(const CurveTracer &tracer, const Description &known,
                          const Description &here, const Snapshot &, double size) const
{
  // The index of an orbit that is located roughly says nothing.
  return same_solution(known, {here.parameters, 0, {}, "", "", "", here.signature},
                       tracer.settings.range, size, options.nearness);
}

void OrbitSystem::check_step(CurveTracer &tracer, const Step &step)
{
  const Orbit last = orbit(tracer.tip.point);
  if (!step.next)
    return tracer.end(concat("it cannot go on from ", tracer.place(last.point.state),
                             ", with the period ", rounded_text(last.period(), 5), ": ",
                             step.failure),
                      true);
  const Orbit next = orbit(step.next->point);
  if (next.point.spectrum.values.empty() && !last.point.spectrum.values.empty())
    tracer.warn("its multipliers cannot be found from " + tracer.place(next.point.state) +
                " on, so special points may be missing where the index is empty");
  for (const Event &event : step.events)
    if (!event.ending.empty()) {
      add_landmark(tracer, next, next.parameter(), next.period());
      tracer.end(event.ending);
    }
}

void OrbitSystem::refine(CurveTracer &tracer)
{
  BranchTip &tip = tracer.tip;
  const double value = tip.path.value(tip.point.state);
  const bool is_on_bound =
      value == tracer.settings.range.low || value == tracer.settings.range.high;
  std::optional<Orbit> finer = orbit(tip.point).resolved(tail_along_branch, is_on_bound);
  if (finer) {
    // The space is fitted to the state at one time, and more loosely to those at a few others.
    constexpr unsigned n_other_phases = 7;
    const Snapshot states{problem(), finer->state_at(0), tabulated(n_other_phases, [&](unsigned k) {
                            return problem()->centred(
                                finer->state_at(2 * M_PI * (k + 1) / (n_other_phases + 1)).u);
                          })};
    if (const std::shared_ptr<Problem> fitted = tracer.store.fitted(states, {}))
      if (std::optional<Orbit> moved = finer->on(fitted, finer->system->n_harmonics(), is_on_bound))
        finer = std::move(moved);
  }
  if (!finer || finer->system.get() == this)
    return;
  tip.curvature = 0 * finer->point.tangent;
  tip.point = finer->point;
  tip.path = finer->system->path();
}

void OrbitSystem::check_limits(CurveTracer &tracer, const BranchTip *before)
{
  if (before == nullptr)
    return;
  const Orbit now = orbit(tracer.tip.point);
  const State &earlier = before->point.state;
  const double amplitude = now.amplitude(),
               earlier_amplitude = before->path.problem->magnitude(earlier.u),
               moved = now.parameter() - before->path.value(earlier),
               earlier_period = 2 * M_PI / frequency(earlier);
  const std::string here = tracer.place(now.point.state), period = rounded_text(now.period(), 5);
  if (amplitude < first_amplitude / 2 + unit / 100 &&
      earlier_amplitude - amplitude > amplitude / 4) {
    // Near a Hopf point, the parameter and the period are linear in the amplitude's square.
    const double beyond =
        amplitude * amplitude / (earlier_amplitude * earlier_amplitude - amplitude * amplitude);
    add_landmark(tracer, now, now.parameter() + beyond * moved,
                 now.period() + beyond * (now.period() - earlier_period));
    tracer.end(concat("it shrank into the Hopf point near ", parameter_name, " = ",
                      rounded_text(now.parameter() + beyond * moved, 7)));
  } else if (now.series().tail() > options.largest_tail) {
    if (now.period() > options.long_period * first_period &&
        std::abs(moved) < options.at_rest * along.scale * std::log(now.period() / earlier_period))
      return tracer.end("its period grows without bound near " + here + ", where it is " + period);
    tracer.warn("it is followed only as far as " + here +
                ", where it has become too sharp in time");
    tracer.end(concat(n_harmonics(), " harmonics no longer resolve it at ", here,
                      ", with the period ", period));
  } else if (drift(now.point.state) > options.least_drift) {
    tracer.warn("it starts to drift near " + here + ", and is not followed further");
    tracer.end("it starts to drift near " + here);
  }
}

void OrbitSystem::prepare_step(CurveTracer &tracer, const BranchTip &)
{
  numbers[0].scale = frequency(tracer.tip.point.state);
  rescale(tracer.tip);
}

void OrbitSystem::serialize(Archive &archive)
{
  AugmentedCurve::serialize(archive);
  archive(held, first_amplitude, first_period);
}
} // namespace furca

// Steps along a branch of orbits, and records what it meets.
#include "orbit_tracer.h"

#include "algebra/blocks.h"
#include "continuation/progress.h"
#include "output/stored_names.h"

#include <furca/base/error.h>
#include <furca/base/log.h>

#include <utility>

namespace furca
{
namespace
{
/// Steps are measured with the range, the frequency and the size of the oscillation each as 1.
/// Below the second length a step is taken whatever hides in it, and below the third a branch has
/// failed.
constexpr double longest_step = 0.2, short_step = 4e-3, shortest_step = 1e-5;
/// So that a diagram has a dozen points across its range.
constexpr double longest_share_of_range = 0.09;
/// The tangent may turn in a step by the angle with the first cosine. After a turn with the second,
/// the step grows.
constexpr double least_cosine = 0.92, straight_cosine = 0.985;
/// The first search for a special point or a value ends within this length of it.
constexpr double near_enough = 1e-3;

/// In a canard explosion the parameter stands still, and the sign of its slope is noise.
bool is_vertical(const Orbit &orbit)
{
  constexpr double noise = 1e-5;
  return std::abs(orbit.point.tangent.extra[OrbitSystem::parameter]) <
         noise * orbit.system->scales[OrbitSystem::parameter];
}

Role role_of(const Complex &multiplier)
{
  // Rounding may make a pair of a double real multiplier.
  constexpr double least_angle = 1e-3;
  return std::abs(multiplier.imag()) > least_angle ? Role::torus
         : multiplier.real() < 0                   ? Role::period_doubling
                                                   : Role::orbit_branch;
}

double modulus(const std::vector<Complex> &multipliers, unsigned place)
{
  return std::abs(multipliers[std::min<std::size_t>(place, multipliers.size() - 1)]);
}

/// Whether the number of unstable multipliers is odd on the side of 1 or -1 that `sign` gives.
bool is_odd_beyond(const std::vector<Complex> &multipliers, double sign)
{
  return std::count_if(
             multipliers.begin(), multipliers.end(),
             [&](const Complex &value) { return value.imag() == 0 && sign * value.real() > 1; }) %
             2 ==
         1;
}
} // namespace

void OrbitTracer::save(const std::string &stored, const Orbit &orbit) const
{
  // The numbers that are no parameters follow those.
  Snapshot snapshot{orbit.system->problem, orbit.state_at(0), orbit.series().coefficients};
  for (Vector &coefficient : orbit.system->series(orbit.point.tangent.main).coefficients)
    snapshot.vectors.push_back(std::move(coefficient));
  for (const double number :
       {orbit.point.at.extra[OrbitSystem::frequency], orbit.point.tangent.extra[0],
        orbit.point.tangent.extra[1], orbit.system->unit})
    snapshot.state.parameters.push_back(number);
  store.save(stored, snapshot);
}

Orbit OrbitTracer::load(const std::string &stored) const
{
  Snapshot snapshot = store.load(stored);
  std::vector<double> &values = snapshot.state.parameters;
  const std::vector<double> numbers(values.end() - 4, values.end());
  values.resize(values.size() - numbers.size());
  const auto middle = snapshot.vectors.begin() + snapshot.vectors.size() / 2;
  const auto system = std::make_shared<OrbitSystem>(snapshot.problem, values,
                                                    FreeParameter{range.index, range.width()},
                                                    snapshot.vectors.size() / 4);
  system->unit = numbers[3];
  system->scales[OrbitSystem::frequency] = numbers[0];
  Orbit orbit{system,
              {{joined({snapshot.vectors.begin(), middle}), {values[range.index], numbers[0]}},
               {joined({middle, snapshot.vectors.end()}), {numbers[1], numbers[2]}}}};
  system->hold_symmetries(orbit.point.at.main, orbit.point);
  orbit.point.tangent = system->normalised(orbit.point.tangent);
  return orbit;
}

void OrbitTracer::resume(const std::string &progress)
{
  trace = unpack<OrbitTrace>(progress);
  tip = load(trace.front);
  for (std::size_t k = 0; k < trace.multipliers.size(); k += 2)
    multipliers.emplace_back(trace.multipliers[k], trace.multipliers[k + 1]);
}

JobRecord OrbitTracer::record()
{
  JobRecord result;
  trace.multipliers.clear();
  if (!has_ended()) {
    for (const Complex &value : multipliers)
      trace.multipliers.insert(trace.multipliers.end(), {value.real(), value.imag()});
    save(trace.front = concat(name, "-front-", ++trace.n_saves), tip);
    result.stored.push_back(trace.front);
  }
  for (const OrbitEntry &entry : trace.entries) {
    for (const std::string &stored : {entry.description.stored, entry.junction})
      if (!stored.empty())
        result.stored.push_back(stored);
    for (const std::string &phase : entry.role != Role::point
                                        ? names_of_phases(entry.description.stored)
                                        : std::vector<std::string>())
      result.stored.push_back(phase);
  }
  result.bytes = pack(trace);
  return result;
}

void OrbitTracer::advance()
{
  OrbitSystem &system = *tip.system;
  ArcPoint &point = tip.point;
  const double amplitude = system.amplitude(point.at, point.at);
  system.unit = std::max(trace.unit, amplitude);
  system.scales[OrbitSystem::frequency] = point.at.extra[OrbitSystem::frequency];
  point.tangent = system.normalised(point.tangent);

  // A branch that shrinks towards a Hopf point loses at most this share of its amplitude in a step.
  constexpr double most_loss = 0.6;
  const double loss = -system.amplitude(point.tangent, point.at);
  const double longest =
      std::min({longest_step,
                longest_share_of_range * range.width() /
                    std::abs(point.tangent.extra[OrbitSystem::parameter]),
                loss > 0 ? most_loss * amplitude / loss : INFINITY,
                settings.maximum_step /
                    std::hypot(system.unit, point.tangent.extra[OrbitSystem::parameter])});
  for (trace.step = std::min(trace.step, longest); trace.step > shortest_step; trace.step /= 2)
    if (try_step(trace.step, trace.step < short_step))
      return;
  end(with_undefined_term("it cannot go on from " + place(tip.parameter()) + ", with the period " +
                              rounded_text(tip.period(), 5),
                          *system.problem),
      true);
}

bool OrbitTracer::try_step(double length, bool insists)
{
  OrbitSystem &system = *tip.system;
  std::optional<ArcPoint> point = system.step(tip.point, length);
  const double cosine = point ? system.inner(point->tangent, tip.point.tangent) : 0;
  if (!(cosine > least_cosine))
    return false;
  constexpr unsigned few_iterations = 5;
  const bool was_easy = cosine > straight_cosine && system.n_iterations <= few_iterations;
  const Orbit next{tip.system, std::move(*point)};
  std::vector<Complex> found = multipliers_of(next, false);

  // A step may have one crossing: a real multiplier, or a pair. A fold goes with one through 1.
  const bool turns = !(is_vertical(tip) && is_vertical(next)) &&
                     tip.point.tangent.extra[OrbitSystem::parameter] *
                             next.point.tangent.extra[OrbitSystem::parameter] <
                         0;
  if (turns != (is_odd_beyond(found, 1) != is_odd_beyond(multipliers, 1))) {
    // Right beside a fold, a rough multiplier may be on the wrong side of 1.
    constexpr double doubtful = 0.02;
    for (const auto &[orbit, values] :
         {std::pair(&next, &found),
          std::pair<const Orbit *, std::vector<Complex> *>(&tip, &multipliers)})
      if (std::any_of(values->begin(), values->end(),
                      [](const Complex &value) { return std::abs(value - 1.0) < doubtful; }))
        *values = multipliers_of(*orbit, true);
  }
  const bool passes_one = is_odd_beyond(found, 1) != is_odd_beyond(multipliers, 1),
             passes_minus_one = is_odd_beyond(found, -1) != is_odd_beyond(multipliers, -1);
  const int change =
      std::abs(static_cast<int>(count_unstable(found) - count_unstable(multipliers)));
  const bool is_plain = passes_one || passes_minus_one ? change == 1 : change <= 2;
  const bool are_known = !found.empty() && !multipliers.empty();
  if (found.empty() && !multipliers.empty())
    trace.warnings.push_back("its multipliers cannot be found from " + place(next.parameter()) +
                             " on, so special points may be missing where the index is empty");
  if (are_known && !insists && (!is_plain || (turns && !passes_one)))
    return false;
  constexpr double near_one = 0.1;
  if (are_known && turns && change == 0 &&
      std::any_of(found.begin(), found.end(),
                  [](const Complex &value) { return std::abs(value - 1.0) < near_one; })) {
    // Where a branch turns and its stability stays, it passes through a pitchfork or a period
    // doubling from the side.
    trace.end_point = {next.parameter(), next.period()};
    end("it ran into another branch of orbits near " + place(next.parameter()));
    return true;
  }

  pass(next, found, turns);
  if (has_ended())
    return true;
  const Orbit before = std::exchange(tip, next.resolved(tail_along_branch, false).value_or(next));
  multipliers = found;
  add({tip, Role::point, 0, multipliers});
  trace.step *= was_easy ? 1.5 : 1;
  check_limits(before);
  return true;
}

void OrbitTracer::pass(const Orbit &next, const std::vector<Complex> &next_multipliers, bool turns)
{
  const unsigned before = count_unstable(multipliers), after = count_unstable(next_multipliers);
  const std::vector<Complex> &unstable = after > before ? next_multipliers : multipliers;
  Orbit last = tip;
  if (before != after && !multipliers.empty() && !next_multipliers.empty()) {
    const unsigned place = std::min(before, after), count = std::max(before, after) - place;
    Role role = turns ? Role::orbit_fold : Role::torus;
    const Arc::TestFunction function = test_function(tip.system, turns, place, false);
    const std::optional<ArcPoint> zero = tip.system->zero_between(
        tip.point, turns ? function(tip.point) : modulus(multipliers, place) - 1, next.point,
        turns ? function(next.point) : modulus(next_multipliers, place) - 1, function, near_enough);
    if (zero) {
      const Orbit special{tip.system, *zero};
      if (!turns) {
        const std::vector<Complex> there = multipliers_of(special, false);
        role = role_of(place < there.size() ? there[place] : unstable[place]);
        role = role == Role::orbit_branch && is_vertical(special) ? Role::orbit_fold : role;
      }
      pass_values(tip, special);
      if (has_ended())
        return;
      add({special, role, place, {}, !turns}, role == Role::torus ? (count + 1) / 2 : count);
      last = special;
    } else
      trace.warnings.push_back("its stability changes near " + this->place(next.parameter()) +
                               ", at a point that could not be located");
  }
  pass_values(last, next);
}

void OrbitTracer::pass_values(const Orbit &from, const Orbit &to)
{
  const double start = from.parameter(), stop = to.parameter(), sign = stop > start ? 1 : -1,
               bound = stop > start ? range.high : range.low;
  std::vector<double> values = settings.report_at;
  values.push_back(bound);
  std::sort(values.begin(), values.end(), [&](double x, double y) { return sign * x < sign * y; });
  values.erase(std::unique(values.begin(), values.end()), values.end());
  for (const double value : values) {
    if (!(sign * (value - start) > 0 && sign * (stop - value) >= 0))
      continue;
    OrbitSystem &system = *from.system;
    std::optional<ArcPoint> point = system.zero_between(
        from.point, start - value, to.point, stop - value,
        [&](const ArcPoint &one) { return one.at.extra[OrbitSystem::parameter] - value; },
        near_enough / 10);
    if (point)
      point = system.at_value(*point, OrbitSystem::parameter, value);
    if (!point)
      trace.warnings.push_back("its crossing of " + place(value) + " could not be solved for");
    else if (std::count(settings.report_at.begin(), settings.report_at.end(), value) > 0)
      add({{from.system, *point}, Role::solution, 0, {}});
    if (point && value == bound) {
      const Orbit orbit{from.system, *point};
      add({orbit.resolved(tail_along_branch, true).value_or(orbit), Role::point, 0, {}});
    }
  }
  if (sign * (stop - bound) >= 0)
    end("it reached the bound " + place(bound));
}

void OrbitTracer::add(OrbitFinding finding, unsigned multiplicity)
{
  const std::string stored = concat(name, "-", trace.entries.size());
  OrbitEntry entry{finding.role, multiplicity, {}, ""};
  if (finding.role == Role::orbit_branch || finding.role == Role::period_doubling)
    save(entry.junction = stored + "-junction", finding.orbit);
  entry.description = describe_orbit(store, finding, stored);
  trace.entries.push_back(std::move(entry));
  if (finding.role == Role::point)
    logging::progress(concat(
        "orbit ", ++trace.n_points, ", ", place_in_range(range, finding.orbit.parameter()),
        ", period ", rounded_text(finding.orbit.period(), 6), ", ",
        finding.orbit.system->n_harmonics, " harmonics",
        finding.multipliers.empty() ? ""
                                    : concat(", index ", count_unstable(finding.multipliers))));
}

void OrbitTracer::check_limits(const Orbit &before)
{
  // A period grows without bound if it has grown by the first factor, and the parameter has all but
  // come to rest: by under the second share of its range for a change of the period by its own
  // size.
  constexpr double long_period = 2, at_rest = 1e-2, largest_tail = 3 * tail_along_branch;
  const double amplitude = tip.system->amplitude(tip.point.at, tip.point.at),
               earlier = before.system->amplitude(before.point.at, before.point.at);
  // A mesh alone moves a pattern by less than this angle in a period.
  constexpr double least_drift = 1e-3;
  const double growth = std::log(tip.period() / before.period());
  const std::string here = place(tip.parameter()), period = rounded_text(tip.period(), 5);
  if (amplitude < earlier && amplitude < trace.first_amplitude / 2 + tip.system->unit / 100 &&
      earlier - amplitude > amplitude / 4) {
    // Near a Hopf point, the parameter and the period are linear in the amplitude's square.
    const double beyond = amplitude * amplitude / (earlier * earlier - amplitude * amplitude);
    trace.end_point = {tip.parameter() + beyond * (tip.parameter() - before.parameter()),
                       tip.period() + beyond * (tip.period() - before.period())};
    end("it shrank into the Hopf point near " + place(trace.end_point[0]));
  } else if (tip.system->problem->largest_value(tip.state_at(0).u) > settings.maximum_amplitude)
    end("it passed Maximum amplitude at " + here);
  else if (tip.series().tail() > largest_tail) {
    if (tip.period() > long_period * trace.first_period &&
        std::abs(tip.parameter() - before.parameter()) < at_rest * range.width() * growth)
      return end("its period grows without bound near " + here + ", where it is " + period);
    trace.warnings.push_back("it is followed only as far as " + here +
                             ", where it has become too sharp in time");
    end(concat(tip.system->n_harmonics, " harmonics no longer resolve it at ", here,
               ", with the period ", period));
  } else if (std::any_of(
                 tip.point.at.extra.begin() + 2, tip.point.at.extra.end(),
                 [&](double rate) { return std::abs(rate) * tip.period() > least_drift; })) {
    trace.warnings.push_back("it starts to drift near " + here + ", and is not followed further");
    end("it starts to drift near " + here);
  } else if (trace.n_points >= settings.maximum_points) {
    trace.warnings.push_back("it was cut short by Maximum points at " + here);
    end("it reached Maximum points at " + here);
  }
}

void OrbitTracer::end(const std::string &reason, bool failed)
{
  trace.ending = reason;
  trace.failed = failed;
}

std::string OrbitTracer::place(double value) const
{
  return concat(range.name, " = ", rounded_text(value, 7));
}
} // namespace furca

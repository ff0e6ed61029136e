// Makes a departure of each branch of orbits. A branch that ends on the origin of a later one
// covers that one.

#include "orbit_diagram.h"

#include "algebra/blocks.h"
#include "orbit_start.h"
#include "stored_orbit.h"

#include <furca/base/log.h>
#include <furca/base/text.h>

#include <utility>

namespace furca
{
namespace
{
/// No branch of orbits has been seen to go on after a step this short has failed.
constexpr double shortest_step_of_orbits = 1e-5;
/// The end of a branch is known to this share of the range, and to ten times that of its frequency.
constexpr double nearness_of_ends = 3e-3;

ContinuationSettings for_orbits(ContinuationSettings settings)
{
  settings.landmarks.clear();
  settings.minimum_step = std::max(settings.minimum_step, shortest_step_of_orbits);
  return settings;
}

/// The record of a branch in format 2, as a Trace and the numbers that its tip needs.
struct EarlierRecord {
  struct Entry : TraceEntry {
    void serialize(Archive &archive) { archive(role, multiplicity, description, visit.stored); }
  };

  EarlierRecord(const std::string &bytes, unsigned parameter)
  {
    std::vector<Entry> entries;
    std::vector<double> end;
    bool is_omitted = false;
    Archive reader(bytes);
    reader(entries, trace.warnings, trace.ending, trace.failed, is_omitted, end, trace.front_stored,
           multipliers, step, unit, first_amplitude, first_period, trace.n_points, trace.n_saves);
    trace.entries.assign(entries.begin(), entries.end());
    if (is_omitted)
      trace.warnings.push_back(trace.ending);
    if (!end.empty()) {
      trace.entries.push_back({Role::solution, {std::vector(parameter + 1, end[0])}, true});
      trace.entries.back().description.parameters.push_back(2 * M_PI / end[1]);
    }
  }

  Trace trace;
  std::vector<double> multipliers;
  double step = 0, unit = 1, first_amplitude = 0, first_period = 0;
};
} // namespace

OrbitDiagram::OrbitDiagram(const DiagramServices &services, const ContinuationSettings &options,
                           OrbitDescriber describer, std::string label, unsigned &count)
    : Departures(services, for_orbits(options), "Branch", count), describe(std::move(describer)),
      name(std::move(label))
{
}

std::shared_ptr<OrbitSystem>
OrbitDiagram::make_system(const std::shared_ptr<Problem> &problem) const
{
  return std::make_shared<OrbitSystem>(problem, settings.range, describe);
}

void OrbitDiagram::add(Departure departure, double parameter, double frequency)
{
  departure.name = name + "orbits" + departure.name;
  departure.is_covered = [this, job = next.size()] { return origins[job].is_covered; };
  departure.make_curve = [this](const std::shared_ptr<Problem> &problem) {
    return make_system(problem);
  };
  next_origins.push_back({departure.origin, parameter, frequency});
  next.push_back(std::move(departure));
}

void OrbitDiagram::explore()
{
  for (generation = 0; !next.empty(); ++generation) {
    origins = std::exchange(next_origins, {});
    trace(std::exchange(next, {}));
  }
}

void OrbitDiagram::explore_from(const std::vector<SpecialPoint> &points,
                                const std::string &frequency)
{
  for (const SpecialPoint &point : points) {
    if (point.role == Role::hopf && point.multiplicity > 2)
      recorder.warn(concat("Solution ", point.solution, " is a Hopf point of multiplicity ",
                           point.multiplicity, ", so its orbits are not followed."));
    for (unsigned wave = 0;
         point.role == Role::hopf && wave < point.multiplicity && point.multiplicity <= 2; ++wave)
      add({concat(point.solution, wave == 0 ? "" : "-standing"), point.solution,
           [this, &point, wave](CurveTracer &tracer) {
             const Snapshot hopf = store.load(point.visits.front().stored);
             start_at_hopf_point(tracer, make_system(hopf.problem), hopf, wave);
           }},
          point.description.parameters[settings.range.index],
          point.multiplicity == 1 ? point.description.get(frequency).value_or(0) : 0);
  }
  explore();
}

void OrbitDiagram::explore_from(const Snapshot &end)
{
  for (const bool forwards : {true, false})
    add({forwards ? "-up" : "-down", 0,
         [this, &end, forwards](CurveTracer &tracer) {
           start_near_orbit(tracer, make_system(end.problem), end, forwards);
         },
         forwards ? Departure::Part::forwards : Departure::Part::backwards},
        0, 0);
  explore();
}

unsigned OrbitDiagram::add_special_point(std::size_t, unsigned branch, const TraceEntry &entry)
{
  const unsigned solution =
      recorder.add_special_point(entry.role, branch, entry.multiplicity, entry.description);
  if (!entry.visit.stored.empty() && generation < settings.branch_depth)
    switch_at(solution, entry);
  return solution;
}

void OrbitDiagram::switch_at(unsigned solution, const TraceEntry &entry)
{
  if (verdict_named(entry.description.verdict) == Verdict::unresolved &&
      !entry.description.get(Description::Number::estimate))
    return recorder.warn(concat("Solution ", solution,
                                " may be no branch point, so no orbits are followed from it."));
  if (entry.multiplicity > 1)
    return recorder.warn(concat("Solution ", solution, " has multiplicity ", entry.multiplicity,
                                ", so the orbits that branch off there are not followed."));
  // The two sides of a period doubling are one orbit, half of its period apart.
  const bool doubles = entry.role == Role::period_doubling;
  for (unsigned side = 0; side < (doubles ? 1 : 2); ++side)
    add({concat(solution, "-side", side), solution,
         [this, entry, doubles, side](CurveTracer &tracer) {
           start_at_special_orbit(tracer, load(tracer, entry.visit.stored, entry.tip), doubles,
                                  side);
         }},
        entry.description.parameters[settings.range.index],
        (doubles ? M_PI : 2 * M_PI) / period_of(entry.description));
}

void OrbitDiagram::add_landmark(std::size_t job, const TraceEntry &entry)
{
  const std::vector<double> &end = entry.description.parameters;
  for (std::size_t later = job + 1; later < origins.size(); ++later)
    origins[later].is_covered |=
        std::abs(origins[later].parameter - end[settings.range.index]) <
            nearness_of_ends * settings.range.width() &&
        std::abs(origins[later].frequency - end.back()) < 10 * nearness_of_ends * end.back();
}

void OrbitDiagram::note_end(std::size_t job, unsigned branch, Trace &found)
{
  if (branch > 0)
    return;
  const std::string sentence = concat("A branch of orbits from solution ", origins[job].solution,
                                      " is not listed: ", found.ending, ".");
  std::exchange(found.warnings, {}).empty() ? logging::info(sentence) : recorder.warn(sentence);
}

Orbit OrbitDiagram::load(const CurveTracer &tracer, const std::string &stored,
                         const std::string &bytes) const
{
  std::shared_ptr<OrbitSystem> system;
  if (!bytes.empty()) {
    const Point point = tracer
                            .load(stored, bytes,
                                  [&](const std::shared_ptr<Problem> &problem) {
                                    return system = make_system(problem);
                                  })
                            .point;
    return {system, point};
  }
  // The vectors are the coefficients of the orbit and of its tangent. The parameters are followed
  // by the frequency, the two numbers of the tangent, and the unit.
  Snapshot snapshot = store.load(stored);
  std::vector<double> &values = snapshot.state.parameters;
  const std::vector<double> numbers(values.end() - 4, values.end());
  values.resize(values.size() - numbers.size());
  const auto middle = snapshot.vectors.begin() + snapshot.vectors.size() / 2;
  system = make_system(snapshot.problem);
  system->unit = numbers[3];
  Orbit orbit{
      system,
      {system->guess_from(snapshot.state, {{snapshot.vectors.begin(), middle}}, numbers[0])}};
  orbit.point.tangent = system->path().normalised(
      {joined({middle, snapshot.vectors.end()}), numbers[1], {numbers[2]}});
  system->hold_symmetries(orbit.point.state);
  return orbit;
}

Trace OrbitDiagram::unpacked(std::size_t, const std::string &bytes)
{
  return Archive(bytes).version() >= 3 ? unpack<Trace>(bytes)
                                       : EarlierRecord(bytes, settings.range.index).trace;
}

void OrbitDiagram::resume(CurveTracer &tracer, const Departure &departure,
                          const std::string &bytes) const
{
  if (Archive(bytes).version() >= 3)
    return tracer.resume(bytes, departure.make_curve);
  const EarlierRecord record(bytes, settings.range.index);
  tracer.trace = record.trace;
  const Orbit tip = load(tracer, record.trace.front_stored, "");
  tip.system->begin(tracer, tip.point);
  std::tie(tracer.tip.step, tracer.tip.unit_floor, tip.system->first_amplitude,
           tip.system->first_period) =
      std::tie(record.step, record.unit, record.first_amplitude, record.first_period);
  tip.system->rescale(tracer.tip);
}
} // namespace furca

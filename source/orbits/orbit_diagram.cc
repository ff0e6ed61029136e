// Hands out the branches of orbits as jobs, generation by generation, and joins their results.
#include "orbit_diagram.h"

#include "continuation/progress.h"
#include "discretization/measures/column_names.h"
#include "orbit_tracer.h"
#include "output/stored_names.h"

#include <furca/base/error.h>
#include <furca/base/log.h>
#include <furca/base/text.h>

#include <utility>

namespace furca
{
namespace
{
/// A branch to be traced.
struct Departure {
  std::string name;
  /// The solution that it leaves, or 0, and the parameter and the period there.
  unsigned origin;
  std::array<double, 2> place;
  std::function<void(OrbitTracer &)> start;
  /// It is the second half of the branch before it.
  bool goes_backwards = false;
  bool is_covered = false;
  /// Its number, once it has one, and how many of its entries are taken up.
  unsigned branch = 0, n_taken_up = 0;
};

class OrbitDiagram
{
public:
  OrbitDiagram(Context &surroundings, const ContinuationSettings &options, unsigned branch_count)
      : context(surroundings), settings(options), n_branches(branch_count)
  {
  }

  void explore(std::vector<Departure> first)
  {
    next = std::move(first);
    for (generation = 0; !next.empty(); ++generation)
      trace(std::exchange(next, {}));
  }

private:
  void trace(std::vector<Departure> queue)
  {
    std::vector<std::string> names;
    names.reserve(queue.size());
    for (const Departure &departure : queue)
      names.push_back(context.label + departure.name);
    Schedule schedule(context.board, names);
    Schedule::Steps steps;
    steps.is_needed = [&](unsigned job) { return !queue[job].is_covered; };
    steps.work = [&](unsigned job, const std::optional<JobRecord> &saved) {
      const logging::Activity activity(
          departure_text("Orbits", job, queue.size(), queue[job].origin));
      OrbitTracer tracer(context.workshop, settings, names[job]);
      try {
        saved ? tracer.resume(saved->bytes) : queue[job].start(tracer);
        while (!tracer.has_ended() && steps.is_needed(job)) {
          if (schedule.is_first(job))
            take_up(queue[job], tracer.found());
          schedule.checkpoint(job, [&] { return tracer.record(); });
          tracer.advance();
        }
      } catch (const NumericalError &error) {
        tracer.end(std::string("it cannot go on: ") + error.what(), true);
      }
      return tracer.has_ended() ? std::optional(tracer.record()) : std::nullopt;
    };
    steps.take_up = [&](unsigned job, const std::string &bytes) {
      const auto found = unpack<OrbitTrace>(bytes);
      take_up(queue[job], found);
      finish(queue[job], found);
      for (std::size_t later = job + 1; later < queue.size() && !found.end_point.empty(); ++later)
        queue[later].is_covered |= is_at(queue[later], found.end_point);
    };
    schedule.run(steps);
  }

  bool is_at(const Departure &departure, const std::vector<double> &end) const
  {
    // An end is known only roughly: to this share of the range, and of the period.
    constexpr double nearness = 3e-3;
    return std::abs(departure.place[0] - end[0]) < nearness * settings.range.width() &&
           std::abs(departure.place[1] - end[1]) < 10 * nearness * end[1];
  }

  void take_up(Departure &departure, const OrbitTrace &found)
  {
    if (departure.branch == 0 &&
        (!found.entries.empty() || found.failed || departure.goes_backwards))
      departure.branch = departure.goes_backwards ? n_branches : ++n_branches;
    for (; departure.n_taken_up < found.entries.size(); ++departure.n_taken_up) {
      const OrbitEntry &entry = found.entries[departure.n_taken_up];
      if (entry.role == Role::point)
        context.results.add_branch_point(departure.branch, entry.description,
                                         departure.goes_backwards);
      else if (entry.role == Role::solution)
        context.results.add_solution(departure.branch, entry.description);
      else
        add_departures(entry,
                       context.results.add_special_point(entry.role, departure.branch,
                                                         entry.multiplicity, entry.description));
    }
  }

  void add_departures(const OrbitEntry &entry, unsigned solution)
  {
    if (entry.junction.empty() || generation >= settings.branch_depth)
      return;
    if (verdict_named(entry.description.verdict) == Verdict::unresolved &&
        !entry.description.get(Description::Number::estimate))
      return context.results.warn(concat(
          "Solution ", solution, " may be no branch point, so no orbits are followed from it."));
    if (entry.multiplicity > 1)
      return context.results.warn(
          concat("Solution ", solution, " has multiplicity ", entry.multiplicity,
                 ", so the orbits that branch off there are not followed."));
    // The two sides of a period doubling are one orbit, half of its period apart.
    const bool doubles = entry.role == Role::period_doubling;
    for (unsigned side = 0; side < (doubles ? 1 : 2); ++side)
      next.push_back(
          {concat("orbits", solution, "-side", side),
           solution,
           {entry.description.parameters[settings.range.index],
            (doubles ? 2 : 1) * period_of(entry.description)},
           [entry, side](OrbitTracer &tracer) { tracer.start_at_junction(entry, side); }});
  }

  void finish(const Departure &departure, const OrbitTrace &found)
  {
    if (departure.branch == 0) {
      const std::string sentence = concat("A branch of orbits from solution ", departure.origin,
                                          " is not listed: ", found.ending, ".");
      return found.is_omitted ? context.results.warn(sentence) : logging::info(sentence);
    }
    for (const std::string &warning : found.warnings)
      context.results.warn(concat("Branch ", departure.branch, ": ", warning, "."));
    last_end = {departure.branch, departure.origin,
                departure.goes_backwards && last_end.reason != found.ending
                    ? last_end.reason + "; the other way " + found.ending
                    : found.ending,
                found.failed || (departure.goes_backwards && last_end.failed)};
    context.results.end_branch(last_end);
  }

  Context &context;
  const ContinuationSettings &settings;
  unsigned n_branches, generation = 0;
  std::vector<Departure> next;
  BranchEnd last_end;
};
} // namespace

void trace_orbits(Context &context, const ContinuationSettings &settings,
                  const std::vector<SpecialPoint> &points, unsigned n_branches)
{
  std::vector<Departure> departures;
  for (const SpecialPoint &point : points) {
    if (point.role != Role::hopf)
      continue;
    const auto frequency = point.description.measures.find(
        program_column(discrete(context.start).model(), "frequency"));
    if (point.multiplicity > 2)
      context.results.warn(concat("Solution ", point.solution, " is a Hopf point of multiplicity ",
                                  point.multiplicity, ", so its orbits are not followed."));
    for (unsigned wave = 0; wave < point.multiplicity && point.multiplicity <= 2; ++wave)
      departures.push_back(
          {concat("orbits", point.solution, wave == 0 ? "" : "-standing"),
           point.solution,
           {point.description.parameters[settings.range.index],
            point.multiplicity == 1 && frequency != point.description.measures.end()
                ? 2 * M_PI / frequency->second
                : 0},
           [&, wave](OrbitTracer &tracer) {
             tracer.start_at_hopf_point(context.workshop.load(point.visits.front().stored), wave);
           }});
  }
  OrbitDiagram(context, settings, n_branches).explore(std::move(departures));
}

void trace_orbits_from_evolution(Context &context, const ContinuationSettings &settings)
{
  std::vector<Departure> halves;
  for (const bool forwards : {true, false})
    halves.push_back({forwards ? "orbits-up" : "orbits-down",
                      0,
                      {},
                      [&, forwards](OrbitTracer &tracer) {
                        Snapshot end = context.start;
                        end.state.time = context.stored_time;
                        tracer.start_near(end, forwards);
                      },
                      !forwards});
  OrbitDiagram(context, settings, 0).explore(std::move(halves));
}
} // namespace furca

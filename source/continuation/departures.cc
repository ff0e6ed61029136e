// Runs the one tracer on each departure, and takes up its entries as soon as all earlier jobs are
// done.

#include "departures.h"
#include "base/ranges.h"

#include <furca/base/error.h>
#include <furca/base/log.h>
#include <furca/base/text.h>

namespace furca
{
void Departures::trace(const std::vector<Departure> &list, const std::vector<SpecialPoint> &known)
{
  needless.clear();
  Schedule schedule(board, mapped(list, [](const Departure &departure) { return departure.name; }));
  Schedule::Steps steps;
  steps.is_needed = [&](unsigned job) {
    return needless.count(job) == 0 && !list[job].is_covered();
  };
  steps.work = [&](unsigned job, const std::optional<JobRecord> &saved) {
    const Departure &departure = list[job];
    const bool backwards = departure.part == Departure::Part::backwards;
    const logging::Activity activity(
        departure.origin == 0
            ? concat(kind, backwards ? ", backwards" : "")
            : concat(kind, " from solution ", departure.origin,
                     job + 1 < list.size() ? concat(" (", list.size() - job - 1, " more to come)")
                                           : ""));
    CurveTracer tracer(store, settings, known, departure.name);
    try {
      saved ? resume(tracer, departure, saved->bytes) : departure.start(tracer);
      // Another team's result may show that this curve is covered, and it is then dropped.
      while (!tracer.has_ended() && steps.is_needed(job)) {
        if (schedule.is_first(job))
          take_up(job, departure, tracer.trace);
        schedule.checkpoint(job, [&] { return tracer.record(); });
        tracer.advance();
      }
    } catch (const NumericalError &error) {
      tracer.end(std::string("it cannot go on: ") + error.what(), true);
    }
    return tracer.has_ended() ? std::optional(tracer.record()) : std::nullopt;
  };
  steps.take_up = [&](unsigned job, const std::string &bytes) {
    finish(job, list[job], unpacked(job, bytes));
  };
  schedule.run(steps);
}

void Departures::take_up(std::size_t job, const Departure &departure, const Trace &found)
{
  const bool has_row =
      any_of(found.entries, [](const TraceEntry &entry) { return !entry.is_landmark; });
  if (current.branch == 0 && (has_row || found.failed))
    current = {++n_curves, departure.origin, "", false};
  // Each entry of a backward half goes before all that the curve has so far.
  const bool backwards = departure.part == Departure::Part::backwards;
  for (; n_taken_up < found.entries.size(); ++n_taken_up)
    if (const TraceEntry &entry = found.entries[n_taken_up]; entry.is_landmark)
      add_landmark(job, entry);
    else if (entry.role == Role::point) {
      add_point(current.branch, entry.description, backwards);
      ++n_rows;
      if (backwards)
        for (Incidence &later : incidences)
          later.after_point = later.after_point.value_or(0) + 1;
    } else if (entry.role == Role::solution)
      recorder.add_solution(current.branch, entry.description);
    else
      incidences.insert(backwards ? incidences.begin() : incidences.end(),
                        {add_special_point(job, current.branch, entry), current.branch, false,
                         backwards ? 0 : n_rows});
}

void Departures::finish(std::size_t job, const Departure &departure, Trace found)
{
  using Part = Departure::Part;
  take_up(job, departure, found);
  n_taken_up = 0;
  note_end(job, current.branch, found);
  for (const std::string &warning : found.warnings)
    recorder.warn(concat(kind, " ", current.branch, ": ", warning, "."));

  // A half that has not left the start says nothing of how the curve ends, unless neither has.
  const bool has_left = found.failed || found.n_points > (departure.part == Part::forwards ? 1 : 0);
  if ((has_left || (departure.part != Part::forwards && current.reason.empty())) &&
      current.reason != found.ending)
    current.reason += (current.reason.empty() ? "" : "; the other way ") + found.ending;
  current.failed |= found.failed;
  if (departure.part == Part::forwards && !found.closed)
    return;
  if (departure.part == Part::forwards)
    needless.insert(job + 1);
  if (current.branch > 0)
    end_curve(job, current, incidences);
  if (!incidences.empty())
    recorder.add_incidences(incidences);
  current = {};
  n_rows = 0;
  incidences.clear();
}
} // namespace furca

// Hands out the half-branches of a diagram as jobs, and joins their results.

#include "progress.h"
#include "switching/same_result.h"

#include <furca/base/log.h>
#include <furca/base/text.h>
#include <furca/continuation/diagram.h>

#include <algorithm>

namespace furca
{
Diagram::Diagram(ResultStore &services, JobBoard &job_board, Recorder &results,
                 ContinuationSettings options, std::string label)
    : store(services), board(job_board), recorder(results), settings(std::move(options)),
      name(std::move(label))
{
}

void Diagram::explore_from(const std::string &stored_solution)
{
  ++n_starts;
  start_end = {++n_branches, 0, "", false};
  start_is_closed = false;
  trace({{-1, 0, start_end.branch}, {-1, 1, start_end.branch}}, 0, stored_solution);
  board.share([&] { recorder.end_branch(start_end); });
  for (unsigned generation = 1; generation <= settings.branch_depth; ++generation) {
    std::vector<PendingBranch> queue = switch_branches();
    if (queue.empty())
      break;
    trace(std::move(queue), generation, "");
  }
}

void Diagram::trace(std::vector<PendingBranch> queue, unsigned generation,
                    const std::string &stored_solution)
{
  std::vector<std::string> names;
  names.reserve(queue.size());
  for (const PendingBranch &pending : queue)
    names.push_back(
        pending.origin >= 0
            ? concat(name, "point", special[pending.origin].solution, "-exit", pending.half)
            : concat(name, "start", n_starts, pending.half == 0 ? "-up" : "-down"));
  Schedule schedule(board, names);
  const std::vector<SpecialPoint> known = special;

  Schedule::Steps steps;
  steps.is_needed = [&](unsigned job) {
    const PendingBranch &pending = queue[job];
    return pending.origin >= 0 ? special[pending.origin].ports->used[pending.half] == 0
                               : !start_is_closed;
  };
  steps.work = [&](unsigned job, const std::optional<JobRecord> &saved) {
    PendingBranch &pending = queue[job];
    const logging::Activity activity(
        pending.origin >= 0
            ? departure_text("Branch", job, queue.size(), known[pending.origin].solution)
            : concat("Branch ", pending.branch, pending.half == 0 ? "" : ", backwards"));
    Tracer tracer(store, settings, known, names[job]);
    try {
      if (saved)
        tracer.resume(saved->bytes);
      else if (pending.origin >= 0)
        tracer.start_on_half_branch(*known[pending.origin].ports, pending.half);
      else
        tracer.start_at(store.load(stored_solution), pending.half == 0);
      // Another team's result may show that this half-branch is covered, and it is then dropped.
      while (!tracer.has_ended() && steps.is_needed(job)) {
        if (schedule.is_first(job))
          take_up(pending, tracer.found(), generation);
        schedule.checkpoint(job, [&] { return tracer.record(); });
        tracer.advance();
      }
    } catch (const NumericalError &error) {
      tracer.end(std::string("it cannot go on: ") + error.what(), true);
    }
    return tracer.has_ended() ? std::optional(tracer.record()) : std::nullopt;
  };
  steps.take_up = [&](unsigned job, const std::string &bytes) {
    const auto found = unpack<Trace>(bytes);
    take_up(queue[job], found, generation);
    finish(queue[job], found);
  };
  schedule.run(steps);
}

void Diagram::take_up(PendingBranch &pending, const Trace &found, unsigned generation)
{
  if (pending.branch == 0 && (!found.entries.empty() || found.failed))
    pending.branch = ++n_branches;
  for (; pending.n_taken_up < found.entries.size(); ++pending.n_taken_up) {
    const TraceEntry &entry = found.entries[pending.n_taken_up];
    if (entry.is_landmark)
      landmarks.push_back(entry.description);
    else if (entry.role == Role::point)
      recorder.add_branch_point(pending.branch, entry.description,
                                pending.origin < 0 && pending.half == 1);
    else if (entry.role == Role::solution)
      recorder.add_solution(pending.branch, entry.description);
    else
      add_special_point(entry, pending.branch, generation);
  }
}

void Diagram::finish(PendingBranch &pending, const Trace &found)
{
  for (const std::string &warning : found.warnings)
    recorder.warn(concat("Branch ", pending.branch, ": ", warning, "."));
  if (found.end_junction >= 0)
    special[found.end_junction].ports->used[found.end_port] = 1;
  if (pending.origin < 0) {
    start_is_closed = found.closed;
    start_end.failed |= found.failed;
    if (found.failed || found.n_points > 1 - pending.half ||
        (pending.half == 1 && start_end.reason.empty()))
      start_end.reason += (start_end.reason.empty() ? "" : "; the other way ") + found.ending;
    return;
  }
  SpecialPoint &origin = special[pending.origin];
  origin.ports->used[pending.half] = 1;
  const bool is_loop = found.end_junction == pending.origin;
  if (pending.branch > 0)
    recorder.end_branch({pending.branch, origin.solution,
                         is_loop ? "it closed into a loop at its branch point" : found.ending,
                         found.failed});
}

void Diagram::add_special_point(const TraceEntry &entry, unsigned branch, unsigned generation)
{
  const auto known = std::find_if(special.begin(), special.end(), [&](const SpecialPoint &other) {
    return other.role == entry.role &&
           is_same_result(store, other.description, entry.description, nullptr, settings.range,
                          entry.unit, store.resolution());
  });
  if (known != special.end())
    return known->visits.push_back(entry.visit);
  const unsigned solution =
      recorder.add_special_point(entry.role, branch, entry.multiplicity, entry.description);
  special.push_back({entry.role,
                     solution,
                     branch,
                     entry.multiplicity,
                     entry.description,
                     generation,
                     {entry.visit},
                     std::nullopt});
}

std::vector<Diagram::PendingBranch> Diagram::switch_branches()
{
  // These are the branch points whose half-branches have not been looked for yet.
  std::vector<unsigned> waiting;
  std::vector<std::string> names;
  for (unsigned j = 0; j < special.size(); ++j)
    if (special[j].role == Role::branch_point && !special[j].ports &&
        special[j].generation < settings.branch_depth) {
      waiting.push_back(j);
      names.push_back(concat(name, "point", special[j].solution, "-exits"));
    }

  std::vector<PendingBranch> queue;
  Schedule::Steps steps;
  steps.work = [&](unsigned job, const std::optional<JobRecord> &) {
    const HalfBranches halves =
        find_half_branches(store, names[job], special[waiting[job]], settings.range);
    return JobRecord{true, pack(halves), {halves.stored}};
  };
  steps.take_up = [&](unsigned job, const std::string &bytes) {
    SpecialPoint &point = special[waiting[job]];
    point.ports = unpack<HalfBranches>(bytes);
    if (!point.ports->warning.empty())
      recorder.warn(concat("The branch point at ", settings.range.name, " = ",
                           point.description.parameters[settings.range.index], ": ",
                           point.ports->warning, "."));
    for (unsigned half = 0; half < point.ports->used.size(); ++half)
      if (point.ports->used[half] == 0)
        queue.push_back({static_cast<int>(waiting[job]), half});
  };
  Schedule(board, names).run(steps);
  return queue;
}
} // namespace furca

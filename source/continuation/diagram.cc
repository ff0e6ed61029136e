#include <furca/base/text.h>
#include <furca/continuation/diagram.h>

#include <algorithm>

namespace furca
{
Diagram::Diagram(Laboratory &services, JobBoard &job_board, Recorder &results,
                 ContinuationSettings options, std::string label)
    : laboratory(services), board(job_board), recorder(results), settings(std::move(options)),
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
    std::vector<Lead> leads = open_junctions();
    if (leads.empty())
      break;
    trace(std::move(leads), generation, "");
  }
}

void Diagram::trace(std::vector<Lead> leads, unsigned generation,
                    const std::string &stored_solution)
{
  std::vector<std::string> names;
  names.reserve(leads.size());
  for (const Lead &lead : leads)
    names.push_back(
        lead.junction >= 0
            ? concat(name, "point", junctions[lead.junction].solution, "-exit", lead.port)
            : concat(name, "start", n_starts, lead.port == 0 ? "-up" : "-down"));
  Schedule schedule(board, names);
  const std::vector<Junction> known = junctions;

  Schedule::Steps steps;
  steps.is_needed = [&](unsigned job) {
    const Lead &lead = leads[job];
    return lead.junction >= 0 ? junctions[lead.junction].ports->used[lead.port] == 0
                              : !start_is_closed;
  };
  steps.work = [&](unsigned job, const std::optional<JobRecord> &saved) {
    Lead &lead = leads[job];
    Tracer tracer(laboratory, settings, known, names[job]);
    try {
      if (saved)
        tracer.resume(saved->bytes);
      else if (lead.junction >= 0)
        tracer.start_from_port(*known[lead.junction].ports, lead.port);
      else
        tracer.start_at(laboratory.load(stored_solution), lead.port == 0);
      // Another team's result may show that this half-branch is covered, and it is then dropped.
      while (!tracer.has_ended() && steps.is_needed(job)) {
        if (schedule.is_first(job))
          take_up(lead, tracer.found(), generation);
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
    take_up(leads[job], found, generation);
    finish(leads[job], found);
  };
  schedule.run(steps);
}

void Diagram::take_up(Lead &lead, const Trace &found, unsigned generation)
{
  if (lead.branch == 0 && (!found.entries.empty() || found.failed))
    lead.branch = ++n_branches;
  for (; lead.n_taken_up < found.entries.size(); ++lead.n_taken_up) {
    const TraceEntry &entry = found.entries[lead.n_taken_up];
    if (entry.is_landmark)
      landmarks.push_back(entry.description);
    else if (entry.role == Role::point)
      recorder.add_branch_point(lead.branch, entry.description,
                                lead.junction < 0 && lead.port == 1);
    else if (entry.role == Role::solution)
      recorder.add_solution(lead.branch, entry.description);
    else
      add_special_point(entry, lead.branch, generation);
  }
}

void Diagram::finish(Lead &lead, const Trace &found)
{
  for (const std::string &warning : found.warnings)
    recorder.warn(concat("Branch ", lead.branch, ": ", warning, "."));
  if (found.end_junction >= 0)
    junctions[found.end_junction].ports->used[found.end_port] = 1;
  if (lead.junction < 0) {
    start_is_closed = found.closed;
    start_end.failed |= found.failed;
    if (found.failed || found.n_points > 1 - lead.port ||
        (lead.port == 1 && start_end.reason.empty()))
      start_end.reason += (start_end.reason.empty() ? "" : "; the other way ") + found.ending;
    return;
  }
  Junction &origin = junctions[lead.junction];
  origin.ports->used[lead.port] = 1;
  const bool is_loop = found.end_junction == lead.junction;
  if (lead.branch > 0)
    recorder.end_branch({lead.branch, origin.solution,
                         is_loop ? "it closed into a loop at its branch point" : found.ending,
                         found.failed});
}

void Diagram::add_special_point(const TraceEntry &entry, unsigned branch, unsigned generation)
{
  const auto known = std::find_if(junctions.begin(), junctions.end(), [&](const Junction &other) {
    return other.role == entry.role &&
           same_solution(other.description, entry.description, settings.range, entry.unit,
                         laboratory.resolution());
  });
  if (known != junctions.end())
    return known->visits.push_back(entry.visit);
  const unsigned solution =
      recorder.add_special_point(entry.role, branch, entry.multiplicity, entry.description);
  junctions.push_back({entry.role,
                       solution,
                       branch,
                       entry.multiplicity,
                       entry.description,
                       generation,
                       {entry.visit},
                       std::nullopt});
}

std::vector<Diagram::Lead> Diagram::open_junctions()
{
  std::vector<unsigned> closed;
  std::vector<std::string> names;
  for (unsigned j = 0; j < junctions.size(); ++j)
    if (junctions[j].role == Role::branch_point && !junctions[j].ports &&
        junctions[j].generation < settings.branch_depth) {
      closed.push_back(j);
      names.push_back(concat(name, "point", junctions[j].solution, "-exits"));
    }

  std::vector<Lead> leads;
  Schedule::Steps steps;
  steps.work = [&](unsigned job, const std::optional<JobRecord> &) {
    const Ports ports =
        open_junction(laboratory, names[job], junctions[closed[job]], settings.range);
    return JobRecord{true, pack(ports), {ports.stored}};
  };
  steps.take_up = [&](unsigned job, const std::string &bytes) {
    Junction &junction = junctions[closed[job]];
    junction.ports = unpack<Ports>(bytes);
    if (!junction.ports->warning.empty())
      recorder.warn(concat("The branch point at ", settings.range.name, " = ",
                           junction.description.parameters[settings.range.index], ": ",
                           junction.ports->warning, "."));
    for (unsigned port = 0; port < junction.ports->used.size(); ++port)
      if (junction.ports->used[port] == 0)
        leads.push_back({static_cast<int>(closed[job]), port});
  };
  Schedule(board, names).run(steps);
  return leads;
}
} // namespace furca

// Traces the branches of steady states generation by generation, and switches at their branch
// points.

#include "continuation/departures.h"
#include "continuation/switching/same_result.h"
#include "steady_branch.h"

#include <furca/base/text.h>
#include <furca/continuation/diagram.h>

#include <algorithm>

namespace furca
{
/// The half-branches that are equally many switches away from the start.
class Diagram::Generation : public Departures
{
public:
  Generation(Diagram &whole, unsigned number)
      : Departures({whole.store, whole.board, whole.recorder}, whole.settings, "Branch",
                   whole.n_branches),
        special(whole.special), landmarks(whole.landmarks), generation(number)
  {
  }

  /// For each job but those of the start, its branch point and which half-branch of that it is.
  std::vector<std::pair<unsigned, unsigned>> origins;

private:
  void add_landmark(std::size_t, const TraceEntry &entry) override
  {
    landmarks.push_back(entry.description);
  }

  unsigned add_special_point(std::size_t, unsigned branch, const TraceEntry &entry) override
  {
    const auto known = std::find_if(special.begin(), special.end(), [&](const SpecialPoint &other) {
      return other.role == entry.role &&
             is_same_result(store, other.description, entry.description, nullptr, settings.range,
                            entry.unit, store.resolution());
    });
    if (known != special.end()) {
      known->visits.push_back(entry.visit);
      return known->solution;
    }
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
    return solution;
  }

  void note_end(std::size_t job, unsigned, Trace &found) override
  {
    if (found.end_junction >= 0)
      special[found.end_junction].ports->used[found.end_port] = 1;
    if (origins.empty())
      return;
    special[origins[job].first].ports->used[origins[job].second] = 1;
    if (found.end_junction == static_cast<int>(origins[job].first))
      found.ending = "it closed into a loop at its branch point";
  }

  std::vector<SpecialPoint> &special;
  std::vector<Description> &landmarks;
  unsigned generation;
};

Diagram::Diagram(ResultStore &services, JobBoard &job_board, Recorder &results,
                 ContinuationSettings options, std::string label)
    : store(services), board(job_board), recorder(results), settings(std::move(options)),
      name(std::move(label))
{
}

void Diagram::explore_from(const std::string &stored_solution)
{
  ++n_starts;
  std::optional<Spectrum> spectrum;
  std::vector<Departure> list;
  for (const bool forwards : {true, false})
    list.push_back({concat(name, "start", n_starts, forwards ? "-up" : "-down"), 0,
                    [&, forwards](CurveTracer &tracer) {
                      start_at_solution(tracer, store.load(stored_solution), forwards, spectrum);
                    },
                    forwards ? Departure::Part::forwards : Departure::Part::backwards});
  // The tracers get a copy, since what they find must not depend on the results of their own list.
  Generation(*this, 0).trace(list, std::vector(special));

  for (unsigned number = 1; number <= settings.branch_depth; ++number) {
    Generation generation(*this, number);
    list.clear();
    for (const unsigned j : open_branch_points())
      for (unsigned half = 0; half < special[j].ports->used.size(); ++half)
        if (special[j].ports->used[half] == 0) {
          generation.origins.emplace_back(j, half);
          list.push_back({concat(name, "point", special[j].solution, "-exit", half),
                          special[j].solution,
                          [j, half](CurveTracer &tracer) {
                            start_on_half_branch(tracer, *tracer.special[j].ports, half);
                          },
                          Departure::Part::whole,
                          [this, j, half] { return special[j].ports->used[half] != 0; }});
        }
    if (list.empty())
      break;
    generation.trace(list, std::vector(special));
  }
}

std::vector<unsigned> Diagram::open_branch_points()
{
  std::vector<unsigned> waiting;
  std::vector<std::string> names;
  for (unsigned j = 0; j < special.size(); ++j)
    if (special[j].role == Role::branch_point && !special[j].ports &&
        special[j].generation < settings.branch_depth) {
      waiting.push_back(j);
      names.push_back(concat(name, "point", special[j].solution, "-exits"));
    }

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
  };
  Schedule(board, names).run(steps);
  return waiting;
}
} // namespace furca

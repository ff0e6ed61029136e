// Has each solution of a search described, and records those that are distinct.

#include "findings.h"
#include "base/ranges.h"

#include <furca/base/log.h>
#include <furca/base/text.h>

#include <algorithm>
#include <utility>

namespace furca
{
namespace
{
/// A solution's description, and what identifies it on the mesh that it is reported on.
using Result = std::pair<Description, Candidate>;

/// Gives the candidates at some places their results. Each is shown at once, so that an interrupted
/// search keeps its rows.
void describe(const Findings &findings, const Candidates &candidates,
              const std::vector<unsigned> &places, std::vector<Result> &results, Recorder &recorder)
{
  ResultStore &store = findings.store;
  const auto names =
      mapped(places, [&](const unsigned place) { return concat(findings.prefix, place); });
  Schedule::Steps steps;
  steps.work = [&](unsigned job, const std::optional<JobRecord> &) {
    const logging::Activity activity(
        concat("Checking solution ", places[job] + 1, " of ", results.size()));
    const Candidate &candidate = candidates[places[job]];
    const Snapshot solution = store.load(candidate.stored).carried_to(findings.problem);
    const std::optional<Description> of_image =
        candidate.original >= 0
            ? findings.space.describe_image(results[candidate.original].first, solution, names[job])
            : std::nullopt;
    const Description description =
        of_image ? *of_image : store.describe({Role::solution, solution}, names[job]);
    const Snapshot reported = store.load(description.stored);
    Candidate refined = identify(findings.space, reported);
    // One that was refined on its own differs from its copies by its error, which is at most this
    // if it is resolved.
    constexpr double resolved = 3e-3;
    if (reported.problem != findings.problem && store.resolution() == 0)
      refined.tolerance = std::max(
          refined.tolerance,
          std::fmin(resolved,
                    3 * description.get(Description::Number::estimate_field).value_or(INFINITY) /
                        reported.problem->amplitude(reported.state.u)));
    return JobRecord{true, pack(Result(description, refined)), {names[job]}};
  };
  steps.take_up = [&](unsigned job, const std::string &bytes) {
    results[places[job]] = unpack<Result>(bytes);
    recorder.add_unjudged(results[places[job]].first);
  };
  Schedule(findings.board, names).run(steps);
}

/// Each result's place, by increasing energy, with the first place in that order that has the same
/// solution.
std::vector<std::pair<unsigned, unsigned>>
sorted(const Findings &findings, const Candidates &candidates, const std::vector<Result> &results)
{
  // Images sort by their original's energy, so that rounding errors do not reorder them.
  const std::vector<unsigned> order = places_by(results.size(), [&](unsigned k) {
    return level_of(results[candidates[k].original >= 0 ? candidates[k].original : k].first);
  });
  std::vector<std::pair<unsigned, unsigned>> places;
  for (auto place = order.begin(); place != order.end(); ++place)
    places.emplace_back(*place, *std::find_if(order.begin(), place, [&](unsigned earlier) {
      const Candidate &other = results[earlier].second;
      return results[*place].second.is(other, findings.unit,
                                       std::max(findings.store.resolution(), other.tolerance));
    }));
  return places;
}
} // namespace

std::size_t Findings::record(const Candidates &candidates, std::size_t count,
                             Recorder &recorder) const
{
  std::vector<Result> results;
  std::vector<std::pair<unsigned, unsigned>> places;
  for (std::size_t n_distinct = 0; n_distinct < count && results.size() < candidates.size();) {
    const std::size_t first = results.size();
    results.resize(std::min(candidates.size(), first + count - n_distinct));
    for (const bool of_images : {false, true})
      describe(*this, candidates,
               places_where(results.size(),
                            [&](unsigned k) {
                              return k >= first && (candidates[k].original >= 0) == of_images;
                            }),
               results, recorder);
    places = sorted(*this, candidates, results);
    n_distinct = count_if(places, [](const auto &pair) { return pair.first == pair.second; });
  }
  board.share([&] {
    std::vector<unsigned> numbers(results.size());
    for (const auto &[place, same] : places) {
      if (same != place) {
        numbers[place] = numbers[same];
        continue;
      }
      Description &description = results[place].first;
      if (const Candidate &candidate = candidates[place]; candidate.original >= 0) {
        description.set(Description::Number::image_of, numbers[candidate.original]);
        description.image_by = candidate.kind;
      }
      numbers[place] = recorder.add_solution(0, description);
    }
  });
  return results.size();
}
} // namespace furca

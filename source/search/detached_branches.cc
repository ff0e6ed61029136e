// Deflates the known solutions at a few parameter values, and follows what is new.

#include "base/ranges.h"

#include <furca/base/log.h>
#include <furca/base/text.h>
#include <furca/nonlinear/newton.h>
#include <furca/nonlinear/stability.h>
#include <furca/search/deflation.h>
#include <furca/search/detached_branches.h>
#include <furca/search/search.h>

namespace furca
{
namespace
{
constexpr unsigned n_modes = 3;

/// The solutions at one parameter value that are none of `known`, stored under the job's name.
std::vector<Description> look_for_more(ResultStore &store, const std::vector<Description> &known,
                                       Snapshot centre, double maximum_amplitude,
                                       const std::string &job)
{
  if (!known.empty())
    centre = store.load(known.front().stored);
  Problem &problem = *centre.problem;
  problem.restore_solver();
  Deflation deflation(centre.problem);
  std::vector<double> orbit_sizes;
  // Rotated copies of a solution are one branch; they have the same length.
  constexpr double same_length = 1e-3;
  const auto is_new_orbit = [&](const State &state) {
    const double size = problem.magnitude(state.u);
    const bool is_new =
        !problem.linearize(state) || count_broken_symmetries(problem, state.u) == 0 ||
        none_of(orbit_sizes,
                [&](double other) { return std::abs(other - size) < same_length * size; });
    orbit_sizes.push_back(size);
    return is_new;
  };
  for (const Description &solution : known) {
    State state = store.load(solution.stored).carried_to(centre.problem).state;
    // From another mesh it is only near a solution. Even that keeps deflation away.
    if (!newton_correct(problem, state))
      logging::detail("A known solution is deflated as it was on its own mesh.");
    deflation.add_known(state.u);
    is_new_orbit(state);
  }

  std::vector<Description> found;
  if (!problem.impose_data(centre.state) || !problem.linearize(centre.state))
    return found;
  std::vector<unsigned> groups;
  const Eigenpairs pairs = search_modes(centre, n_modes, groups);
  for (unsigned n = 0; n < n_systematic_starts(pairs.values.size()); ++n) {
    logging::progress(concat("start ", n + 1, " of ", n_systematic_starts(pairs.values.size())));
    const std::optional<State> solution = deflation.solve(deflation_start(pairs, n), n);
    if (!solution || problem.largest_value(solution->u) > maximum_amplitude ||
        !is_new_orbit(*solution))
      continue;
    Description &description = found.emplace_back();
    description.parameters = solution->parameters;
    description.signature = problem.signature(solution->u);
    description.stored = concat(job, "-", found.size());
    store.save(description.stored, {centre.problem, *solution, {}});
  }
  return found;
}
} // namespace

std::vector<double> deflation_landmarks(const ParameterRange &range, unsigned count)
{
  // The values are evenly spaced but for these offsets, which keep them off round numbers and the
  // bounds.
  constexpr double offset_of_landmarks = 0.1137, shortening = 0.7631;
  return tabulated(count, [&](unsigned k) {
    return range.low + range.width() * (k + offset_of_landmarks) / (count - shortening);
  });
}

void add_detached_branches(Diagram &diagram, ResultStore &store, JobBoard &board,
                           const ContinuationSettings &settings, const Snapshot &start,
                           const std::string &label)
{
  const ParameterRange &range = settings.range;
  for (std::size_t k = 0; k < settings.landmarks.size(); ++k) {
    const auto known_here = [&] {
      return filtered(diagram.landmark_solutions(), [&](const Description &solution) {
        return solution.parameters[range.index] == settings.landmarks[k];
      });
    };
    const std::string job = concat(label, "deflation", k + 1);
    const auto found = unpack<std::vector<Description>>(run_job(board, job, [&] {
      const logging::Activity activity(concat("Looking for detached branches at ", range.name,
                                              " = ", rounded_text(settings.landmarks[k], 4),
                                              " (value ", k + 1, " of ", settings.landmarks.size(),
                                              ")"));
      Snapshot centre = start;
      centre.state.parameters[range.index] = settings.landmarks[k];
      const std::vector<Description> more =
          look_for_more(store, known_here(), centre, settings.maximum_amplitude, job);
      return JobRecord{true, pack(more), mapped(more, std::mem_fn(&Description::stored))};
    }));
    for (const Description &solution : found)
      if (none_of(known_here(), [&](const Description &other) {
            return same_solution(other, solution, range, norm(solution.signature),
                                 store.resolution());
          }))
        diagram.explore_from(solution.stored);
  }
}
} // namespace furca

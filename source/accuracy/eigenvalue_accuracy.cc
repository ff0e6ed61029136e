// The errors of eigenvalues, and the meshes that bring them to a tolerance.

#include "automatic/fitting.h"
#include "base/phases.h"
#include "base/ranges.h"
#include "space_sequence.h"
#include "tolerances.h"

#include <furca/accuracy/assessor.h>
#include <furca/base/log.h>
#include <furca/base/text.h>
#include <furca/continuation/relocate.h>

#include <algorithm>
#include <cmath>

namespace furca
{

std::string
Assessor::refine_for_modes(Snapshot &solution, const std::function<void(Snapshot &)> &find_modes,
                           const std::function<double(const Snapshot &)> &relative_error)
{
  return refine_modes(solution, find_modes, relative_error, true);
}

std::string Assessor::refine_modes(Snapshot &solution,
                                   const std::function<void(Snapshot &)> &find_modes,
                                   const std::function<double(const Snapshot &)> &relative_error,
                                   bool is_solution)
{
  const auto move_to = [&](const std::shared_ptr<DiscreteProblem> &finer) {
    std::optional<Finding> found =
        is_solution ? relocate({Role::solution, {solution.problem, solution.state, {}}}, finer)
                    : Finding{Role::point, solution.carried_to(finer)};
    if (found)
      solution = std::move(found->snapshot);
    return found.has_value();
  };
  // No cells are joined, since the next round might split them again, and so on in a circle.
  Wanted wanted{{}, false};
  wanted.finest_level = Mesh::deepest_level(1);
  for (unsigned round = 0; round < most_fittings && settings.is_automatic; ++round) {
    find_modes(solution);
    const auto fitted = fitted_space(solution, effort_for(discrete(solution), settings), wanted);
    if (!fitted || !move_to(fitted))
      break;
  }
  double goal = INFINITY;
  for (unsigned cycle = 0; cycle < most_refinement_cycles && settings.adaptive; ++cycle) {
    find_modes(solution);
    if (solution.vectors.empty())
      return "";
    const ResidualIndicators residuals(solution, richer);
    const unsigned count = solution.vectors.size();
    Indicators indicators = residuals.of_modes(count, true);
    indicators.add(count, residuals.of_data());
    indicators.add(is_solution ? count : 0, residuals.of_solution());
    logging::progress(concat("refining: ", residuals.problem().n_unknowns(),
                             " unknowns, indicator ", rounded_text(indicators.total(), 3)));
    if (indicators.total() <= goal) {
      const double relative = settings.tolerance > 0 ? relative_error(solution) : 1;
      if (relative <= settings.tolerance)
        return "";
      goal = indicators.total() / stride(relative, settings.tolerance);
    }
    const auto finer = refined_where_worst(residuals.problem(), indicators, settings.budget);
    if (!finer)
      return settings.tolerance > 0 && relative_error(solution) > settings.tolerance
                 ? shortfall(residuals.problem())
                 : "";
    if (!move_to(finer))
      return "it is not found again on a finer mesh";
  }
  return settings.adaptive ? "refinement does not reduce their errors" : "";
}

std::vector<double> Assessor::eigenvalue_errors(const Eigenpairs &pairs)
{
  std::vector<std::vector<double>> values =
      mapped(pairs.values, [&](const double value) { return std::vector<double>{value}; });
  SpaceSequence sequence(pairs.modes, richer);
  Eigenpairs again = pairs;
  // The eigensolver throws if it fails.
  std::ignore = sequence.solve_again([&](const auto &space) {
    again = find_eigenpairs(again.modes.carried_to(space), values.size());
    for (std::size_t k = 0; k < values.size(); ++k)
      values[k].push_back(again.values[k]);
    return again.modes.state;
  });
  const double unseen = sequence.unseen_share();
  return mapped(values, [&](const std::vector<double> &list) {
    const double size = std::abs(list[0]) + pairs.scale;
    return sequence.error_of(list, eigenvalue_accuracy * size) + unseen * size;
  });
}

Eigenpairs Assessor::assess(Eigenpairs pairs)
{
  const unsigned count = pairs.values.size();
  const auto relative_error = [&](unsigned k) {
    return pairs.errors[k] / std::max(std::abs(pairs.values[k]), pairs.scale);
  };
  const auto find_modes = [&](Snapshot &start) {
    if (start.problem != pairs.modes.problem)
      pairs = find_eigenpairs(start, count);
    start = pairs.modes;
  };
  const auto largest_error = [&](const Snapshot &) {
    if (pairs.errors.empty())
      pairs.errors = eigenvalue_errors(pairs);
    return relative_error(places_by(count, relative_error).back());
  };
  Snapshot modes = pairs.modes;
  const std::string stopped = refine_modes(modes, find_modes, largest_error, false);

  const Stopwatch clock;
  const PhaseScope phase(Phase::estimates);
  if (pairs.errors.empty() && settings.estimates)
    pairs.errors = eigenvalue_errors(pairs);
  estimate_seconds += clock.seconds();
  if (!stopped.empty() && settings.tolerance > 0 && !settings.refines_unresolved)
    pairs.advice = "Mesh/Tolerance is not met: " + stopped + ".";
  if (!settings.estimates)
    pairs.errors.clear();

  unsigned n_resolved = 0;
  while (n_resolved < pairs.errors.size() && relative_error(n_resolved) <= converged_share)
    ++n_resolved;
  // A study's coarse levels are meant to be coarse, and its table has their estimates.
  if (n_resolved == pairs.errors.size() || settings.estimates_all)
    return pairs;
  if (std::optional<Assessor> refiner = for_unresolved(discrete(pairs.modes)))
    return refiner->assess(std::move(pairs));
  if (pairs.advice.empty() || settings.refines_unresolved)
    pairs.advice = advice_on_eigenvalue(n_resolved);
  return pairs;
}
} // namespace furca

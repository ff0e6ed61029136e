// The errors of eigenvalues, and the meshes that bring them to a tolerance.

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
namespace
{
Indicators indicators_of_modes(const ResidualIndicators &residuals, unsigned count)
{
  Indicators sum = residuals.of_mode(0, true).first;
  for (unsigned k = 1; k < count; ++k)
    sum.add(1, residuals.of_mode(k, true).first);
  sum.add(count, residuals.of_data());
  return sum;
}
} // namespace

std::string
Assessor::refine_for_modes(Snapshot &solution, const std::function<void(Snapshot &)> &find_modes,
                           const std::function<double(const Snapshot &)> &relative_error)
{
  double goal = INFINITY;
  for (unsigned cycle = 0; cycle < most_refinement_cycles && settings.adaptive; ++cycle) {
    find_modes(solution);
    if (solution.vectors.empty())
      return "";
    const ResidualIndicators residuals(solution, richer);
    Indicators indicators = indicators_of_modes(residuals, solution.vectors.size());
    indicators.add(solution.vectors.size(), residuals.of_solution());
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
    std::optional<Finding> found =
        relocate({Role::solution, {solution.problem, solution.state, {}}, std::nullopt, {}}, finer);
    if (!found)
      return "it is not found again on a finer mesh";
    solution = std::move(found->snapshot);
  }
  return settings.adaptive ? "refinement does not reduce their errors" : "";
}

std::vector<double> Assessor::eigenvalue_errors(const Eigenpairs &pairs)
{
  std::vector<std::vector<double>> values;
  values.reserve(pairs.values.size());
  for (const double value : pairs.values)
    values.push_back({value});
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
  std::vector<double> errors;
  errors.reserve(values.size());
  for (const std::vector<double> &list : values) {
    const double size = std::abs(list[0]) + pairs.scale;
    errors.push_back(sequence.error_of(list, eigenvalue_accuracy * size) + unseen * size);
  }
  return errors;
}

Eigenpairs Assessor::assess(Eigenpairs pairs)
{
  const unsigned count = pairs.values.size();
  const DiscreteProblem *problem = &discrete(pairs.modes);
  const auto indicators_of = [&] { return indicators_of_modes({pairs.modes, richer}, count); };
  const auto relative_error = [&](unsigned k) {
    return pairs.errors[k] / std::max(std::abs(pairs.values[k]), pairs.scale);
  };
  for (bool can_refine = settings.adaptive; can_refine;) {
    double relative = 1;
    if (settings.tolerance > 0) {
      pairs.errors = eigenvalue_errors(pairs);
      relative = 0;
      for (unsigned k = 0; k < count; ++k)
        relative = std::max(relative, relative_error(k));
      if (relative <= settings.tolerance)
        break;
    }
    Indicators indicators = indicators_of();
    const double goal = indicators.total() / stride(relative, settings.tolerance);
    while (can_refine && indicators.total() > goal) {
      const auto finer = refined_where_worst(*problem, indicators, settings.budget);
      can_refine = finer != nullptr;
      if (!can_refine)
        break;
      pairs = find_eigenpairs(pairs.modes.carried_to(finer), count);
      problem = finer.get();
      indicators = indicators_of();
      logging::progress(concat("refining: ", finer->n_unknowns(), " unknowns, indicator ",
                               rounded_text(indicators.total(), 3)));
    }
    can_refine &= goal > 0;
  }

  const Stopwatch clock;
  const bool has_tolerance = settings.adaptive && settings.tolerance > 0;
  if (pairs.errors.empty() && (settings.estimates || has_tolerance))
    pairs.errors = eigenvalue_errors(pairs);
  estimate_seconds += clock.seconds();
  for (unsigned k = 0; k < count && has_tolerance && !settings.refines_unresolved; ++k)
    if (relative_error(k) > settings.tolerance)
      pairs.advice = "Mesh/Tolerance is not met: " + shortfall(*problem) + ".";
  if (!settings.estimates)
    pairs.errors.clear();

  unsigned n_resolved = 0;
  while (n_resolved < pairs.errors.size() && relative_error(n_resolved) <= converged_share)
    ++n_resolved;
  if (n_resolved == pairs.errors.size())
    return pairs;
  if (std::optional<Assessor> refiner = for_unresolved(*problem))
    return refiner->assess(std::move(pairs));
  if (pairs.advice.empty() || settings.refines_unresolved)
    pairs.advice = advice_on_eigenvalue(n_resolved);
  return pairs;
}
} // namespace furca

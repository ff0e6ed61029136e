// The errors of eigenvalues, and the meshes that bring them to a tolerance.

#include "tolerances.h"

#include <furca/accuracy/assessor.h>
#include <furca/base/log.h>
#include <furca/base/text.h>
#include <furca/continuation/relocate.h>
#include <furca/discretization/unseen_data.h>

#include <algorithm>
#include <cmath>

namespace furca
{
namespace
{
Indicators indicators_of_modes(const Snapshot &modes, unsigned count, RicherSpaces &richer)
{
  const ResidualIndicators residuals(modes, richer);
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
    Indicators indicators = indicators_of_modes(solution, solution.vectors.size(), richer);
    indicators.add(solution.vectors.size(), ResidualIndicators(solution, richer).of_solution());
    if (indicators.total() <= goal) {
      const double relative = settings.tolerance > 0 ? relative_error(solution) : 1;
      if (relative <= settings.tolerance)
        return "";
      goal = indicators.total() / stride(relative, settings.tolerance);
    }
    const auto finer = refined_where_worst(discrete(solution), indicators, settings.budget);
    if (!finer)
      return settings.tolerance > 0 && relative_error(solution) > settings.tolerance
                 ? shortfall(discrete(solution))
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
  std::vector<std::vector<double>> values(pairs.values.size());
  Eigenpairs again = pairs;
  const unsigned n_levels = affords_second_space(discrete(pairs.modes)) ? 2 : 1;
  for (unsigned level = 0; level <= n_levels; ++level) {
    if (level > 0)
      again = find_eigenpairs(again.modes.carried_to(richer.reference(pairs.modes, level).problem),
                              values.size());
    for (std::size_t k = 0; k < values.size(); ++k)
      values[k].push_back(again.values[k]);
  }
  const double unseen = unseen_share(discrete(again.modes), again.modes.state, false);
  richer.release_large();
  std::vector<double> errors;
  errors.reserve(values.size());
  for (const std::vector<double> &list : values)
    errors.push_back(std::max(error_from(list, discrete(pairs.modes)),
                              (eigenvalue_accuracy + unseen) * (std::abs(list[0]) + pairs.scale)));
  return errors;
}

Eigenpairs Assessor::assess(Eigenpairs pairs)
{
  const unsigned count = pairs.values.size();
  const auto indicators_of = [&] { return indicators_of_modes(pairs.modes, count, richer); };
  for (bool can_refine = settings.adaptive; can_refine;) {
    double relative = 1;
    if (settings.tolerance > 0) {
      pairs.errors = eigenvalue_errors(pairs);
      relative = 0;
      for (unsigned k = 0; k < count; ++k)
        relative =
            std::max(relative, pairs.errors[k] / std::max(std::abs(pairs.values[k]), pairs.scale));
      if (relative <= settings.tolerance)
        break;
    }
    Indicators indicators = indicators_of();
    const double goal = indicators.total() / stride(relative, settings.tolerance);
    while (can_refine && indicators.total() > goal) {
      const auto finer = refined_where_worst(discrete(pairs.modes), indicators, settings.budget);
      can_refine = finer != nullptr;
      if (!can_refine)
        break;
      pairs = find_eigenpairs(pairs.modes.carried_to(finer), count);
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
    if (pairs.errors[k] > settings.tolerance * std::max(std::abs(pairs.values[k]), pairs.scale))
      pairs.advice = "Mesh/Tolerance is not met: " + shortfall(discrete(pairs.modes)) + ".";
  if (!settings.estimates)
    pairs.errors.clear();

  unsigned n_resolved = 0;
  while (n_resolved < pairs.errors.size() &&
         pairs.errors[n_resolved] <=
             converged_share * std::max(std::abs(pairs.values[n_resolved]), pairs.scale))
    ++n_resolved;
  if (n_resolved == pairs.errors.size())
    return pairs;
  if (std::optional<Assessor> refiner = for_unresolved(discrete(pairs.modes)))
    return refiner->assess(std::move(pairs));
  if (pairs.advice.empty() || settings.refines_unresolved)
    pairs.advice = concat("Eigenvalue ", n_resolved + 1, " is the first whose estimated error is ",
                          "over 1%. Try a finer mesh or a higher degree.");
  return pairs;
}
} // namespace furca

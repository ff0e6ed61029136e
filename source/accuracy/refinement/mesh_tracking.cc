// The meshes that follow a solution along a branch or in time.

#include "accuracy/automatic/fitting.h"

#include <furca/base/log.h>
#include <furca/base/text.h>

#include <algorithm>
#include <cmath>

namespace furca
{
namespace
{
/// The rows of a branch are not reported results, so they may be this many times less accurate.
constexpr double slack_of_rows = 10;
/// A branch that was held to a smaller error than this would cost too much.
constexpr double least_tracking_error = 1e-7;
/// A branch that was allowed a larger error than this would lose its special points.
constexpr double largest_tracking_error = 3e-3;
/// An eigenvalue mu need only keep its sign, so its squared error may be this share of mu^2.
constexpr double sign_keeping_share = 1e-2;
/// The errors of many time steps add up, so each gets this share of the tolerance.
constexpr double share_of_a_step = 0.1;
/// The errors from rough data mostly spread out and fade in time, so they get this weight.
constexpr double weight_of_data_in_time = 0.1;
/// While jumps smooth out, cells are not split past this many levels above the starting mesh's
/// coarsest.
constexpr unsigned levels_on_a_line = 5, levels_elsewhere = 1;
} // namespace

double Assessor::tracking_error() const
{
  return std::clamp(slack_of_rows * settings.tolerance, least_tracking_error,
                    largest_tracking_error);
}

std::shared_ptr<DiscreteProblem> Assessor::adapted(const Snapshot &snapshot)
try {
  if (!settings.adaptive || settings.is_automatic)
    return nullptr;
  const ResidualIndicators residuals(snapshot, richer);
  Indicators indicators = residuals.of_solution();
  indicators.add(1, residuals.of_peak());
  indicators.add(1, residuals.of_data());
  for (unsigned k = 0; k < snapshot.vectors.size(); ++k) {
    const auto [mode, value] = residuals.of_mode(k, false);
    indicators.add(1 / std::max(1.0, sign_keeping_share * value * value / tracking_error()), mode);
  }
  // Each result is refined further on its own, so the branch needs but a part of the budget.
  return equidistributed(residuals.problem(), indicators, tracking_error(), settings.budget / 2,
                         settings.lowest_level);
} catch (const NumericalError &error) {
  logging::warning(concat("The mesh could not always follow the solution: ", error.what(), "."));
  return nullptr;
}

std::shared_ptr<DiscreteProblem> Assessor::adapted_in_time(const Snapshot &from, const State &to,
                                                           double scale, bool smoothing_out)
{
  // The starting mesh has small cells at the jumps already. They are kept as they are, and the
  // errors in them fade as the jumps spread.
  const DiscreteProblem &problem = discrete(from);
  const unsigned finest =
      settings.lowest_level + (problem.mesh->kind().dim == 1 ? levels_on_a_line : levels_elsewhere);
  if (settings.is_automatic) {
    // Nothing is refined afterwards, and the steps have errors of their own.
    constexpr double least_goal_in_time = 1e-7;
    Effort effort = effort_for(problem, settings);
    effort.goal = share_of_a_step * (settings.adaptive ? settings.tolerance : effort.goal);
    if (!settings.adaptive)
      effort.goal = std::max(effort.goal, least_goal_in_time);
    if (to.time < start_up_time)
      effort.most_unknowns = effort.cheap_unknowns;
    Wanted wanted;
    wanted.is_in_time = true;
    wanted.least_amplitude = scale;
    wanted.finest_level = smoothing_out ? finest : INFINITY;
    return fitted_space({from.problem, to, {}}, effort, wanted);
  }
  if (!settings.adaptive)
    return nullptr;
  // A study's mesh has no small cells at the start, and its budget ends the refinement anyway.
  smoothing_out &= settings.tolerance > 0;
  Snapshot middle{from.problem,
                  {0.5 * (from.state.u + to.u), to.parameters, (from.state.time + to.time) / 2},
                  {}};
  middle.vectors.push_back(1 / (to.time - from.state.time) * (to.u - from.state.u));
  const ResidualIndicators residuals(middle, richer, true);
  Indicators indicators = residuals.of_solution();
  const Mesh &mesh = *residuals.problem().mesh;
  // Nothing is refined afterwards, so the values at the peak must meet the tolerance, not its root.
  const double n_cells = mesh.n_global_cells;
  indicators.add(settings.tolerance > 0 ? std::max(1.0, 1 / (settings.tolerance * n_cells)) : 1,
                 residuals.of_peak());
  indicators.add(weight_of_data_in_time, residuals.of_data());

  for (std::size_t cell = 0; cell < mesh.keys.size() && smoothing_out; ++cell)
    if (mesh.keys[cell].level >= finest)
      indicators.shares[cell] = 0;

  const double size = from.problem->amplitude(middle.state.u);
  const double squared_error =
      share_of_a_step * settings.tolerance * std::max(1.0, std::pow(scale / size, 2));
  return equidistributed(residuals.problem(), indicators, squared_error, settings.budget,
                         smoothing_out ? mesh.highest_level : settings.lowest_level);
}
} // namespace furca

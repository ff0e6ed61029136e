// Integrates high-index saddle dynamics, with the weight as a preconditioner and with momentum
// (Luo, Zheng, Cheng and Zhang, 2022).

#include "descent.h"

#include "nonlinear/linearization.h"
#include "stability/pencil.h"
#include "stability/thresholds.h"

#include <furca/continuation/switching.h>
#include <furca/nonlinear/homotopy.h>
#include <furca/nonlinear/newton.h>

#include <algorithm>
#include <cmath>

namespace furca
{
namespace
{
/// Lengths are in the weight's norm, as shares of the size of the solution that is left.
struct DescentOptions {
  /// The flow starts this far along the unstable mode.
  double first_offset = 0.2;
  /// The modes turn as u moves, and must still be good starts for the next step's.
  double longest_step = 0.07;
  /// Newton's method is tried once a step is shorter than this.
  double short_step = 3e-3;
  /// The share of the last step that is added to the next, which hastens the slow modes.
  double momentum = 0.6;
  /// Along a known mode the step is Newton's, but with an eigenvalue of at least this size.
  double least_curvature = 0.35;
  /// The modes only steer the flow, so they may have this residual.
  double mode_residual = 0.05;
  /// The flow is given up after so many steps.
  unsigned most_steps = 100;
};
constexpr DescentOptions descent;

/// The lowest modes at the state last linearised, from as many at a state nearby.
std::optional<Spectrum> followed_modes(Problem &problem, std::vector<Vector> nearby)
{
  // The last one is the eigensolver's guard.
  const unsigned count = nearby.size() - 1;
  const auto tolerance = [](double mu) {
    return descent.mode_residual * std::max(1.0, std::abs(mu));
  };
  return lowest_eigenpairs(pencil_of(problem, &Problem::apply_weight),
                           {[count](const std::vector<double> &) { return count; }, tolerance,
                            tolerance, std::move(nearby), 0});
}

/// A step of the flow that climbs along the first `index` of the modes.
Vector flow_step(Problem &problem, const Vector &residual, const Spectrum &modes, unsigned index)
{
  const std::vector<double> slopes = products(modes.vectors, residual);
  Vector step = problem.unweighted(problem.weighted(combination(modes.vectors, slopes)) - residual);
  // The weight's inverse is approximate, and lets a little of the modes back in.
  const std::vector<double> stray = products(modes.vectors, problem.weighted(step));
  for (std::size_t k = 0; k < slopes.size(); ++k) {
    const double curvature = std::max(std::abs(modes.values[k]), descent.least_curvature);
    step.add((k < index ? 1 : -1) * slopes[k] / curvature - stray[k], modes.vectors[k]);
  }
  return step;
}

double weighted_length(Problem &problem, const Vector &v)
{
  return std::sqrt(std::abs(v.dot(problem.weighted(v))));
}

/// Follows the flow to a solution of this index. There must be more modes than that.
std::optional<State> saddle_from(Problem &problem, State state, std::vector<Vector> nearby,
                                 unsigned index, double size)
{
  Vector residual = state.u.zeros_like(), step = residual;
  double near_enough = descent.short_step * size;
  for (unsigned n = 0; n < descent.most_steps; ++n) {
    if (!problem.residual(state, residual) || !problem.linearize(state))
      break;
    std::optional<Spectrum> modes = followed_modes(problem, std::move(nearby));
    if (!modes || modes->values.size() <= index)
      break;
    const Vector plain = flow_step(problem, residual, *modes, index);
    step = descent.momentum * step + plain;
    const double length = weighted_length(problem, plain);
    state.u.add(1, step *=
                   std::min(1.0, descent.longest_step * size / weighted_length(problem, step)));
    // The flow is slow beside the solution that it has left too, but the index is higher there.
    if (length < near_enough && modes->values[index] > 0) {
      if (newton_correct(problem, state))
        return state;
      near_enough = length / 3;
    }
    nearby = std::move(modes->vectors);
  }
  return std::nullopt;
}
} // namespace

std::vector<State> solutions_below(const std::shared_ptr<Problem> &problem, const State &solution,
                                   unsigned highest_index)
{
  if (!problem->is_symmetric())
    return {};
  const Spectrum spectrum = stability_at(*problem, solution).spectrum;
  const unsigned index = morse_index(spectrum.values);
  if (index == 0 || index > highest_index || !problem->constraints().empty())
    return {};
  // A solution that slides has its copies all along the valley.
  const double weakest = -spectrum.values[index - 1];
  if (weakest > safely_positive || weakest < sliding_eigenvalue)
    return {};

  const double size = weighted_length(*problem, problem->homogeneous(problem->centred(solution.u)));
  const Vector mode = canonical_basis(*problem, {spectrum.vectors[index - 1]})[0];
  std::vector<Vector> modes = spectrum.vectors;
  modes.resize(std::min<std::size_t>(modes.size(), index + 1));
  TrialProblem trial(problem);
  std::vector<State> found;
  for (const double side : {1.0, -1.0})
    if (std::optional<State> below =
            saddle_from(trial, moved(solution, side * descent.first_offset * size, mode), modes,
                        index - 1, size);
        below && is_isolated(stability_at(trial, *below).spectrum))
      found.push_back(std::move(*below));
  return found;
}
} // namespace furca

// Finds the sizes by which the solution and the parameter are scaled along a branch.

#include "scales.h"

#include "base/ladder.h"
#include "nonlinear/linearization.h"

#include <furca/nonlinear/coarse_model.h>
#include <furca/nonlinear/newton.h>

#include <algorithm>
#include <cmath>

namespace furca
{
std::optional<double> nonlinear_scale_if_any(Problem &problem, const State &state,
                                             const Vector &mode, double rate)
{
  // The result is only a power of two, so a coarse model will do if it has the state and the mode.
  if (CoarseModel *model = problem.coarse_model())
    if (const std::optional<State> coarse = model->resolved(state),
        shape = model->resolved({mode, {}});
        coarse && shape)
      return problem.linearize(state)
                 ? nonlinear_scale_if_any(*model->problem(), *coarse, shape->u, rate)
                 : std::nullopt;

  // Searching by factors of 4, this covers units from 1e-24 to 1e24.
  constexpr unsigned most_quarterings = 40;
  // A bend is a departure from linearity. A smaller one than `rounding_bend` is no bend at all.
  constexpr double marked_bend = 0.3, rounding_bend = 1e-6, beyond_any_scale = 0x1p80;
  const Vector unit = (1 / problem.length(mode)) * mode;
  Vector base = unit.zeros_like(), residual = base;
  if (!problem.residual(state, base) || !problem.linearize(state))
    return std::nullopt;
  const Vector slope = problem.jacobian_times(unit);
  const double size = rate > 0 ? rate * problem.load_size(problem.mass_times(unit))
                               : std::sqrt(unit.dot(problem.weighted(unit)));

  // How far F is from linear over this length, relative to the weight.
  const auto bend = [&](double length) {
    double largest = 0;
    unsigned n_undefined = 0;
    for (const double step : {length, -length}) {
      if (!problem.residual(moved(state, step, unit), residual))
        ++n_undefined;
      else if (const double rest = problem.load_size(residual - base - step * slope);
               !(rest <= largest))
        largest = std::isnan(rest) ? INFINITY : rest;
      if (largest >= marked_bend * length * size)
        break;
    }
    return n_undefined == 2 ? INFINITY : largest / (length * size);
  };

  // The lengths are powers of two, so that rounding errors do not show in the result. The first is
  // long enough not to drown in those of u and of F.
  const double drowned = rounding_bend * (state.u.max_norm() + problem.load_size(base) / size);
  const double first = drowned > 1 ? std::exp2(2 * std::ceil(std::log2(drowned) / 2)) : 1;
  double threshold = marked_bend;
  const auto is_nonlinear = [&](double length) { return !(bend(length) < threshold); };
  bool shrink = is_nonlinear(first);
  // A bounded term may never be marked. Its scale is where it has half of its final effect.
  if (const double final_bend = shrink ? INFINITY : bend(beyond_any_scale * first);
      final_bend < marked_bend) {
    if (final_bend < rounding_bend)
      return std::nullopt;
    threshold = final_bend / 2;
    shrink = is_nonlinear(first);
  }
  double length = first;
  for (unsigned attempt = 0; attempt < most_quarterings; ++attempt) {
    const double next = shrink ? length / 4 : length * 4;
    if (is_nonlinear(next) != shrink) {
      const double middle = std::sqrt(length * next);
      return is_nonlinear(middle) ? middle : std::max(length, next);
    }
    length = next;
  }
  return std::nullopt;
}

double nonlinear_scale(Problem &problem, const State &state, const Vector &mode)
{
  // Any unit serves a linear problem, as long as it is not lost in the rounding of u.
  constexpr double least_beside_constant = 1e-6;
  const double size = problem.magnitude(state.u);
  return nonlinear_scale_if_any(problem, state, mode)
      .value_or(size > least_beside_constant * state.u.max_norm() ? nearest_power_of_two(size)
                : size > 0                                        ? state.u.max_norm()
                                                                  : 1);
}

double oscillation_scale(Problem &problem, const State &state, const std::vector<Vector> &mode,
                         double frequency)
{
  // At some phases a field is zero, and with it the products that it is in.
  constexpr unsigned n_phases_tried = 3;
  double least = INFINITY;
  for (unsigned k = 0; k < n_phases_tried; ++k) {
    const double phase = M_PI * (k + 0.5) / n_phases_tried;
    least = std::min(
        least, nonlinear_scale_if_any(
                   problem, state, std::cos(phase) * mode[0] + std::sin(phase) * mode[1], frequency)
                   .value_or(INFINITY));
  }
  return std::isfinite(least) ? least : nonlinear_scale(problem, state, mode[0]);
}

double size_at_special_point(Problem &problem, const State &state, const Vector &mode)
{
  // The nonlinear scale is rounded up by as much as this.
  constexpr double rounded_up = 4;
  return std::max(problem.magnitude(state.u), nonlinear_scale(problem, state, mode) / rounded_up);
}

double parameter_scale(Problem &problem, const State &state, const FreeParameter &parameter,
                       const Vector &mode)
{
  // The change that is sought has a marked effect, and is at most `far_beyond` times the given
  // scale. The effect is linear in the change if it is so within `nearly`, on both sides.
  constexpr double marked_effect = 0.75, far_beyond = 1e3, nearly = 0.3;
  // The effect's slope is taken over these shares of the scale and of the parameter itself.
  constexpr double probe_of_scale = 1e-7, probe_of_value = 1e-12;
  const double size = size_at_special_point(problem, state, mode);
  Vector base = state.u.zeros_like();
  if (!problem.residual(state, base) || !problem.linearize(state))
    return parameter.scale;
  const Vector image = problem.jacobian_times(mode);

  // The relative change of u or of the mode that a change of the parameter would cause. It is zero
  // if the equation is undefined there.
  const auto effect = [&](double change) {
    State moved = state;
    moved.parameters[parameter.index] += change;
    Vector load = base;
    if (!problem.residual(moved, load) || !problem.linearize(moved))
      return 0.0;
    load.add(-1, base);
    const Vector mode_load = problem.jacobian_times(mode) - image;
    if (!problem.linearize(state))
      return 0.0;
    return std::max({problem.length(problem.unweighted(load)) / size,
                     (load - problem.homogeneous(load)).max_norm() / size,
                     problem.length(problem.unweighted(mode_load)) / problem.length(mode)});
  };

  const double value = std::abs(state.parameters[parameter.index]);
  const double probe = probe_of_scale * parameter.scale + probe_of_value * value;
  double rate = effect(probe) / probe;
  rate = rate > 0 ? rate : effect(-probe) / probe;
  const double linear = std::min(marked_effect / rate, far_beyond * parameter.scale);
  const auto either_way = [&](double change) { return std::max(effect(change), effect(-change)); };
  if (std::abs(effect(linear) / marked_effect - 1) < nearly &&
      std::abs(8 * effect(-linear / 8) / marked_effect - 1) < nearly)
    return linear;
  // The equation is far from linear in the parameter, and its effect may even level off.
  double scale = probe;
  while (scale < linear && either_way(2 * scale) < marked_effect / 2)
    scale *= 2;
  return std::min(2 * scale, linear);
}

bool is_trivial(Problem &problem, const State &state)
{
  constexpr double trivial_share = 1e-7;
  const Vector deviation = problem.centred(state.u);
  if (deviation.max_norm() == 0)
    return true;
  const State origin = moved(state, -1, deviation);
  return has_small_residual(problem, origin, {}, deviation.max_norm()) &&
         deviation.max_norm() <=
             trivial_share * nonlinear_scale(problem, origin, problem.generic_vector(0));
}
} // namespace furca

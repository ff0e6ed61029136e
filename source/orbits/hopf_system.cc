// Implements the system of a Hopf point, with a block triangular preconditioner.
#include "hopf_system.h"

#include "algebra/blocks.h"
#include "continuation/scales.h"
#include "stability/lyapunov.h"
#include "stability/subspace.h"

#include <cmath>

namespace furca
{
HopfSystem::HopfSystem(std::shared_ptr<Problem> equations, std::vector<double> values,
                       const std::array<FreeParameter, 2> &free, double reference_frequency)
    : Arc(std::move(equations)),
      parameters(std::move(values)), indices{free[0].index, free[1].index}, f(reference_frequency)
{
  scales = {free[0].scale, free[1].scale, 1};
}

std::pair<std::unique_ptr<HopfSystem>, ArcPoint>
HopfSystem::on(const std::shared_ptr<Problem> &other, const ArcPoint &point) const
{
  auto system = std::make_unique<HopfSystem>(
      other, parameters, std::array<FreeParameter, 2>{{{indices[0], 1}, {indices[1], 1}}}, f);
  system->scales = scales;
  system->unit = unit;
  const auto carried = [&](const Unknowns &x) {
    return Unknowns{joined(other->carry(*problem, blocks_of(x.main, 3))), x.extra};
  };
  ArcPoint there{carried(point.at), system->normalised(carried(point.tangent))};
  return {std::move(system), std::move(there)};
}

State HopfSystem::state(const Unknowns &x) const
{
  State result{std::move(blocks_of(x.main, 3)[0]), parameters, 0};
  for (unsigned j = 0; j < 2; ++j)
    result.parameters[indices[j]] = x.extra[j];
  return result;
}

double HopfSystem::frequency(const Unknowns &x) const
{
  return f * std::sqrt(std::max(x.extra[squared_frequency], 0.0));
}

double HopfSystem::lyapunov_coefficient(const Unknowns &x)
{
  const std::vector<Vector> blocks = blocks_of(x.main, 3);
  const Mode mode{{0, frequency(x)}, 1, {}, {blocks[1], -f / frequency(x) * blocks[2]}};
  return first_lyapunov_coefficient(
      *problem, state(x), mode,
      oscillation_scale(*problem, state(x), mode.vector, std::max(f, frequency(x))));
}

std::array<Vector, 2> HopfSystem::mode_equations(const Vector &v, const Vector &w, double k) const
{
  return {problem->jacobian_times(v) + f * problem->mass_times(w),
          problem->jacobian_times(w) - k * f * problem->mass_times(v)};
}

bool HopfSystem::residual(const Unknowns &x, Vector &result)
{
  std::vector<Vector> blocks = blocks_of(x.main, 3);
  if (!problem->linearize(state(x)) || !problem->residual(state(x), blocks[0]))
    return false;
  const auto [first, second] = mode_equations(blocks[1], blocks[2], x.extra[squared_frequency]);
  result = joined({blocks[0], first, second});
  return true;
}

bool HopfSystem::linearize(const Unknowns &x)
{
  // Second derivatives are symmetric, so that of J v by u is the change of J along v.
  constexpr double spacing = 1e-5;
  const std::vector<Vector> blocks = blocks_of(x.main, 3);
  for (unsigned k = 0; k < 2; ++k) {
    std::array<std::shared_ptr<const Linearization>, 2> sides;
    const double step = spacing * unit / problem->length(blocks[1 + k]);
    for (unsigned side = 0; side < 2; ++side) {
      State beside = state(x);
      beside.u.add(side == 0 ? step : -step, blocks[1 + k]);
      if (!problem->linearize(beside))
        return false;
      sides[side] = problem->linearization();
    }
    curvatures[k] = [sides, step](const Vector &change, Vector &result) {
      result = 0.5 / step * (sides[0]->jacobian_times(change) - sides[1]->jacobian_times(change));
    };
  }
  linearized_k = x.extra[squared_frequency];
  return problem->linearize(state(x));
}

void HopfSystem::apply(const Vector &x, Vector &result)
{
  const std::vector<Vector> blocks = blocks_of(x, 3);
  const auto [first, second] = mode_equations(blocks[1], blocks[2], linearized_k);
  result = joined({problem->jacobian_times(blocks[0]), first + image(curvatures[0], blocks[0]),
                   second + image(curvatures[1], blocks[0])});
}

bool HopfSystem::prepare_preconditioner(const Unknowns &x)
{
  // Both inverses are of singular matrices somewhere, so they get a little damping. The frequency
  // is kept above the second share of f.
  constexpr double damping = 0.05, least_root = 0.1;
  if (!problem->linearize(state(x)))
    return false;
  preconditioned_root = std::max(frequency(x) / f, least_root);
  of_state = problem->linearization()->inverse(damping * f * preconditioned_root);
  of_mode = problem->linearization()->inverse(f * preconditioned_root * Complex(damping, 1));
  return true;
}

void HopfSystem::precondition(const Vector &residual, Vector &result)
{
  // With s for the root of k, the eigenvector is v - i w / s.
  const std::vector<Vector> loads = blocks_of(residual, 3);
  const Vector u = (*of_state)({loads[0]})[0];
  const ComplexVector q =
      (*of_mode)({loads[1] - image(curvatures[0], u),
                  -1 / preconditioned_root * (loads[2] - image(curvatures[1], u))});
  result = joined({u, q[0], -preconditioned_root * q[1]});
}

std::vector<Vector> HopfSystem::conditions(const Unknowns &guess)
{
  // The pair may be scaled, and turned into (w, -k v).
  const std::vector<Vector> blocks = blocks_of(guess.main, 3);
  const Vector zero = blocks[0].zeros_like();
  std::vector<Vector> rows;
  for (const Vector &motion :
       {joined({zero, blocks[1], blocks[2]}),
        joined({zero, blocks[2], -guess.extra[squared_frequency] * blocks[1]})}) {
    const Vector load = metric_times(motion);
    rows.push_back(1 / (unit * std::sqrt(motion.dot(load))) * load);
  }
  return rows;
}

Vector HopfSystem::metric_times(const Vector &x)
{
  // The steps along a curve are to follow its states, and not its modes.
  constexpr double weight_of_modes = 0.02;
  const std::vector<Vector> blocks = blocks_of(x, 3);
  return joined({problem->metric_times(blocks[0]),
                 weight_of_modes * problem->metric_times(blocks[1]),
                 weight_of_modes * problem->metric_times(blocks[2])});
}
} // namespace furca

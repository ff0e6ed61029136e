// Tells whether a solution is determined by its equation.

#include "well_posedness.h"
#include "space_sequence.h"
#include "stability/modes.h"

#include "base/ranges.h"
#include "continuation/scales.h"
#include "discretization/finite_element_problem.h"
#include "discretization/measures/model_symmetries.h"
#include "model/analysis/sizes.h"
#include "stability/thresholds.h"

#include <furca/base/error.h>
#include <furca/base/text.h>
#include <furca/discretization/unseen_data.h>

#include <algorithm>
#include <cmath>

namespace furca
{
Sliding sliding_modes(DiscreteProblem &problem, const State &solution, const Spectrum &spectrum)
{
  const auto slides = [](double mu) { return std::abs(mu) < sliding_eigenvalue; };
  if (none_of(spectrum.values, slides) || is_trivial(problem, solution))
    return {};

  if (!problem.model().energy) {
    // A pair near the axis oscillates rather than slides, and a real eigenvalue is judged in a
    // richer space.
    Sliding loose;
    for (unsigned k = 0; k < spectrum.values.size(); ++k)
      if (slides(spectrum.values[k]) && !oscillates(spectrum, k))
        loose.free_places.push_back(k);
    return loose;
  }
  // Averaging over a group leaves nothing of a mode, or a good part of it.
  constexpr double nothing_left = 0.05;
  const auto [low, high] = data_range(problem.model(), *problem.mesh->domain);
  const double centre = (low + high) / 2;
  const Vector u = solution.u - problem.interpolate(centre, solution);
  const double size = std::max(u.max_norm(), problem.amplitude(solution.u));

  std::vector<Symmetry> shared;
  double distance = 0;
  for (const Symmetry &symmetry :
       find_symmetries(problem.mesh->domain, problem.model(), solution.parameters, centre, size))
    if (const double gap = (symmetry.apply(problem, u) - u).max_norm();
        gap < converged_share * size) {
      shared.push_back(symmetry);
      distance = std::max(distance, gap);
    }

  Sliding sliding;
  for (unsigned k = 0; k < spectrum.values.size(); ++k) {
    if (!slides(spectrum.values[k]))
      continue;
    const Vector &mode = spectrum.vectors[k];
    Vector sum = mode;
    for (const Symmetry &symmetry : shared)
      sum.add(1, symmetry.apply(problem, mode));
    if (sum.max_norm() > nothing_left * (shared.size() + 1) * mode.max_norm())
      sliding.free_places.push_back(k);
    else {
      sliding.held_modes.push_back(mode);
      sliding.asymmetry = distance;
    }
  }
  return sliding;
}

bool has_boundary_jump(DiscreteProblem &problem)
{
  const FiniteElementProblem *elements = finite_elements(problem);
  return elements != nullptr && !elements->corners().empty() && !elements->corners().is_flow;
}

void require_balance(const DiscreteProblem &problem, const State &start)
{
  // Rounding may leave this share of the loads in their sum.
  constexpr double rounding_of_balance = 1e-9;
  // The sum may also be off by this multiple of what quadrature is seen to leave in it.
  constexpr double margin_of_quadrature = 3;
  Method method = problem.method.plain(problem.method.degree);
  method.has_zero_mean = false;

  // With a constant u, the residual is minus the loads of the sources and the fluxes.
  double net = 0, uncertainty = 0;
  const auto add_up = [&](const std::shared_ptr<DiscreteProblem> &space) -> std::optional<State> {
    State state{space->zero_vector(), start.parameters, start.time};
    Vector load = state.u;
    if (!space->residual(state, load))
      return std::nullopt;
    std::array<double, 2> sums{};
    for (std::size_t i = 0; i < load.size(); ++i)
      sums = {sums[0] - load[i], sums[1] + std::abs(load[i])};
    load.ranks().sum(sums.data(), sums.size());
    uncertainty = margin_of_quadrature *
                      (std::abs(sums[0] - net) + sums[1] * unseen_share(*space, state, false)) +
                  rounding_of_balance * sums[1];
    net = sums[0];
    return state;
  };
  const std::shared_ptr<DiscreteProblem> free = problem.with(method);
  RicherSpaces richer;
  if (!add_up(free) || !SpaceSequence({free, start, {}}, richer).solve_again(add_up))
    return;
  if (std::abs(net) > uncertainty)
    throw NumericalError(concat(
        "there is no steady solution: with a flux given on every boundary and no term in u, the "
        "data are compatible only if the source and the fluxes add up to 0, and they add up to ",
        rounded_text(net, 6),
        ". Change the Source or a Neumann value, or give u on some boundary"));
}
} // namespace furca

// Interpolates a formula at the nodes of a space.

#include "form.h"

#include <algorithm>

namespace furca
{
namespace
{
/// A formula at the owned unknowns. Where regions meet, it is the mean over the cells there by
/// their volumes, which keeps the integral of a formula that jumps.
std::vector<double> means_over_cells(const Space &space, const Expression &function,
                                     const State &state)
{
  const unsigned n = space.element.size();
  const Integrator centres(space.cells, Rule::gauss(space.element.kind, 1),
                           RadialWeight::of(*space.mesh->domain));
  const double *u = function.depends_on(slot::u) ? space.expand(state.u) : nullptr;
  std::vector<double> regions, us;
  for (const unsigned dof : space.dofs.cell_dofs) {
    regions.push_back(space.mesh->region(us.size() / n));
    us.push_back(u != nullptr ? u[dof] : 0);
  }
  const std::vector<double> values =
      evaluate_at(function, state, space.shapes->positions(space.element.nodes.points), us.data(),
                  regions.data());

  std::vector<double> sums(space.n_local()), volumes(sums.size());
  for (std::size_t k = 0; k < values.size(); ++k) {
    const double volume = centres.weights(k / n / n_lanes)[0][k / n % n_lanes];
    sums[space.dofs.cell_dofs[k]] += volume * values[k];
    volumes[space.dofs.cell_dofs[k]] += volume;
  }
  space.exchange.add_to_owners(sums.data());
  space.exchange.add_to_owners(volumes.data());
  std::transform(sums.begin(), sums.end(), volumes.begin(), sums.begin(), std::divides());
  return sums;
}
} // namespace

Vector interpolated(const Space &space, const Expression &function, const State &state)
{
  const auto sampler = [&](const std::vector<Coordinates> &points) {
    if (function.depends_on(slot::region) && !space.element.bernstein)
      return means_over_cells(space, function, state);
    const bool needs_samples = function.depends_on(slot::u) && space.element.bernstein;
    // A Bernstein element is sampled cell by cell, and not at its unknowns.
    std::vector<double> regions(points.size());
    for (std::size_t k = 0; k < points.size() && space.element.bernstein; ++k)
      regions[k] = space.mesh->region(k / space.element.size());
    return evaluate_at(function, state, points,
                       needs_samples ? space.field({state.u}).sample(points).values.data()
                                     : state.u.data(),
                       regions.data());
  };
  return std::move(space.interpolate(sampler, 1)[0]);
}
} // namespace furca

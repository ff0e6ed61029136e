// Builds the quadrature rules and lattices of reference cells.

#include <furca/geometry/collapsed_rule.h>

#include "base/ranges.h"

#include <deal.II/base/quadrature_lib.h>

namespace furca
{
namespace
{
template <int dim>
Rule from_dealii(const dealii::Quadrature<dim> &quadrature)
{
  const auto coordinates = [](const dealii::Point<dim> &point) {
    return Coordinates{point[0], point[1], dim == 3 ? point[dim - 1] : 0};
  };
  return {mapped(quadrature.get_points(), coordinates), quadrature.get_weights(), {}};
}

Rule power_of(const dealii::Quadrature<1> &line, unsigned dim)
{
  const auto points = mapped(line.get_points(), [](const auto &point) { return point[0]; });
  return Rule::product(dim, points, line.get_weights());
}
} // namespace

Rule collapsed_onto_simplex(Rule rule, unsigned dim)
{
  rule.axis.clear();
  for (std::size_t q = 0; q < rule.size(); ++q) {
    double rest = 1;
    for (unsigned d = 0; d < dim; ++d) {
      rule.weights[q] *= rest;
      rule.points[q][d] *= rest;
      rest -= rule.points[q][d];
    }
  }
  return rule;
}

Rule Rule::product(unsigned dim, const std::vector<double> &axis_points,
                   const std::vector<double> &axis_weights)
{
  Rule rule{{Coordinates{}}, {1}, axis_points};
  for (unsigned d = 0; d < dim; ++d) {
    Rule next{{}, {}, axis_points};
    for (std::size_t i = 0; i < axis_points.size(); ++i)
      for (std::size_t q = 0; q < rule.size(); ++q) {
        next.points.push_back(rule.points[q]);
        next.points.back()[d] = axis_points[i];
        next.weights.push_back(rule.weights[q] * axis_weights[i]);
      }
    rule = next;
  }
  return rule;
}

Rule Rule::gauss(CellKind kind, unsigned n)
{
  if (!kind.simplex)
    return power_of(dealii::QGauss<1>(n), kind.dim);
  // Past the orders that it has, deal.II gives an empty rule without a word.
  if (n > 5)
    return collapsed_onto_simplex(power_of(dealii::QGauss<1>(n + 1), kind.dim), kind.dim);
  return kind.dim == 2 ? from_dealii(dealii::QWitherdenVincentSimplex<2>(n))
                       : from_dealii(dealii::QWitherdenVincentSimplex<3>(n));
}

Rule Rule::lobatto(CellKind kind, unsigned n)
{
  if (!kind.simplex)
    return power_of(dealii::QGaussLobatto<1>(n), kind.dim);
  return {
      kind.vertices(), std::vector<double>(kind.dim + 1, kind.dim == 2 ? 1.0 / 6 : 1.0 / 24), {}};
}

Rule Rule::lattice(CellKind kind, unsigned n)
{
  const auto axis = tabulated(n + 1, [&](unsigned i) { return 1.0 * i / n; });
  Rule grid = product(kind.dim, axis, std::vector<double>(n + 1));
  if (kind.simplex) {
    remove_erase_if(grid.points,
                    [](const Coordinates &p) { return p[0] + p[1] + p[2] >= 1 + 1e-9; });
    grid = {grid.points, std::vector<double>(grid.points.size()), {}};
  }
  return grid;
}
} // namespace furca

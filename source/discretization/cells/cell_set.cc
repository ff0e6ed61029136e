// Maps quadrature points onto cells, and integrates over them.

#include "cell_set.h"

#include <cmath>
#include <utility>

namespace furca
{
namespace
{

/// Weights at the points of a Gauss rule that integrate x^exponent times a polynomial over [0, 1].
/// Gauss's own are poor for that when the exponent is a fraction.
std::vector<double> weights_for_power(const Rule &rule, double exponent)
{
  std::vector<double> weights(rule.size());
  for (std::size_t q = 0; q < rule.size(); ++q) {
    const double x = 2 * rule.points[q][0] - 1;
    double moment = 1 / (exponent + 1), legendre = 1, previous = 0;
    for (std::size_t k = 0; k < rule.size(); ++k) {
      weights[q] += (2.0 * k + 1) * legendre * moment * rule.weights[q];
      moment *= (exponent - k) / (exponent + k + 2);
      previous = std::exchange(legendre, ((2.0 * k + 1) * x * legendre - k * previous) / (k + 1));
    }
  }
  return weights;
}
} // namespace

CellSet::CellSet(ReferenceElement basis, ReferenceElement shape,
                 const std::vector<unsigned> &cell_dofs, const std::vector<Coordinates> &cell_nodes,
                 const std::vector<unsigned> &cell_regions)
    : element(std::move(basis)), geometry(std::move(shape)), space_dim(element.kind.dim),
      n_cells(cell_dofs.size() / element.size()), n_batches((n_cells + n_lanes - 1) / n_lanes),
      dofs(std::size_t{n_batches} * element.size() * n_lanes),
      regions(cell_regions.empty() ? 0 : n_batches),
      geometry_nodes(std::size_t{n_batches} * space_dim * (geometry.size() + 1))
{
  const std::size_t n = element.size(), m = geometry.size();
  for (std::size_t batch = 0; batch < n_batches; ++batch)
    for (unsigned lane = 0; lane < n_lanes; ++lane) {
      const std::size_t c = cell(batch, lane);
      if (!regions.empty())
        regions[batch][lane] = cell_regions[c];
      for (std::size_t i = 0; i < n; ++i)
        dofs[(batch * n + i) * n_lanes + lane] = cell_dofs[c * n + i];
      for (unsigned d = 0; d < space_dim; ++d) {
        Lanes *target = &geometry_nodes[(batch * space_dim + d) * (m + 1)];
        target[0][lane] = cell_nodes[c * m][d];
        for (std::size_t i = 0; i < m; ++i)
          target[i + 1][lane] = cell_nodes[c * m + i][d] - cell_nodes[c * m][d];
      }
    }
}

void CellSet::gather(unsigned batch, const double *values, Lanes *coefficients) const
{
  const std::size_t n = element.size();
  const unsigned *dof = &dofs[batch * n * n_lanes];
  for (std::size_t i = 0; i < n; ++i, dof += n_lanes) {
    Lanes gathered{};
#pragma GCC unroll 8
    for (unsigned lane = 0; lane < n_lanes; ++lane)
      gathered[lane] = values[dof[lane]];
    coefficients[i] = gathered;
  }
}

void CellSet::scatter(unsigned batch, Lanes *coefficients, double *values) const
{
  const std::size_t n = element.size();
  const unsigned *dof = &dofs[batch * n * n_lanes];
  for (std::size_t i = 0; i < n; ++i, dof += n_lanes) {
    const double *terms = as_doubles(coefficients + i);
#pragma GCC unroll 8
    for (unsigned lane = 0; lane < n_lanes; ++lane)
      values[dof[lane]] += terms[lane];
    coefficients[i] = Lanes{};
  }
}

void CellOperator::cell_column(unsigned batch, unsigned j, Lanes *column) const
{
  thread_local std::vector<Lanes> unit;
  unit.assign(cells.element.size(), Lanes{});
  unit[j] += 1;
  std::fill_n(column, unit.size(), Lanes{});
  add_image(batch, unit.data(), column);
}

void CellOperator::cell_diagonal(unsigned batch, Lanes *diagonal) const
{
  std::vector<Lanes> column(cells.element.size());
  for (unsigned j = 0; j < column.size(); ++j) {
    cell_column(batch, j, column.data());
    diagonal[j] = column[j];
  }
}

RadialWeight RadialWeight::of(const Domain &domain, bool nonsymmetric)
{
  if (nonsymmetric || !domain.radial_exponent)
    return {nonsymmetric ? 1.0 : 0.0, 1};
  const double half_dimension = (*domain.radial_exponent + 1) / 2;
  return {*domain.radial_exponent,
          2 * std::pow(M_PI, half_dimension) / std::tgamma(half_dimension)};
}

inline Lanes Integrator::cofactor(unsigned i, unsigned j, unsigned point) const
{
  const auto entry = [&](unsigned row, unsigned column) {
    return jacobians[(3 * (row % 3) + column % 3) * n_points + point];
  };
  if (cells.space_dim == 3)
    return entry(i + 1, j + 1) * entry(i + 2, j + 2) - entry(i + 1, j + 2) * entry(i + 2, j + 1);
  return cells.space_dim == 1 ? Lanes{} + 1 : (i == j ? 1.0 : -1.0) * entry(1 - i, 1 - j);
}

inline Lanes Integrator::determinant(unsigned point) const
{
  Lanes sum{};
  for (unsigned j = 0; j < cells.space_dim; ++j)
    sum += jacobians[j * n_points + point] * cofactor(0, j, point);
  return sum;
}

Integrator::Integrator(const CellSet &set, Rule points, RadialWeight radial)
    : CellOperator(set), rule(std::move(points)), evaluator(set.element, rule),
      n_points(rule.size()), mapper(set.geometry, rule),
      all_weights(std::size_t{set.n_batches} * n_points), coordinates(5 * n_points),
      jacobians(9 * n_points), inverses(9 * n_points)
{
  const bool needs_own_weights =
      radial.exponent != std::floor(radial.exponent) && rule.axis.size() > 7;
  for (unsigned batch = 0; batch < cells.n_batches; ++batch) {
    map_points(batch, true);
    Lanes *weight = &all_weights[std::size_t{batch} * n_points];
    for (unsigned q = 0; q < n_points; ++q) {
      const Lanes stretch = determinant(q), size = stretch < 0 ? -stretch : stretch;
      weight[q] = radial.factor * rule.weights[q] * size;
      for (unsigned lane = 0; lane < n_lanes && radial.exponent != 0; ++lane)
        if (needs_own_weights && cells.nodes(batch, 0)[0][lane] == 0)
          weight[q][lane] = radial.factor * weights_for_power(rule, radial.exponent)[q] *
                            std::pow(size[lane], radial.exponent + 1);
        else
          weight[q][lane] *= std::pow(coordinates[q][lane], radial.exponent);
      for (unsigned lane = cells.n_filled(batch); lane < n_lanes; ++lane)
        weight[q][lane] = 0;
      volume += sum_of(weight[q]);
    }
  }
}

void Integrator::map_points(unsigned batch, bool with_jacobians) const
{
  for (unsigned d = 0; d < cells.space_dim; ++d) {
    const Lanes *nodes = cells.nodes(batch, d);
    Lanes *coordinate = &coordinates[d * n_points];
    if (with_jacobians)
      mapper.values_and_gradients(nodes + 1, coordinate, &jacobians[3 * d * n_points]);
    else
      mapper.values(nodes + 1, coordinate);
    for (unsigned q = 0; q < n_points; ++q)
      coordinate[q] += nodes[0];
  }
}

const Lanes *Integrator::positions(unsigned batch) const
{
  map_points(batch, false);
  const Lanes *x = coordinates.data(), *y = x + n_points, *z = y + n_points;
  for (unsigned q = 0; q < n_points; ++q)
    coordinates[3 * n_points + q] = square_root(x[q] * x[q] + y[q] * y[q] + z[q] * z[q]);
  if (!cells.regions.empty())
    std::fill_n(&coordinates[4 * n_points], n_points, cells.regions[batch]);
  return coordinates.data();
}

const Lanes *Integrator::inverse_jacobians(unsigned batch) const
{
  map_points(batch, true);
  const unsigned dim = cells.space_dim;
  for (unsigned q = 0; q < n_points; ++q) {
    const Lanes reciprocal = 1 / determinant(q);
    for (unsigned i = 0; i < dim; ++i)
      for (unsigned j = 0; j < dim; ++j)
        inverses[(i * dim + j) * n_points + q] = cofactor(j, i, q) * reciprocal;
  }
  return inverses.data();
}

void Integrator::transform(const Lanes *inverse_jacobian, Lanes *gradients, bool transposed) const
{
  const unsigned dim = cells.space_dim;
  for (unsigned q = 0; q < n_points; ++q) {
    std::array<Lanes, 3> result{};
    for (unsigned i = 0; i < dim; ++i)
      for (unsigned j = 0; j < dim; ++j)
        result[j] += inverse_jacobian[(transposed ? j * dim + i : i * dim + j) * n_points + q] *
                     gradients[i * n_points + q];
    for (unsigned j = 0; j < dim; ++j)
      gradients[j * n_points + q] = result[j];
  }
}

void Integrator::add_image(unsigned batch, const Lanes *in, Lanes *out) const
{
  evaluator.add_weighted_image(weights(batch), in, out);
}
} // namespace furca

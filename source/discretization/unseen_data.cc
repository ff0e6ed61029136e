#include <furca/discretization/unseen_data.h>

#include "cell_set.h"

#include <furca/geometry/collapsed_rule.h>

#include <algorithm>
#include <cmath>

namespace furca
{
namespace
{
constexpr double n_samples = 4e5;

/// Three-point Gauss rules on `n` pieces a side.
Rule composite_rule(CellKind kind, unsigned n)
{
  const Rule gauss = Rule::gauss({1, false}, 3);
  std::vector<double> points, weights;
  for (unsigned k = 0; k < 3 * n; ++k) {
    points.push_back((std::floor(k / 3.0) + gauss.axis[k % 3]) / n);
    weights.push_back(gauss.weights[k % 3] / n);
  }
  const Rule cube = Rule::product(kind.dim, points, weights);
  return kind.simplex ? collapsed_onto_simplex(cube, kind.dim) : cube;
}

/// On each cell, the integrals of an expression and of its size, up to the cell's shape.
std::vector<std::pair<double, double>> integrals(const Expression &expression, const State &state,
                                                 const Field &field, const Rule &rule,
                                                 double radial_exponent)
{
  const DenseMatrix table = field.element.tabulate(rule.points),
                    blend = field.shapes->element.tabulate(rule.points);
  const std::size_t n_cells = field.shapes->keys.size();
  std::vector<Coordinates> points;
  std::vector<double> us;
  for (std::size_t cell = 0; cell < n_cells; ++cell) {
    field.shapes->append_positions(cell, blend, points);
    const std::vector<double> here =
        table *
        std::vector<double>(field.on_cell(cell), field.on_cell(cell) + field.element.size());
    us.insert(us.end(), here.begin(), here.end());
  }
  const std::vector<double> values = evaluate_at(expression, state, points, us.data());
  std::vector<std::pair<double, double>> sums(n_cells);
  for (std::size_t cell = 0, k = 0; cell < n_cells; ++cell) {
    const double volume = std::pow(field.shapes->diameter(cell), field.element.kind.dim);
    for (std::size_t q = 0; q < rule.size(); ++q, ++k) {
      const double term = volume * rule.weights[q] * values[k] *
                          (radial_exponent > 0 ? std::pow(points[k][0], radial_exponent) : 1);
      sums[cell].first += term;
      sums[cell].second += std::abs(term);
    }
  }
  return sums;
}
} // namespace

double unseen_share(const DiscreteProblem &problem, const State &state)
{
  const Equation &equation = *problem.equation;
  const Mesh &mesh = *problem.mesh;
  std::vector<Expression> data = equation.diffusion;
  data.push_back(equation.energy
                     ? equation.energy->potential
                     : equation.source - equation.absorption * Expression::variable(slot::u));
  const unsigned n_pieces = std::pow(n_samples / mesh.n_global_cells, 1.0 / mesh.kind().dim) / 3;
  const unsigned n_points = problem.method.degree + (mesh.kind().dim == 1 ? 10 : 3);
  if (3 * n_pieces <= n_points || std::none_of(data.begin(), data.end(), depends_on_position))
    return 0;

  const Field field = problem.field({state.u});
  const double exponent = mesh.domain->radial_exponent.value_or(0);
  double largest = 0;
  for (const Expression &expression : data)
    if (depends_on_position(expression)) {
      const auto sparse =
          integrals(expression, state, field, Rule::gauss(mesh.kind(), n_points), exponent);
      const auto dense =
          integrals(expression, state, field, composite_rule(mesh.kind(), n_pieces), exponent);
      std::array<double, 2> sums{};
      for (std::size_t cell = 0; cell < dense.size(); ++cell) {
        sums[0] += std::abs(dense[cell].first - sparse[cell].first);
        sums[1] += dense[cell].second;
      }
      mesh.ranks.sum(sums.data(), sums.size());
      if (sums[1] > 0)
        largest = std::max(largest, sums[0] / sums[1]);
    }
  return largest;
}
} // namespace furca

#include <furca/discretization/unseen_data.h>

#include "cell_set.h"

#include <furca/geometry/collapsed_rule.h>

#include <algorithm>
#include <cmath>

namespace furca
{
namespace
{
constexpr double n_samples = 3e5;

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

double unseen_share(const DiscreteProblem &problem, const State &state, bool in_time)
{
  const Equation &equation = *problem.equation;
  const Mesh &mesh = *problem.mesh;
  std::vector<Expression> data = equation.diffusion;
  data.push_back(equation.energy
                     ? equation.energy->potential
                     : equation.source - equation.absorption * Expression::variable(slot::u));
  if (in_time)
    data.push_back(equation.initial_value);
  const unsigned n_pieces =
      std::pow(n_samples * mesh.kind().dim / mesh.n_global_cells, 1.0 / mesh.kind().dim) / 3;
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

std::vector<double> turning_times(const Equation &equation, const Domain &domain, double end)
{
  constexpr std::size_t n_times = 100000;
  const auto [low, high] = domain.bounding_box();
  std::vector<Coordinates> times;
  std::vector<bool> turns(n_times);
  for (const Expression &coefficient : equation.coefficients())
    for (const double share : {0.21, 0.5, 0.87}) {
      if (!coefficient.depends_on(slot::t))
        break;
      for (std::size_t k = times.size(); k < n_times; ++k)
        times.push_back({end * (k + 0.5) / n_times});
      // With the position fixed, time takes the place of x.
      Coordinates point{};
      Expression series = coefficient.substitute(slot::u, share).substitute(slot::grad2, share);
      for (unsigned d = 0; d < 3; ++d)
        series = series.substitute(slot::x + d, point[d] = low[d] + share * (high[d] - low[d]));
      series = series.substitute(slot::r, distance(point, {}))
                   .substitute(slot::t, Expression::variable(slot::x));
      const std::vector<double> values =
          evaluate_at(series, {{}, equation.parameter_values, 0}, times);
      double noise = 0;
      for (const double value : values)
        noise = std::max(noise, std::isfinite(value) ? 1e-12 * std::abs(value) : 0);
      const auto trend = [&](std::size_t k) {
        return (values[k + 1] - values[k] > noise ? 1 : 0) -
               (values[k] - values[k + 1] > noise ? 1 : 0);
      };
      for (std::size_t k = 1; k + 1 < n_times; ++k)
        turns[k] = turns[k] || trend(k) != trend(k - 1);
    }
  std::vector<double> found;
  for (std::size_t k = 0; k < n_times; ++k)
    if (turns[k])
      found.push_back(times[k][0]);
  return found;
}
} // namespace furca

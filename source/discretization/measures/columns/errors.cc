// The errors of a solution against the exact one.

#include "base/ranges.h"
#include "discretization/diagnostics/point_sources.h"
#include "discretization/measures/measure.h"
#include "model/map/pull_back.h"
#include "model/structure.h"

#include <furca/geometry/collapsed_rule.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace furca
{
namespace
{
double largest_error(const MeasuredField &solution, const Expression &exact,
                     const std::vector<Coordinates> &points)
{
  const Field &field = solution.field;
  const PointSources sources(solution.problem);
  const DenseMatrix table = field.element.tabulate(points);
  const DenseMatrix blend = field.shapes->element.tabulate(points);
  const std::size_t n_cells = field.shapes->keys.size(), group = 256;
  double largest = 0;
  for (std::size_t first = 0; first < n_cells; first += group) {
    std::vector<Coordinates> positions;
    std::vector<double> values, regions;
    for (std::size_t cell = first; cell < std::min(first + group, n_cells); ++cell) {
      push_back(values, field.values_on(cell, table));
      field.shapes->append_positions(cell, blend, positions);
      regions.resize(values.size(), solution.problem.mesh->region(cell));
    }
    const std::vector<double> expected =
        evaluate_at(exact, solution.state, positions, nullptr, regions.data());
    for (std::size_t i = 0; i < values.size(); ++i)
      if (sources.is_away(positions[i]))
        largest = std::isnan(expected[i]) ? INFINITY
                                          : std::max(largest, std::abs(values[i] - expected[i]));
  }
  return field.shapes->ranks.max(largest);
}

/// A rule whose points crowd towards the cell's vertices, edges and faces, so that it integrates a
/// power of the distance from any of them. It is Gauss's rule after the substitution t^m / (t^m +
/// (1 - t)^m) on each axis (Kress, 1990).
Rule crowded_rule(const ReferenceElement &element)
{
  // By dimension, the points on an axis beyond those that the degree needs, and the power m.
  constexpr std::array<unsigned, 3> extra_points = {60, 24, 10};
  constexpr std::array<double, 3> powers = {4, 4, 3};
  const unsigned dim = element.kind.dim;
  const double m = powers[dim - 1];
  Rule line = Rule::gauss({1, false}, extra_points[dim - 1] + 3 * element.degree);
  for (std::size_t q = 0; q < line.size(); ++q) {
    const double t = line.axis[q], sum = std::pow(t, m) + std::pow(1 - t, m);
    line.axis[q] = std::pow(t, m) / sum;
    line.weights[q] *= m * std::pow(t * (1 - t), m - 1) / (sum * sum);
  }
  Rule rule = Rule::product(dim, line.axis, line.weights);
  // The kernels for grids would differentiate through these points, which is ill-conditioned.
  rule.axis.clear();
  return element.kind.simplex ? collapsed_onto_simplex(rule, dim) : rule;
}

/// The integrals of some formulas over each cell of a patch, as [formula][cell]. A point so near to
/// a pole that it is rounded onto it has next to no weight, and is left out if `skips_poles`.
std::vector<std::vector<double>> cell_integrals(const Patch &patch, const MeasuredField &solution,
                                                const std::vector<Expression> &formulas,
                                                bool skips_poles = false)
{
  std::vector<std::vector<double>> integrals(formulas.size());
  PatchFunctions(patch, solution.form.model.variables, formulas)
      .for_each_batch(solution.local, false, [&](unsigned batch, const Lanes *values) {
        for (std::vector<double> &own : integrals) {
          Lanes sum{};
          for (unsigned q = 0; q < patch.n_points(); ++q, ++values)
            sum += skips_poles ? (*values < INFINITY ? patch.weights()[q] * *values : Lanes{})
                               : patch.weights()[q] * *values;
          for (unsigned lane = 0; lane < patch.cells(0).n_filled(batch); ++lane)
            own.push_back(sum[lane]);
        }
      });
  return integrals;
}

/// The L2 norms of the error and of its gradient. A cell on which two Gauss rules disagree has a
/// singularity of the exact solution, and is integrated again by the crowded rule.
std::array<double, 2> error_norms(const MeasuredField &solution)
{
  const Model &model = solution.form.model;
  const Variables &variables = model.variables;
  const ReferenceElement &element = solution.field.element;
  const Expression &exact = *unmapped(model).fields[solution.number].exact_solution;
  // The squares of the error and of its gradient come first, and then those of the function.
  std::vector<Expression> squares(4);
  std::vector<Expression> expected = gradient_of(exact, variables.dim());
  expected.insert(expected.begin(), exact);
  for (unsigned component = 0; component < expected.size(); ++component) {
    const Expression own = Expression::variable(variables.jet(solution.number, component)),
                     error = own - expected[component];
    const unsigned norm = std::min(component, 1U);
    squares[norm] = squares[norm] + volume_integrand(model, error * error);
    squares[2 + norm] = squares[2 + norm] + volume_integrand(model, own * own);
  }

  // It takes more points than the element has, or its superconvergent ones would flatter it.
  const unsigned n_points = element.degree + (element.kind.dim == 1 ? 8 : 3);
  const Layout &layout = solution.form.layout;
  std::vector<std::vector<double>> integrals =
      cell_integrals(Patch(layout, Rule::gauss(element.kind, n_points)), solution, squares);
  const auto totals = [&] {
    std::vector<double> sums = mapped(integrals, [](const std::vector<double> &cells) {
      return std::accumulate(cells.begin(), cells.end(), 0.0);
    });
    solution.form.mesh.ranks.sum(sums.data(), sums.size());
    return sums;
  };
  std::vector<double> sums = totals();
  squares.resize(2);
  const std::vector<std::vector<double>> rougher =
      cell_integrals(Patch(layout, Rule::gauss(element.kind, n_points - 1)), solution, squares);

  // The rules disagree on a cell if they differ by these shares of its own integral and of the
  // whole, and by more than rounding leaves of the function's square.
  constexpr double share_of_cell = 1e-3, share_of_whole = 1e-6, rounding_of_square = 1e-24;
  const std::vector<unsigned> singular = places_where(integrals[0].size(), [&](unsigned cell) {
    return any_of(std::array{0, 1}, [&](unsigned norm) {
      return std::abs(integrals[norm][cell] - rougher[norm][cell]) >
             std::max({share_of_cell * integrals[norm][cell], share_of_whole * sums[norm],
                       rounding_of_square * sums[2 + norm]});
    });
  });
  if (!singular.empty()) {
    const std::vector<std::vector<double>> better =
        cell_integrals(Patch(layout, singular, crowded_rule(element), std::nullopt, false),
                       solution, squares, true);
    for (unsigned norm = 0; norm < 2; ++norm)
      for (std::size_t k = 0; k < singular.size(); ++k)
        integrals[norm][singular[k]] = better[norm][k];
  }
  sums = totals();
  return {std::sqrt(std::abs(sums[0])), std::sqrt(std::abs(sums[1]))};
}

class Errors : public Measure
{
public:
  bool is_per_field() const override { return true; }

  std::vector<std::string> names(const Model &model, unsigned field, std::size_t) const override
  {
    if (!model.fields[field].exact_solution)
      return {};
    return {"error_l2", "error_h1", "error_max", "error_vertex"};
  }

  void evaluate(const MeasuredField &solution, const std::vector<double> &,
                Measures &measures) const override
  {
    // By dimension: how much denser than the nodes the points are at which the largest error is
    // sought.
    constexpr std::array<unsigned, 3> densities = {16, 4, 2};
    const Expression &exact = *solution.form.model.fields[solution.number].exact_solution;
    const ReferenceElement &element = solution.field.element;
    const auto [l2, h1] = error_norms(solution);
    measures["error_l2"] = l2;
    if (PointSources(solution.problem).empty())
      measures["error_h1"] = h1;
    const Rule lattice =
        Rule::lattice(element.kind, densities[element.kind.dim - 1] * (element.degree + 1));
    measures["error_max"] = largest_error(solution, exact, lattice.points);
    measures["error_vertex"] = largest_error(solution, exact, element.kind.vertices());
  }
};

const MeasureRegistration errors(70, std::make_unique<Errors>());
} // namespace
} // namespace furca

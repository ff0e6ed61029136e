// The errors of a solution against the exact one.

#include "base/ranges.h"
#include "discretization/diagnostics/point_sources.h"
#include "discretization/measures/measure.h"
#include "model/structure.h"

#include <algorithm>
#include <cmath>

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

/// The L2 norms of the error and of its gradient.
std::array<double, 2> error_norms(const MeasuredField &solution, const Expression &exact)
{
  const Variables &variables = solution.form.model.variables;
  const ReferenceElement &element = solution.field.element;
  const auto squared_error = [&](unsigned component, const Expression &expected) {
    const Expression error =
        Expression::variable(variables.jet(solution.number, component)) - expected;
    return error * error;
  };
  std::vector<Expression> squares{squared_error(0, exact), 0};
  const std::vector<Expression> gradient = gradient_of(exact, variables.dim());
  for (unsigned axis = 0; axis < gradient.size(); ++axis)
    squares[1] = squares[1] + squared_error(axis + 1, gradient[axis]);
  // It takes more points than the element has, or its superconvergent ones would flatter it.
  const Patch cells(solution.form.layout,
                    Rule::gauss(element.kind, element.degree + (element.kind.dim == 1 ? 8 : 3)));
  std::vector<double> sums = PatchFunctions(cells, variables, squares).integrals(solution.local);
  solution.form.mesh.ranks.sum(sums.data(), sums.size());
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
    const auto [l2, h1] = error_norms(solution, exact);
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

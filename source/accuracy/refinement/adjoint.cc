// Finds the cells that cause the error of a number, by dual weighted residuals (Becker and
// Rannacher, Acta Numerica 10, 2001). If g is the number's derivative by u and J^T z = g, its error
// is about the sum over the cells of the error of u times that of z, both in the energy norm.

#include "base/ranges.h"
#include "discretization/finite_element_problem.h"

#include <furca/accuracy/indicators.h>

#include <cmath>

namespace furca
{
std::optional<Indicators>
ResidualIndicators::of_columns(const std::vector<std::string> &columns,
                               const std::vector<Coordinates> &probes) const
{
  FiniteElementProblem *problem = finite_elements(*own), *richer = finite_elements(*enriched);
  if (problem == nullptr || columns.empty())
    return std::nullopt;
  Indicators sum = of_data();
  for (const std::string &column : columns) {
    const std::optional<Vector> load = problem->sensitivity(column, coarse.state, probes),
                                z = load ? problem->solve_adjoint(*load) : std::nullopt;
    if (!z)
      return std::nullopt;
    Vector residual = richer->homogeneous(
        *richer->sensitivity(column, rich.state, probes) -
        richer->linearization()->transpose_times(richer->carry(*problem, {*z})[0]));
    const Vector changes = richer->local_changes(residual);
    for (std::size_t i = 0; i < residual.size(); ++i)
      residual[i] *= changes[i];
    // The adjoint of a value at a point has no finite energy, so it counts against its size.
    const Vector smooth = problem->generic_vector(0);
    const Indicators of_adjoint =
        on_own_cells(residual, std::pow(problem->length(*z) / problem->length(smooth), 2) *
                                   smooth.dot(problem->weighted(smooth)));
    for (std::size_t cell = 0; cell < sum.shares.size(); ++cell)
      sum.shares[cell] += std::sqrt(solution.shares[cell] * of_adjoint.shares[cell]);
  }
  return sum;
}
} // namespace furca

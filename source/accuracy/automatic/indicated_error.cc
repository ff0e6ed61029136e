// A function that looks smooth on its cells may still be far from any solution. A source may have
// gathered in one cell. And the residual acts on the tangent by the product of their errors in the
// energy norm, so it takes a large change of the parameter to balance that, if the parameter hardly
// acts on the tangent.

#include "indicated_error.h"

#include "base/ranges.h"
#include "continuation/scales.h"
#include "discretization/finite_element_problem.h"
#include "effort.h"

#include <cmath>

namespace furca
{
namespace
{
struct RowOptions {
  /// The error of an eigenvalue or of a special point is about this multiple of the squared error
  /// of its mode, since it goes by the gradient.
  double gradient_factor = 10;
  /// The residual of a state with a smaller error than this moves nothing but a branch that is
  /// singular to rounding.
  double harmless_error = 1e-7;
  /// The terms of a peak fall more slowly than a sine wave's, which multiplies its errors' product
  /// by this.
  double factor_of_peak = 3;
  /// A parameter's error counts against its value, or against this share of its range.
  double least_share_of_range = 0.1;
  /// Up to this rate of growth, against that of diffusion between two nodes, a source acts on an
  /// error as if it were linear. Each `doubling_growth` beyond adds the error once more.
  double harmless_growth = 0.05, doubling_growth = 0.06;
};
constexpr RowOptions rows;

/// The relative change of the parameter that balances the residual, times the tangent's part in u.
/// That is how far the row lies beside the true branch.
double error_across_branch(FiniteElementProblem &problem, const Finding &row, const Vector &tangent)
{
  const auto [index, width] = row.free_parameters[0];
  Vector rate = tangent.zeros_like();
  // The tangent stands in for the adjoint. With an Unknown, or in a system that is not symmetric,
  // the tangent may vanish just where the parameter acts.
  const Model &model = problem.model();
  if ((model.fields.size() > 1 && !problem.is_symmetric()) ||
      any_of(model.numbers, [](const Number &number) { return !number.integral; }))
    return 0;
  // A parameter in the boundary values acts directly.
  if (!problem.parameter_derivative(row.snapshot.state, index, rate) ||
      (rate - problem.homogeneous(rate)).max_norm() > 0)
    return 0;
  double action = 0;
  for (std::size_t i = 0; i < rate.size(); ++i)
    action += std::abs(tangent[i] * rate[i]);
  action = rate.ranks().sum(action) * std::clamp(std::abs(row.snapshot.state.parameters[index]),
                                                 rows.least_share_of_range * width, width);
  const std::vector<double> of_state =
                                problem.error_energies(problem.centred(row.snapshot.state.u)),
                            of_tangent = problem.error_energies(tangent);
  double product = 0;
  for (std::size_t cell = 0; cell < of_state.size(); ++cell)
    product += std::sqrt(of_state[cell] * of_tangent[cell]);
  product = rows.factor_of_peak * rate.ranks().sum(product);
  return action > 0 ? product / action * problem.length(tangent) : 0;
}

} // namespace

double largest_of(const std::vector<double> &values, const Communicator &ranks)
{
  return ranks.max(values.empty() ? 0 : *std::max_element(values.begin(), values.end()));
}

bool is_noise(Problem &problem, const State &state)
{
  const bool result = is_trivial(problem, state);
  // The test has linearised the problem elsewhere.
  std::ignore = problem.linearize(state);
  return result;
}

double gain_of_source(Problem &problem)
{
  return 1 +
         std::max(problem.cell_rates().first - rows.harmless_growth, 0.0) / rows.doubling_growth;
}

double indicated_error(const Snapshot &snapshot)
{
  FiniteElementProblem *problem = finite_elements(*snapshot.problem);
  if (problem == nullptr)
    return 0;
  const double error = largest_of(problem->relative_errors(problem->centred(snapshot.state.u)),
                                  problem->mesh->ranks);
  return error > resolving_goal && is_noise(*problem, snapshot.state) ? 0 : error;
}

bool outruns_smallest_cells(const Snapshot &snapshot)
{
  // The peak in such cells is the whole of the problem, so it must be known far better than to 1%.
  constexpr double largest_error_in_smallest_cells = 1e-5;
  const FiniteElementProblem *problem = finite_elements(*snapshot.problem);
  const Mesh &mesh = *discrete(snapshot).mesh;
  if (problem == nullptr || mesh.highest_level < Mesh::deepest_level(mesh.kind().dim))
    return false;
  const std::vector<double> errors = problem->relative_errors(problem->centred(snapshot.state.u));
  return mesh.ranks.any(!places_where(errors.size(), [&](unsigned cell) {
                           return mesh.keys[cell].level == mesh.highest_level &&
                                  errors[cell] > largest_error_in_smallest_cells;
                         }).empty());
}

double indicated_uncertainty(const Finding &point)
{
  FiniteElementProblem *problem = finite_elements(*point.snapshot.problem);
  double error = indicated_error(point.snapshot);
  if (problem != nullptr && !point.snapshot.vectors.empty())
    error = std::max(error, largest_of(problem->relative_errors(point.snapshot.vectors[0]),
                                       problem->mesh->ranks));
  return rows.gradient_factor * error * error;
}

double indicated_error_of_row(const Finding &row)
{
  const double error = indicated_error(row.snapshot);
  FiniteElementProblem *problem = finite_elements(*row.snapshot.problem);
  if (problem == nullptr || error > converged_share)
    return error;
  if (row.free_parameters.size() > 1)
    return std::max(error, indicated_uncertainty(row));
  if (!row.tangent || error < rows.harmless_error)
    return error;
  return std::max(error * gain_of_source(*problem),
                  error_across_branch(*problem, row, *row.tangent));
}
} // namespace furca

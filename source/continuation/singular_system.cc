// Implements Newton's method for the system that defines a fold or a branch point.

#include "singular_system.h"
#include "stability/shifted_solves.h"
#include "tolerances.h"

#include <furca/nonlinear/stability.h>

#include <cmath>

namespace furca
{
namespace
{
/// The first correction of the three coordinates must be below the first number, and each further
/// one below the second share of the one before. The iteration ends with one below the third.
constexpr double longest_correction = 0.3, slowest_contraction = 0.6, last_correction = 1e-6;
constexpr unsigned most_iterations = 10;

using Triple = SingularSystem::Triple;

double dot(const Triple &a, const Triple &b)
{
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

Triple unit_cross(const Triple &a, const Triple &b, const Triple &side)
{
  Triple product = {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2],
                    a[0] * b[1] - a[1] * b[0]};
  const double length = std::copysign(std::sqrt(dot(product, product)), dot(product, side));
  for (double &component : product)
    component /= length;
  return product;
}
} // namespace

SingularSystem::SingularSystem(Role kind, std::shared_ptr<Problem> equations,
                               const std::array<FreeParameter, 2> &parameters, double unit_of_u)
    : role(kind), problem(std::move(equations)), free(parameters), unit(unit_of_u)
{
}

State SingularSystem::moved(const SingularPointData &point, double length,
                            const Triple &direction) const
{
  State state = point.state;
  for (unsigned k = 0; k < 3; ++k)
    state.u.add(length * direction[k], point.rates[k]);
  for (unsigned k = 0; k < 2; ++k)
    state.parameters[free[k].index] += length * direction[k + 1] * free[k].scale;
  return state;
}

/// Computes the rates and the gradient, which are exact. The system is F + slack W kernel = 0.
bool SingularSystem::differentiate(ExtendedSystem &system, double kernel_weight,
                                   SingularPointData &point) const
{
  if (!system.linearize(point.state))
    return false;
  for (unsigned k = 0; k < 3; ++k) {
    Vector rhs = point.state.u.zeros_like();
    if (k > 0 && !problem->parameter_derivative(point.state, free[k - 1].index, rhs))
      return false;
    rhs *= k > 0 ? -free[k - 1].scale : 0;
    std::optional<ExtendedVector> rate =
        system.solve(rhs, {k == 0 ? kernel_weight : 0}, exact_solve);
    if (!rate)
      return false;
    point.rates[k] = std::move(rate->u);
    point.gradient[k] = rate->slack[0];
  }
  return true;
}

/// The gradient of c's derivative along `direction`, from central differences of exact derivatives.
std::optional<Triple> SingularSystem::second_derivatives(ExtendedSystem &system,
                                                         const SingularPointData &point,
                                                         const Triple &direction) const
{
  // This balances the error of the difference against that of the solves.
  constexpr double spacing = 3e-4;
  const Vector change = moved(point, 1, direction).u - point.state.u;
  std::vector<Vector> differences(3, change.zeros_like());
  Vector rate = change;
  for (unsigned k = 0; k < 3; ++k)
    for (const double step : {spacing, -spacing}) {
      Triple axis{};
      axis[k] = 1;
      const State state = moved(point, step, axis);
      if (!problem->linearize(state))
        return std::nullopt;
      differences[k].add(-0.5 / step, problem->jacobian_times(change));
      for (unsigned j = 0; j < 2; ++j)
        if (direction[j + 1] != 0 && problem->parameter_derivative(state, free[j].index, rate))
          differences[k].add(-0.5 / step * direction[j + 1] * free[j].scale, rate);
    }
  if (!system.linearize(point.state))
    return std::nullopt;
  Triple result{};
  for (unsigned k = 0; k < 3; ++k) {
    const std::optional<ExtendedVector> response = system.solve(differences[k], {}, exact_solve);
    if (!response)
      return std::nullopt;
    result[k] = response->slack[0];
  }
  return result;
}

std::optional<SingularPointData> SingularSystem::correct(State guess, const Vector &kernel,
                                                         const Triple &normal) const
{
  if (!problem->linearize(guess))
    return std::nullopt;
  const Vector mode = (unit / problem->length(kernel)) * problem->homogeneous(kernel);
  const Vector load = kernel_load(*problem, mode);
  ExtendedSystem system(*problem, unit);
  system.pin(load);
  system.pin(broken_symmetries(*problem, guess.u));

  SingularPointData point;
  point.state = std::move(guess);
  const NewtonOptions options = relocating_options();
  double last_size = longest_correction;
  for (unsigned iteration = 0; iteration < most_iterations; ++iteration) {
    const NewtonResult solved = system.correct(point.state, options);
    if (!solved || !differentiate(system, load.dot(mode), point))
      return std::nullopt;
    point.value = solved.slack[0];
    const std::optional<Triple> slope_gradient = second_derivatives(system, point, {1, 0, 0});
    if (!slope_gradient)
      return std::nullopt;
    point.slope_gradient = *slope_gradient;

    // A branch point's other equation is the derivative across its curve in the parameters' plane.
    const Triple across = {0, point.slope_gradient[1], point.slope_gradient[2]};
    const std::optional<Triple> other_gradient =
        role == Role::fold ? point.gradient : second_derivatives(system, point, across);
    if (!other_gradient)
      return std::nullopt;
    const std::array<Triple, 3> rows = {point.slope_gradient, *other_gradient, normal};
    DenseMatrix jacobian(3, 3);
    for (unsigned k = 0; k < 9; ++k)
      jacobian(k / 3, k % 3) = rows[k / 3][k % 3];
    const std::optional<DenseMatrix> inverted = inverse(jacobian);
    if (!inverted)
      return std::nullopt;
    const std::vector<double> change =
        *inverted * std::vector{point.gradient[0],
                                role == Role::fold ? point.value : dot(across, point.gradient),
                                0.0};
    const double size = norm(change);
    if (!(size < last_size))
      return std::nullopt;
    point.tangent = unit_cross(rows[0], rows[1], normal);
    const std::vector<double> fixed = point.state.parameters;
    point.state = moved(point, -1, {change[0], change[1], change[2]});
    for (unsigned k = 0; k < 2; ++k)
      if (std::abs(normal[k + 1]) == 1)
        point.state.parameters[free[k].index] = fixed[free[k].index];
    // What is left after so small a step is of the order of its square.
    if (size < last_correction)
      return point;
    last_size = slowest_contraction * size;
  }
  return std::nullopt;
}

std::optional<SingularPointData> SingularSystem::step(const SingularPointData &point,
                                                      double length) const
{
  return correct(moved(point, length, point.tangent), point.kernel(), point.tangent);
}

} // namespace furca

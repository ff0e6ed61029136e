// Finds the roots of a problem's projection onto a few modes.

#include "algebra/projection.h"

#include <furca/base/random.h>
#include <furca/continuation/switching.h>
#include <furca/search/reduced_system.h>

#include <algorithm>
#include <cmath>

namespace furca
{
ReducedSystem::ReducedSystem(Problem &equations, const State &origin, std::vector<Vector> functions)
    : problem(equations), centre(origin), basis(std::move(functions)),
      scale(nonlinear_scale(problem, centre, basis[0]) / problem.length(basis[0]))
{
}

State ReducedSystem::state_at(const std::vector<double> &a) const
{
  State state = centre;
  add_combination(state.u, 1, basis, a);
  return state;
}

std::optional<std::vector<double>> ReducedSystem::equations_at(const std::vector<double> &a) const
{
  Vector residual = centre.u.zeros_like();
  if (!problem.residual(state_at(a), residual))
    return std::nullopt;
  return products(basis, residual);
}

std::vector<double> ReducedSystem::radii_along(const std::vector<double> &direction) const
{
  const auto along = [&](double radius) {
    const auto values = equations_at(scaled(radius, direction));
    return values ? dot(direction, *values) : NAN;
  };
  std::vector<double> radii;
  double low = scale / 50, low_value = along(low);
  for (unsigned k = 0; k < 22; ++k) {
    const double high = 1.5 * low, high_value = along(high);
    if (low_value * high_value < 0) {
      double inner = low, outer = high;
      for (unsigned halving = 0; halving < 6; ++halving)
        (along((inner + outer) / 2) * low_value > 0 ? inner : outer) = (inner + outer) / 2;
      radii.push_back((inner + outer) / 2);
    }
    low = high;
    low_value = high_value;
  }
  return radii;
}

std::optional<std::vector<double>> ReducedSystem::root_from(std::vector<double> a) const
{
  for (unsigned iteration = 0; iteration < 30; ++iteration) {
    const auto values = equations_at(a);
    if (!values || !problem.linearize(state_at(a)))
      break;
    const DenseMatrix jacobian =
        projected(basis, [&](const Vector &v) { return problem.jacobian_times(v); });
    // The cutoff stops a root from sliding along a continuous symmetry.
    const std::vector<double> step = least_squares(jacobian, *values, 1e-4);
    const double size = std::max(norm(a), scale), damping = std::min(1.0, 0.3 * size / norm(step));
    if (!std::isfinite(norm(step)))
      break;
    add_scaled(a, -damping, step);
    if (norm(step) < 1e-6 * size)
      return a;
  }
  return std::nullopt;
}

std::vector<std::vector<double>> ReducedSystem::roots() const
{
  const unsigned m = basis.size();
  const bool has_orbits = m > 1 && !problem.symmetry_loads(basis[0]).empty();
  std::vector<std::vector<double>> found;
  Random random(5);
  unsigned n_idle = 0;
  for (unsigned start = 0; start < (m == 1 ? 2 : 2000) && n_idle < 15 * m * m; ++start) {
    std::vector<double> direction(m);
    for (unsigned j = 0; j < m; ++j)
      direction[j] = m == 1 ? 1.0 - 2 * start
                            : random.next() * (start % 2 == 1 && random.next() < 0 ? 0.1 : 1);
    direction = scaled(1 / norm(direction), direction);
    ++n_idle;
    for (const double radius : radii_along(direction)) {
      const auto root = root_from(scaled(radius, direction));
      const auto is_same = [&](const std::vector<double> &other) {
        return (has_orbits ? std::abs(norm(other) - norm(*root)) : distance(other, *root)) <
               1e-2 * norm(other);
      };
      if (root && norm(*root) > 1e-3 * scale && std::none_of(found.begin(), found.end(), is_same)) {
        found.push_back(*root);
        n_idle = 0;
      }
    }
  }
  return found;
}
} // namespace furca

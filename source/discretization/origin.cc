#include "origin.h"

#include "cell_set.h"

#include <algorithm>
#include <cmath>

namespace furca
{
std::pair<double, double> data_range(const Equation &equation, const Domain &domain)
{
  std::vector<Expression> levels;
  for (const auto &[is_dirichlet, value] : equation.boundary)
    if (is_dirichlet)
      levels.push_back(value);
    else if (const Expression slope = value.derivative(slot::u);
             !slope.is_zero() && !slope.depends_on(slot::u))
      levels.push_back(-value.substitute(slot::u, 0) / slope);
  if (levels.empty())
    levels.push_back(equation.initial_value.substitute(slot::u, 0));

  const auto [low, high] = domain.bounding_box();
  std::vector<Coordinates> points = Rule::lattice({domain.dim(), false}, 2).points;
  for (Coordinates &point : points)
    for (unsigned d = 0; d < 3; ++d)
      point[d] = low[d] + point[d] * (high[d] - low[d]);
  std::pair<double, double> range(INFINITY, -INFINITY);
  for (const Expression &level : levels)
    for (const double value : evaluate_at(level, {{}, equation.parameter_values, 0}, points))
      if (std::isfinite(value))
        range = {std::min(range.first, value), std::max(range.second, value)};
  return range.first <= range.second ? range : std::pair(0.0, 0.0);
}

double origin_of(const Equation &equation, const Domain &domain)
{
  const auto [low, high] = data_range(equation, domain);
  return std::clamp(0.0, low, high);
}

Equation in_units(Equation equation, double centre, double unit)
{
  const auto of_v = [&](const Expression &e) {
    return e.substitute(slot::u, centre + unit * Expression::variable(slot::u))
        .substitute(slot::grad2, unit * unit * Expression::variable(slot::grad2));
  };
  equation.source = (of_v(equation.source) - centre * equation.absorption) / unit;
  for (auto &[is_dirichlet, value] : equation.boundary)
    value = (is_dirichlet ? value - centre : of_v(value)) / unit;
  equation.initial_value = (of_v(equation.initial_value) - centre) / unit;
  if (equation.exact_solution)
    equation.exact_solution = (*equation.exact_solution - centre) / unit;
  if (std::optional<Energy> &energy = equation.energy) {
    energy->density = of_v(energy->density) / (unit * unit);
    energy->background = (energy->background - centre) / unit;
    energy->potential = energy->potential / unit;
    energy->integral = energy->integral / unit;
  }
  return equation;
}

bool has_free_constant(const Equation &equation)
{
  const auto has_u = [&](const Expression &e) {
    return equation.with_fixed_parameters(e).depends_on(slot::u);
  };
  if (const std::optional<Energy> &energy = equation.energy;
      energy && (energy->coulomb || energy->constraint != Energy::Constraint::none ||
                 has_u(energy->density.derivative(slot::u)) ||
                 has_u(energy->density.derivative(slot::grad2))))
    return false;
  return !has_u(equation.source - equation.absorption * Expression::variable(slot::u)) &&
         std::none_of(equation.boundary.begin(), equation.boundary.end(),
                      [&](const BoundaryCondition &condition) {
                        return condition.is_dirichlet || has_u(condition.value);
                      });
}
} // namespace furca

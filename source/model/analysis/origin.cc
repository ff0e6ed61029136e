// Finds the level from which a solution's variation is measured.

#include "sizes.h"

#include "model/evaluation.h"

#include <furca/geometry/reference_element.h>

#include <algorithm>
#include <cmath>

namespace furca
{
std::pair<double, double> data_range(const Model &model, const Domain &domain)
{
  const FieldEquation &equation = model.fields[0];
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
    for (const double value : evaluate_at(level, {{}, model.parameter_values, 0}, points))
      if (std::isfinite(value))
        range = {std::min(range.first, value), std::max(range.second, value)};
  return range.first <= range.second ? range : std::pair(0.0, 0.0);
}

double origin_of(const Model &model, const Domain &domain)
{
  const auto [low, high] = data_range(model, domain);
  return std::clamp(0.0, low, high);
}
} // namespace furca

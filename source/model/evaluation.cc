// Evaluates formulas at single points and on boxes.

#include "evaluation.h"

#include <furca/expression/program.h>

namespace furca
{
std::vector<double> evaluate_at(const Expression &expression, const State &state,
                                const std::vector<Coordinates> &points, const double *u)
{
  const std::size_t n = points.size();
  std::vector<double> results(n, expression.constant_value().value_or(0));
  if (n == 0 || expression.constant_value())
    return results;
  std::vector<double> coordinates(depends_on_position(expression) ? 4 * n : 0);
  std::array<const double *, slot::n_varying> varying{u};
  for (unsigned d = 0; d < 4 && !coordinates.empty(); ++d) {
    varying[slot::x + d] = &coordinates[d * n];
    for (std::size_t i = 0; i < n; ++i)
      coordinates[d * n + i] = d < 3 ? points[i][d] : distance(points[i], Coordinates{});
  }
  ExpressionProgram program({expression}, slot::n_varying);
  program.set_uniform(slot_values(state.parameters, state.time));
  double *output = results.data();
  program.evaluate(varying.data(), n, &output);

  // At the origin take the limit, as in sinh(r)/r, if there is one.
  for (std::size_t i = 0; i < n && !coordinates.empty(); ++i)
    if (std::isnan(results[i]) && coordinates[3 * n + i] == 0) {
      const std::vector<double> us(2, u != nullptr ? u[i] : 0);
      const std::vector<double> near =
          evaluate_at(expression, state, {{1e-30, 0, 0}, {1e-60, 0, 0}}, us.data());
      if (std::abs(near[0] - near[1]) <= 1e-12 * (1 + std::abs(near[0])))
        results[i] = near[1];
    }
  return results;
}

void set_position(std::vector<double> &slots, const Coordinates &point)
{
  std::copy(point.begin(), point.end(), slots.begin() + slot::x);
  slots[slot::r] = distance(point, {});
}

void enclose_points(const Coordinates *points, std::size_t count,
                    std::vector<expression::Enclosure> &box)
{
  Coordinates nearest{}, farthest{};
  for (unsigned d = 0; d < 3; ++d) {
    expression::Enclosure &range = box[slot::x + d] = {points[0][d], points[0][d]};
    for (std::size_t i = 1; i < count; ++i)
      range = {std::min(range.low, points[i][d]), std::max(range.high, points[i][d])};
    nearest[d] = range.smallest_size();
    farthest[d] = range.largest_size();
  }
  box[slot::r] = {distance(nearest, {}), distance(farthest, {})};
}
} // namespace furca

// Evaluates formulas at single points and on boxes.

#include "evaluation.h"

#include "model/map/domain_map.h"
#include "structure.h"

#include <furca/expression/program.h>
#include <furca/geometry/reference_element.h>

namespace furca
{
std::vector<double> evaluate_at(const Expression &expression, const State &state,
                                const std::vector<Coordinates> &points, const double *u,
                                const double *regions)
{
  const std::size_t n = points.size();
  std::vector<double> results(n, expression.constant_value().value_or(0));
  if (n == 0 || expression.constant_value())
    return results;
  // The points are taken so many at a time, so that their coordinates stay in the cache.
  constexpr std::size_t most_at_once = 1024;
  const std::size_t chunk = std::min(n, most_at_once);
  const bool has_position = depends_on_position(expression),
             has_radius = expression.depends_on(slot::r);
  std::vector<double> coordinates(5 * chunk);
  ExpressionProgram program({expression}, slot::n_varying);
  program.set_uniform(slot_values(state.parameters, state.time));
  for (std::size_t first = 0; first < n; first += chunk) {
    const std::size_t count = std::min(chunk, n - first);
    std::array<const double *, slot::n_varying> varying{u != nullptr ? u + first : nullptr};
    for (unsigned d = 0; d < (has_radius ? 4 : 3) && has_position; ++d) {
      varying[slot::x + d] = &coordinates[d * chunk];
      for (std::size_t i = 0; i < count; ++i)
        coordinates[d * chunk + i] =
            d < 3 ? points[first + i][d] : distance(points[first + i], Coordinates{});
    }
    varying[slot::region] = regions != nullptr ? regions + first : &coordinates[4 * chunk];
    double *output = &results[first];
    program.evaluate(varying.data(), count, &output);
  }

  // At the origin take the limit, as in sinh(r)/r, if there is one.
  for (std::size_t i = 0; i < n && has_position; ++i)
    if (std::isnan(results[i]) && points[i] == Coordinates{}) {
      const std::vector<double> us(2, u != nullptr ? u[i] : 0);
      const std::vector<double> near =
          evaluate_at(expression, state, {{1e-30, 0, 0}, {1e-60, 0, 0}}, us.data());
      if (std::abs(near[0] - near[1]) <= 1e-12 * (1 + std::abs(near[0])))
        results[i] = near[1];
    }
  return results;
}

std::vector<std::vector<double>> sample_slots(const Model &model, const Domain &domain)
{
  // They lie in no special places, with the middle first, since a pulse is likely to be there.
  const std::vector<double> shares = domain.dim() == 1
                                         ? std::vector{0.503, 0.07, 0.21, 0.36, 0.67, 0.83, 0.95}
                                         : std::vector{0.503, 0.21, 0.83};
  const Variables &variables = model.variables;
  const auto [low, high] = domain.bounding_box();
  std::vector<std::vector<double>> samples;
  const std::vector<Coordinates> places = Rule::product(domain.dim(), shares, shares).points;
  std::vector<std::vector<Expression>> gradients;
  gradients.reserve(model.fields.size());
  for (const FieldEquation &field : model.fields)
    gradients.push_back(gradient_of(field.initial_value, domain.dim()));
  for (std::size_t k = 0; k < std::max(places.size(), domain.regions.size()); ++k) {
    Coordinates point = places[k % places.size()];
    for (unsigned d = 0; d < domain.dim(); ++d)
      point[d] = low[d] + point[d] * (high[d] - low[d]);
    if (model.map && !model.unmapped)
      point = model.map->true_points({point}, model.parameter_values)[0];
    std::vector<double> base = slot_values(model.parameter_values, 0);
    base.resize(variables.names().size());
    set_position(base, point);
    base[slot::region] = k % std::max<std::size_t>(domain.regions.size(), 1);
    base[variables.normal(0)] = 1;
    std::vector<double> &slots = samples.emplace_back(base);
    for (unsigned field = 0; field < model.fields.size(); ++field) {
      const Expression &initial = model.fields[field].initial_value;
      slots[variables.value(field)] = initial.evaluate(base);
      for (unsigned d = 0; d < domain.dim(); ++d)
        slots[variables.gradient(field, d)] = gradients[field][d].evaluate(base);
    }
    for (unsigned j = 0; j < model.numbers.size(); ++j) {
      const std::optional<Integral> &integral = model.numbers[j].integral;
      // A point source counts as if it were spread over the domain.
      slots[variables.number(j)] =
          model.numbers[j].source_point ? 1 / rough_extent({}, domain)
          : integral ? rough_extent(*integral, domain) * integral->integrand.evaluate(slots)
                     : model.numbers[j].initial_value.evaluate(base);
    }
  }
  return samples;
}

double rough_extent(const Integral &integral, const Domain &domain)
{
  if (integral.point || integral.is_mean)
    return 1;
  const auto [low, high] = domain.bounding_box();
  double volume = std::pow(high[0], domain.radial_exponent.value_or(0));
  for (unsigned d = 0; d < domain.dim(); ++d)
    volume *= high[d] - low[d];
  return integral.parts.empty() ? volume : volume / domain.largest_extent();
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

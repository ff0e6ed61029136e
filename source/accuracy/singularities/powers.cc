// Finds the points at which the data follow a power of the distance. The solution's exponent there
// comes from the indicial equation of Frobenius.

#include "expression/build.h"
#include "model/calculus/mixed_fields.h"
#include "model/evaluation.h"
#include "search.h"

namespace furca
{
namespace
{
/// Directions of no special kind. A second one is the opposite of the first.
constexpr std::array<Coordinates, 3> rays = {
    {{0.81, 0.43, 0.29}, {-0.81, -0.43, -0.29}, {0.23, -0.67, 0.71}}};
} // namespace

void SingularitySearch::look_at_data(const Coordinates &point)
{
  for (unsigned f = 0; f < model.fields.size(); ++f) {
    const Expression diffusivity = diffusion_trace(model, f, f) / dim;
    if (diffusivity.is_zero())
      continue;
    const Expression source = model.fields[f].source() / diffusivity;
    // A flux that stays the same has the gradient 1 / diffusivity.
    const std::optional<double> of_diffusion =
        power_of(expression::call(expression::Operation::log, diffusivity), point);
    const std::optional<double> power = of_diffusion ? of_diffusion : power_of(source, point);
    if (!power)
      continue;
    poles.push_back(point);
    if (of_diffusion && *power > same_power)
      add_power(point, *power + 1);
    else if (of_diffusion)
      guess(point, "the diffusion vanishes or is infinite there");
    else if (*power > same_power - 2)
      add_source(point, *power);
    else
      look_at_pole(source, f, point, *power);
  }
}

void SingularitySearch::look_at_exact_solutions(const std::vector<Coordinates> &points)
{
  if (!all_of(model.fields, [](const FieldEquation &field) { return field.exact_solution; }))
    return;
  const auto power_at = [&](const Coordinates &point) {
    double lowest = INFINITY;
    for (const FieldEquation &field : model.fields)
      lowest = std::min(lowest, power_of(*field.exact_solution, point).value_or(INFINITY));
    return lowest;
  };
  for (Singularity &place : found.places)
    place.limits_order &= std::isfinite(power_at(place.point.position));
  for (const Coordinates &point : points)
    if (const double power = power_at(point);
        std::isfinite(power) && none_of(found.places, [&](const Singularity &place) {
          return place.point.end &&
                 distance_to_segment(point, place.point.position, *place.point.end) < same_point();
        }))
      add_power(point, power);
}

bool SingularitySearch::grows_towards(const Coordinates &point, double nearest)
{
  constexpr double telling_growth = 100, farther = 1000;
  return !places_where(model.fields.size(), [&](unsigned f) {
            const Expression ratio = model.fields[f].source() / diffusion_trace(model, f, f);
            return std::abs(at(ratio, point)) >
                   telling_growth * std::abs(at(ratio, point + farther * nearest * ray(0)));
          }).empty();
}

Coordinates SingularitySearch::ray(unsigned number) const
{
  Coordinates direction = rays[number];
  std::fill(direction.begin() + dim, direction.end(), 0.0);
  return unit(direction);
}

double SingularitySearch::at(const Expression &formula, const Coordinates &point)
{
  set_position(slots, point);
  return formula.evaluate(slots);
}

std::optional<double> SingularitySearch::power_of(const Expression &formula,
                                                  const Coordinates &point)
{
  constexpr double rounding_of_differences = 1e-13, highest_power = 2.9;
  std::optional<double> lowest;
  for (unsigned k = 0; k < rays.size() && depends_on_position(formula); ++k) {
    if (domain.radial_exponent && ray(k)[0] < 0)
      continue;
    std::array<double, 3> differences{};
    for (unsigned scale = 0; scale < differences.size(); ++scale) {
      const double step = std::exp2(scale) * near_to_point * domain.largest_extent();
      const std::vector<double> v =
          tabulated(4, [&](unsigned j) { return at(formula, point + (j + 1) * step * ray(k)); });
      const double difference = v[3] - 3 * v[2] + 3 * v[1] - v[0];
      differences[scale] =
          std::abs(difference) > rounding_of_differences * (std::abs(v[0]) + std::abs(v[3]))
              ? difference
              : NAN;
    }
    const double power = std::log2(differences[1] / differences[0]);
    if (std::abs(std::log2(differences[2] / differences[1]) - power) < same_power &&
        power < highest_power)
      lowest = std::min(lowest.value_or(power), power);
  }
  return lowest;
}

void SingularitySearch::add_power(const Coordinates &point, double power)
{
  const double strength = power + (n_dimensions - 2) / 2;
  if (strength < degree && !(dim == 1 && is_near_integer(power, same_power) && power > 0.5))
    strength > same_power ? add({{point, strength}})
                          : guess(point, "the solution has no finite energy there");
}

void SingularitySearch::add_source(const Coordinates &point, double power)
{
  if (dim == 1)
    add_power(point, power + 2);
  else if (const double strength = (n_dimensions + power) / 2; strength < degree - same_power)
    add({{point, strength}});
}

void SingularitySearch::look_at_pole(const Expression &source, unsigned field,
                                     const Coordinates &point, double power)
{
  const Expression potential = source.derivative(model.variables.value(field));
  const double gap = near_to_point * domain.largest_extent();
  const auto factor = [&](const Coordinates &direction) {
    return gap * gap * at(potential, point + gap * direction);
  };
  // The term u / x^2 of a body of revolution is no singularity, but the curvature of a vector.
  if (domain.is_axisymmetric() && !std::isfinite(factor({0, 1, 0})))
    return;
  const double c = factor(ray(0));
  if (power < -2 - same_power || !(std::abs(factor(ray(2)) - c) < same_power * std::abs(c)))
    return guess(point, "the equation has a pole there that is not a potential c/r^2");
  const auto wedge = angular_exponents.find(std::pair(field, point));
  const double m = wedge != angular_exponents.end() ? wedge->second : 0;
  const double square = c + std::pow(n_dimensions / 2 - 1, 2) + m * m;
  if (!(square > 0))
    return guess(point, "the potential there is at or beyond Hardy's limit");
  if (n_dimensions > 2 && m > 0)
    return guess(point, "a pole of the equation lies on the boundary");
  // A potential that repels makes the wedge's own singularity weaker, and takes its place.
  remove_erase_if(found.places, [&](const Singularity &place) {
    return model.fields.size() == 1 && place.point.position == point && !place.point.end &&
           place.limits_order;
  });
  add_power(point, std::sqrt(square) - (n_dimensions - 2) / 2);
}
} // namespace furca

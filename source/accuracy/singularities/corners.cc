// Takes the exponents at corners from the wedges of the mesh, with each field's conditions and
// diffusion.

#include "model/evaluation.h"
#include "model/map/pull_back.h"
#include "model/structure.h"
#include "search.h"

namespace furca
{
void SingularitySearch::look_at_corners(const Domain &cells, bool has_materials)
{
  for (const Wedge &wedge : wedges_of(cells, has_materials))
    for (unsigned f = 0; f < model.fields.size(); ++f)
      if (has_second_order(model, f))
        look_at(wedge, cells, f);
}

bool SingularitySearch::make_isotropic(Wedge &wedge, const Domain &cells, unsigned field)
{
  const Model &typed = unmapped(model);
  const Coordinates middle = 0.5 * (wedge.position + wedge.end.value_or(wedge.position));
  const double gap = near_to_point * domain.largest_extent();
  const auto true_point = [&](const Coordinates &offset) {
    const Coordinates point = middle + gap * offset;
    return model.map ? model.map->true_points({point}, model.parameter_values)[0] : point;
  };
  const Coordinates origin = true_point({}),
                    along = wedge.end ? unit(true_point(unit(*wedge.end - middle)) - origin)
                                      : Coordinates{0, 0, 1};
  const auto across = [&](const Coordinates &direction) {
    const Coordinates image = true_point(direction) - origin;
    return unit(image - inner(image, along) * along);
  };
  const Coordinates first = across(wedge.slices[0].directions[0]), second = cross(along, first);
  std::optional<Coordinates> shape;
  for (Wedge::Slice &slice : wedge.slices) {
    set_position(slots, true_point(unit(slice.directions[0] + slice.directions[1])));
    slots[slot::region] = cells.element_regions.empty()
                              ? 0
                              : cells.element_regions[cells.coarse.element_of(slice.cell)];
    const auto diffusion = [&](const Coordinates &v, const Coordinates &w) {
      double sum = 0;
      for (unsigned k = 0; k < dim * dim; ++k)
        sum += v[k / dim] * w[k % dim] * diffusion_of(typed, field)[k].evaluate(slots);
      return sum;
    };
    const Coordinates entries{diffusion(first, first), diffusion(first, second),
                              diffusion(second, second)};
    slice.diffusivity = std::sqrt(entries[0] * entries[2] - entries[1] * entries[1]);
    const Coordinates own = 1 / slice.diffusivity * entries;
    if (!(distance(own, shape.emplace(shape.value_or(own))) < same_power))
      return false;
    // The inverse of a matrix in 2D is the matrix between vectors that are turned by a right
    // angle.
    const Coordinates a = across(slice.directions[0]), b = across(slice.directions[1]);
    slice.angle = std::atan2(slice.diffusivity * length(cross(a, b)),
                             diffusion(cross(along, a), cross(along, b)));
  }
  return true;
}

const std::vector<Expression> &SingularitySearch::diffusion_of(const Model &typed, unsigned field)
{
  std::vector<Expression> &matrix = diffusions[field];
  for (std::size_t k = matrix.size(); k < std::size_t{dim} * dim; ++k)
    matrix.push_back(
        typed.fields[field].flux[k / dim].derivative(typed.variables.gradient(field, k % dim)));
  return matrix;
}

bool SingularitySearch::has_source_in(const Wedge &wedge, unsigned field)
{
  std::vector<double> at_walls = slots;
  set_position(at_walls, 0.5 * (wedge.position + wedge.end.value_or(wedge.position)));
  bool has_wall = false;
  for (unsigned f = 0; f < model.fields.size(); ++f)
    for (const std::optional<unsigned> &part : wedge.parts)
      if (part && model.fields[f].boundary[*part].is_dirichlet) {
        has_wall |= f == field;
        at_walls[model.variables.value(f)] =
            model.fields[f].boundary[*part].value.evaluate(at_walls);
      }
  const Expression source = model.fields[field].source();
  constexpr double rounding_of_source = 1e-10;
  return has_wall &&
         std::abs(source.evaluate(at_walls)) >
             rounding_of_source * std::abs(source.evaluate(generic_slots(model, domain)));
}

void SingularitySearch::look_at(const Wedge &plain, const Domain &cells, unsigned field)
{
  // An exponent of a built-in shape is an integer if it is within this of one.
  constexpr double rounding_of_exponent = 1e-3;
  Wedge wedge = plain;
  const bool is_known = make_isotropic(wedge, cells, field);
  const std::vector<bool> is_dirichlet = model.fields[field].dirichlet_parts();
  const std::vector<double> exponents =
      (is_known ? wedge : plain)
          .exponents(is_dirichlet, std::max(degree, 2U) - rounding_of_exponent);
  if (dim == 2)
    angular_exponents[{field, wedge.position}] = exponents.empty() ? degree : exponents[0];
  else
    for (const Coordinates &end : {wedge.position, *wedge.end})
      if (any_of(wedge.parts, [&](const auto &part) { return part && is_dirichlet[*part]; }))
        angular_exponents[{field, end}] = 1;

  const auto first = find_if(exponents, [](double one) { return one > rounding_of_exponent; });
  if (domain.shape == "file" && first != exponents.end() && !found.has_coupled_corners &&
      std::abs(*first - 1) < exponent_of_polygon) {
    found.has_unknown_order |= !domain.curves && std::abs(*first - 1) > rounding_of_exponent;
    return;
  }
  const double slack = domain.curves || (dim == 3 && domain.is_curved()) ? exponent_of_polygon
                                                                         : rounding_of_exponent;
  const auto lowest = std::find_if(first, exponents.end(), [&](double one) {
    return one < 0.5 || !is_near_integer(one, slack);
  });
  SingularPoint point{wedge.position, lowest != exponents.end() ? *lowest : INFINITY, wedge.end};
  std::set<bool> conditions;
  for (const std::optional<unsigned> &part : wedge.parts)
    if (part && domain.is_boundary(*part))
      conditions.insert(is_dirichlet[*part]);
  const bool is_corner = point.strength < 1 - exponent_of_polygon || conditions.size() > 1;
  if (found.has_coupled_corners || (!is_known && is_corner)) {
    point.strength = std::min(point.strength, usual_strength);
    if (is_corner)
      add({point, is_known
                      ? "the fields are coupled in their highest derivatives, or the diffusion "
                        "depends on the gradient"
                      : "the diffusion is degenerate there, or differs in its anisotropy"});
    return;
  }
  if (!exponents.empty() && std::abs(exponents[0] - 2) < rounding_of_exponent &&
      has_source_in(wedge, field))
    point.strength = 2;
  if (point.strength < degree)
    add({point,
         domain.is_axisymmetric() && wedge.position[0] == 0 ? "it is the tip of a cone" : ""});
}
} // namespace furca

// Measures a function away from point sources.
#include "point_sources.h"

#include "geometry/vectors.h"
#include "model/structure.h"

#include <algorithm>

namespace furca
{
double radius_of_singularities(const Domain &domain)
{
  constexpr double share_of_width = 0.1;
  const auto [low, high] = domain.bounding_box();
  double radius = INFINITY;
  for (unsigned d = 0; d < domain.dim(); ++d)
    radius = std::min(radius, share_of_width * (high[d] - low[d]));
  return radius;
}

double fading(double distance, double radius)
{
  return distance < radius ? std::pow(distance / radius, 3) : 1;
}

PointSources::PointSources(const Model &model, const Domain &domain) : radius(INFINITY)
{
  for (const Number &number : model.numbers)
    if (number.source_point && is_singular_source(*number.source_point, domain))
      points.push_back(*number.source_point);
  if (!points.empty())
    radius = radius_of_singularities(domain);
}

double PointSources::weight(const Coordinates &point) const
{
  double nearest = INFINITY;
  for (const Coordinates &source : points)
    nearest = std::min(nearest, distance(point, source));
  return fading(nearest, radius);
}

double PointSources::extremum(const Field &field, double sign) const
{
  // The extremum is in a cell that is wholly away, or it is on the sphere around a source.
  const CellShapes &shapes = *field.shapes;
  const unsigned n_nodes = shapes.element.size();
  Field away{nullptr, field.element, 1, {}, {}};
  std::vector<CellKey> keys;
  std::vector<Coordinates> nodes;
  for (std::size_t cell = 0; cell < shapes.keys.size(); ++cell) {
    const Coordinates centre = shapes.position(cell, shapes.element.kind.centre());
    if (std::any_of(points.begin(), points.end(), [&](const Coordinates &source) {
          return distance(centre, source) < radius + shapes.diameter(cell) / 2;
        }))
      continue;
    keys.push_back(shapes.keys[cell]);
    nodes.insert(nodes.end(), shapes.nodes_of(cell), shapes.nodes_of(cell) + n_nodes);
    away.coefficients.insert(away.coefficients.end(), field.on_cell(cell),
                             field.on_cell(cell) + field.element.size());
  }
  const bool has_cells = shapes.ranks.any(!keys.empty());
  away.shapes =
      std::make_shared<CellShapes>(shapes.ranks, shapes.element, std::move(keys), std::move(nodes));
  double largest = has_cells ? sign * away.extremum(sign).value : -INFINITY;

  const unsigned dim = field.element.kind.dim, points_a_side = dim == 2 ? 32 : 8;
  std::vector<Coordinates> on_spheres;
  for (Coordinates direction : Rule::lattice({dim, false}, points_a_side).points) {
    direction = direction - CellKind{dim, false}.centre();
    if (std::max({std::abs(direction[0]), std::abs(direction[1]), std::abs(direction[2])}) < 0.5)
      continue;
    for (const Coordinates &source : points)
      if (const Coordinates point = source + (1 + 1e-12) * radius * unit(direction); is_away(point))
        on_spheres.push_back(point);
  }
  // A point on a curved wall may be outside its cell by this share.
  constexpr double farthest_outside_cell = 1e-3;
  const Field::Samples samples = field.sample(on_spheres);
  for (std::size_t i = 0; i < on_spheres.size(); ++i)
    if (samples.outside[i] < farthest_outside_cell)
      largest = std::max(largest, sign * samples.values[i * field.n_functions]);
  return sign * largest;
}
} // namespace furca

// Finds the corners and edges of a domain at which solutions are singular.
#include "curves.h"
#include "vectors.h"

#include <set>

namespace furca
{
namespace
{
/// The wedge of the domain at a ridge of its boundary.
struct Wedge {
  double angle = 0;
  /// For the faces that bound it, whether they have Dirichlet conditions.
  std::set<bool> conditions;
};

double angle_of_cell(const Domain &domain, std::size_t cell, const VertexSet &ridge)
{
  const std::vector<unsigned> &vertices = domain.coarse.cells[cell];
  std::vector<Coordinates> wings;
  for (const Corners &face : faces_of(kind_of(domain.coarse, cell)))
    for (const Corners &corners : ridges_of(face))
      if (vertex_set(vertices, corners) == ridge)
        wings.push_back(conormal(domain, cell, vertex_set(vertices, face), ridge));
  return std::atan2(length(cross(wings[0], wings[1])), inner(wings[0], wings[1]));
}
} // namespace

std::vector<SingularPoint> Domain::singular_points(const std::vector<bool> &is_dirichlet) const
{
  // Solutions are smooth there, but may gather in a peak; the strength gives mild grading.
  if (dim() == 1)
    return std::vector<SingularPoint>(is_radial_origin(0) ? 1 : 0, {{}, 1});

  // A diagonal of a quadrilateral face gets a wedge too, which stays without an angle.
  std::map<VertexSet, Wedge> wedges;
  for (const auto &[face, part] : parts_of_faces(*this))
    for (const unsigned a : vertices_in(face))
      for (const unsigned b : vertices_in(face))
        if (!parts[part].is_interior && (dim() == 2 ? a == b : a < b))
          wedges[{a, dim() == 2 ? no_vertex : b, no_vertex, no_vertex}].conditions.insert(
              is_dirichlet[part]);

  for (std::size_t cell = 0; cell < coarse.cells.size(); ++cell) {
    const std::vector<unsigned> &vertices = coarse.cells[cell];
    const std::vector<Corners> &edges = edges_of(kind_of(coarse, cell));
    for (unsigned k = 0; k < (dim() == 2 ? vertices.size() : edges.size()); ++k)
      if (const auto wedge = wedges.find(vertex_set(vertices, dim() == 2 ? Corners{k} : edges[k]));
          wedge != wedges.end())
        wedge->second.angle += angle_of_cell(*this, cell, wedge->first);
  }

  // The corners of a polygon that stands for a smooth curve are weaker than this.
  constexpr double weakest = 0.85;
  std::vector<SingularPoint> points;
  for (const auto &[ridge, wedge] : wedges)
    if (const double strength = M_PI / wedge.angle / wedge.conditions.size(); strength < weakest)
      points.push_back({coarse.vertices[ridge[0]], strength,
                        dim() == 3 ? std::optional(coarse.vertices[ridge[1]]) : std::nullopt});
  return points;
}
} // namespace furca

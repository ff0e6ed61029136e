// Guesses the smooth walls of a mesh file from the kinks between its faces.

#include "base/ranges.h"
#include "curves.h"
#include "geometry/gmsh/cells.h"
#include "vectors.h"

#include <furca/base/log.h>
#include <furca/base/text.h>
#include <furca/geometry/shape.h>

namespace furca
{
namespace
{
/// A face of a wall, at one of its ridges.
struct Wing {
  Coordinates conormal;
  /// The angle by which the face bends between the ridge and its centre.
  double bend;
  /// The face's extent across the ridge, and its size.
  double width, size;
  VertexSet face;
};

/// Angles are in radians. A kink is the angle by which a wall turns between two faces.
struct WallOptions {
  /// A face that bends by less than this angle is straight.
  double least_bend = 1e-6;
  /// Straight faces with a smaller kink than this lie in one plane.
  double least_kink = 2e-3;
  /// Straight faces with a larger kink than this, which is 41 degrees, meet in a true corner.
  double largest_kink_of_straight_faces = 0.7;
  /// Curved faces with a larger kink than this, or than their own bends, meet in a true corner.
  double largest_kink_of_curved_faces = 0.3;
  /// So many gentle kinks between straight faces are hardly meant as corners.
  unsigned kinks_of_polygon = 6;
};
constexpr WallOptions wall_options;

/// One side of each face that is in a part, or between two regions.
std::vector<Side> walls_of(const Domain &domain, const std::vector<Side> &sides)
{
  const std::vector<unsigned> &regions = domain.element_regions;
  return filtered(sides, [&](const Side &side) {
    return side.cell == side.neighbour ||
           (side.cell < side.neighbour &&
            (domain.face_parts.count(side.face) > 0 ||
             (!regions.empty() && regions[side.cell] != regions[side.neighbour])));
  });
}

double size_of_face(const CoarseMesh &mesh, const Side &side)
{
  const Corners &face = faces_of(kind_of(mesh, side.cell))[side.number];
  const std::vector<Coordinates> p = items_at(mesh.vertices, items_at(mesh.cells[side.cell], face));
  return length(normal_of(p)) / (p.size() == 3 ? 2 : 1);
}

double volume_of(const CoarseMesh &mesh)
{
  double volume = 0;
  for (std::size_t cell = 0; cell < mesh.cells.size(); ++cell) {
    const bool is_simplex = kind_of(mesh, cell).simplex;
    const auto edge = [&](unsigned d) {
      return d == mesh.dim ? Coordinates{0, 0, 1}
                           : mesh.vertices[mesh.cells[cell][is_simplex ? d + 1 : 1U << d]] -
                                 mesh.vertices[mesh.cells[cell][0]];
    };
    volume += std::abs(determinant({edge(0), edge(1), edge(2)})) /
              (is_simplex ? std::tgamma(mesh.dim + 1) : 1);
  }
  return volume;
}

std::map<VertexSet, std::vector<Wing>> wings_by_ridge(const Domain &domain,
                                                      const std::vector<Side> &walls)
{
  const CoarseMesh &mesh = domain.coarse;
  std::map<VertexSet, std::vector<Wing>> wings;
  for (const Side &side : walls)
    for (const Corners &corners : ridges_of(faces_of(kind_of(mesh, side.cell))[side.number])) {
      const VertexSet ridge = vertex_set(mesh.cells[side.cell], corners);
      const std::vector<Coordinates> ends = positions_of(mesh, ridge);
      std::array<Coordinates, 2> centres{centre_of(ends), centre_of(positions_of(mesh, side.face))};
      const Coordinates flat = centres[1] - centres[0];
      bend(domain, side.cell, centres.data(), centres.size());
      const Coordinates inwards = conormal(domain, side.cell, side.face, ridge);
      const Coordinates along = mesh.dim == 3 ? unit(ends[1] - ends[0]) : Coordinates{0, 0, 1};
      const double sine = inner(unit(centres[1] - centres[0]), cross(inwards, along));
      wings[ridge].push_back({inwards, std::abs(sine), 2 * length(cross(flat, along)),
                              size_of_face(mesh, side), side.face});
    }
  return wings;
}

void warn_of_polygon(const Domain &domain, const std::map<VertexSet, std::vector<Wing>> &wings)
{
  std::vector<VertexSet> gentle;
  for (const auto &[ridge, pair] : wings)
    if (pair.size() == 2 && pair[0].bend + pair[1].bend < wall_options.least_bend)
      if (const double kink = length(pair[0].conormal + pair[1].conormal);
          kink > wall_options.least_kink && kink < wall_options.largest_kink_of_straight_faces)
        gentle.push_back(ridge);
  if (gentle.size() >= wall_options.kinks_of_polygon)
    logging::warning(concat(
        "The mesh seems to follow a curved wall with straight elements, as near ",
        gmsh::point_text(domain.coarse.vertices[gentle[0][0]], domain.dim()),
        ". The results and their estimates are those of the ",
        domain.dim() == 2 ? "polygon" : "polyhedron",
        ", however it is refined. For the curved shape, mesh with 'gmsh -order 2' or higher."));
}

/// How far the middle of each edge is to move.
struct Corrections {
  std::map<VertexSet, Coordinates> shifts;
  /// The volume that the walls sweep.
  double swept = 0;

  /// An arc of length h and order q misses a circle as a parabola of height k h / (8 q^2) would,
  /// where k is the kink between two arcs. That is exact for q = 1, and within 25% for 2 and 3.
  void add(const VertexSet &ridge, const Wing &a, const Wing &b, unsigned order)
  {
    const Coordinates kink = a.conormal + b.conormal;
    const double bends = a.bend + b.bend;
    if (bends < wall_options.least_bend ||
        length(kink) > std::min(wall_options.largest_kink_of_curved_faces, 2 * bends))
      return;
    for (const Wing *wing : {&a, &b}) {
      // A triangle is three times as high as its centre is, and has a third of the parabola's
      // height on average.
      const std::size_t n_corners = vertices_in(wing->face).size();
      const double height = (n_corners == 3 ? 3 : 1) * wing->width / (8 * order * order);
      const Coordinates shift = -height * wing->bend / bends * kink;
      Coordinates &sum = shifts[n_corners == 2 ? wing->face : ridge];
      sum = sum + shift;
      swept += 2 * length(shift) * wing->size / 3;
    }
  }
};
} // namespace

void improve_walls(Domain &domain, const std::vector<Side> &sides)
{
  const std::map<VertexSet, std::vector<Wing>> wings =
      wings_by_ridge(domain, walls_of(domain, sides));
  warn_of_polygon(domain, wings);
  if (!domain.curves)
    return;

  Corrections corrections;
  for (const auto &[ridge, list] : wings)
    for (std::size_t i = 0; i < list.size(); ++i)
      for (std::size_t j = 0; j < i; ++j)
        corrections.add(ridge, list[i], list[j], domain.curves->order);
  if (corrections.shifts.empty())
    return;

  const CoarseMesh &mesh = domain.coarse;
  Curves own = *domain.curves;
  own.wall_error = corrections.swept / volume_of(mesh);
  Curves improved = own;
  for (unsigned cell = 0; cell < mesh.cells.size(); ++cell)
    for (const Corners &edge : edges_of(kind_of(mesh, cell)))
      if (const auto shift = corrections.shifts.find(vertex_set(mesh.cells[cell], edge));
          shift != corrections.shifts.end())
        improved.elements.try_emplace(cell, CurvedElement::straight(mesh, cell, own.order))
            .first->second.displace_edge(edge,
                                         [&](double t) { return 4 * t * (1 - t) * shift->second; });
  own.improved = std::make_shared<Curves>(std::move(improved));
  domain.curves = std::make_shared<Curves>(std::move(own));
}
} // namespace furca

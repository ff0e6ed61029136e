// Finds the normals and the ridges of the coarse mesh's faces on the parts of the boundary.

#include "part_faces.h"

#include "base/ranges.h"
#include "geometry/topology.h"
#include "geometry/vectors.h"

#include <furca/geometry/shape.h>

#include <map>

namespace furca
{
Coordinates PartFace::normal_at(const Coordinates &point, const Domain &domain) const
{
  return domain.parts[part].curved ? std::copysign(1.0, inner(normal, point)) * unit(point)
                                   : normal;
}

std::vector<PartFace> part_faces(const Domain &domain)
{
  // These shares put a point inside a face, at no special place.
  constexpr double towards_first = 0.137, towards_second = 0.071;
  const CoarseMesh &mesh = domain.coarse;
  const std::map<VertexSet, unsigned> parts = parts_of_faces(domain);
  std::vector<PartFace> faces;
  for (const Side &side : sorted_sides(mesh)) {
    const auto found = parts.find(side.face);
    if (found == parts.end())
      continue;
    const std::vector<unsigned> &cell = mesh.cells[side.cell];
    const Corners &corners = faces_of(kind_of(mesh, side.cell))[side.number];
    const std::vector<Coordinates> of_cell = items_at(mesh.vertices, cell),
                                   of_face = items_at(of_cell, corners);

    PartFace &face = faces.emplace_back();
    face.part = found->second;
    face.region =
        domain.element_regions.empty() ? 0 : domain.element_regions[mesh.element_of(side.cell)];
    face.centre = centre_of(of_face);
    face.normal = unit(normal_of(of_face));
    if (inner(face.normal, face.centre - centre_of(of_cell)) < 0)
      face.normal = -1 * face.normal;
    face.points = of_face;
    if (mesh.dim == 1)
      continue;
    for (const Corners &ridge : ridges_of(corners))
      face.ridges.push_back(vertex_set(cell, ridge));
    // The faces of a mesh file are small, and only their vertices are known to be on its walls.
    if (domain.shape != "file") {
      const Coordinates inside = face.centre + towards_first * (of_face[0] - face.centre) +
                                 towards_second * (of_face[1] - face.centre);
      face.points.push_back(onto_wall(domain.parts[face.part], inside));
    }
  }
  return faces;
}
} // namespace furca

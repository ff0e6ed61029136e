#pragma once

// Lists the faces of the coarse mesh that make up the parts of the boundary, with their normals.

#include <furca/geometry/domain.h>

#include <vector>

namespace furca
{
struct PartFace {
  unsigned part;
  /// The region of its cell. A face of an interior part is listed from both of its sides.
  unsigned region;
  /// The unit normal of the straight face, which points out of its cell.
  Coordinates normal;
  /// The ends of the face in 2D, and its edges in 3D.
  std::vector<VertexSet> ridges;
  /// A few points of the face that lie on the true boundary, even where that is curved.
  std::vector<Coordinates> points;
  /// The mean of its vertices.
  Coordinates centre;

  /// The outward unit normal of the true boundary, at one of the points.
  Coordinates normal_at(const Coordinates &point, const Domain &domain) const;
};

std::vector<PartFace> part_faces(const Domain &domain);
} // namespace furca

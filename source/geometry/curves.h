// Declares the shapes of a mesh file's curved elements.
#pragma once

#include "topology.h"

namespace furca
{
/// Meshes are built and refined with straight cells. Each of their points is then moved as the
/// element that it lies in says, so that every refinement has exactly the file's geometry.
struct CurvedElement {
  CellKind kind;
  unsigned order;
  /// In the order of CellKind::vertices().
  std::vector<Coordinates> corners;
  /// How far each point of Rule::lattice(kind, order) is from its place in the straight element.
  std::vector<Coordinates> displacements;

  /// The straight element of this order in the place of a cell.
  static CurvedElement straight(const CoarseMesh &mesh, std::size_t cell, unsigned order);

  Coordinates straight_position(const Coordinates &reference) const;
  Coordinates displacement(const Coordinates &reference) const;
  /// Moves points of the straight element to their places in the curved one.
  void bend(Coordinates *points, std::size_t count) const;

  /// Adds a displacement of one edge, given as a function of t in (0, 1) from its first corner. It
  /// fades to 0 at the other edges, and in the same way on both sides of a face.
  void displace_edge(const Corners &edge, const std::function<Coordinates(double)> &shift);

  /// Whether the map turns some of the element inside out.
  bool is_folded() const;
};

struct Curves {
  /// The highest order of any element.
  unsigned order = 1;
  /// The straight ones are left out.
  std::map<unsigned, CurvedElement> elements;
  /// A better guess at the smooth walls that the elements sample, or null; see improve_walls().
  std::shared_ptr<const Curves> improved;
  /// The volume between the two, relative to the domain's.
  double wall_error = 0;
};

/// Moves points of a straight coarse cell to their places in the domain.
void bend(const Domain &domain, std::size_t cell, Coordinates *points, std::size_t count);

/// The unit vector that points from the middle of a ridge into one of its faces, at right angles to
/// the ridge. Both are of the given cell.
Coordinates conormal(const Domain &domain, std::size_t cell, const VertexSet &face,
                     const VertexSet &ridge);

/// A wall is a face on the boundary, between two regions, or in an interior part. Where it stands
/// for a smooth surface, its faces still meet at small angles, which show how far off they are.
/// This sets Curves::improved and Curves::wall_error from those kinks, and warns of straight faces
/// that plainly sample a curve. The domain's cells must still be the file's elements, and `sides`
/// is from sorted_sides().
void improve_walls(Domain &domain, const std::vector<Side> &sides);

/// See Curves::wall_error.
inline double wall_error(const Domain &domain)
{
  return domain.curves ? domain.curves->wall_error : 0;
}

/// The richer spaces are on the improved walls, which are themselves off by up to half as much.
inline double unseen_walls(const Domain &domain)
{
  return wall_error(domain) / 2;
}

/// Whether a point that is outside a mesh by this share of the nearest cell is outside the domain
/// too. One on a curved wall is not.
bool is_outside(const Domain &domain, const Coordinates &point, double share_outside);

/// The Lagrange polynomial of the points 0, 1/n, ..., 1 that is 1 at `node`.
double lattice_polynomial(unsigned n, double node, double t);
} // namespace furca

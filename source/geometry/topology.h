// Finds the faces and edges of a coarse mesh, and cuts its cells into cubes.
#pragma once

#include <furca/geometry/domain.h>
#include <furca/geometry/reference_element.h>

namespace furca
{
/// The numbers of some of a cell's vertices.
using Corners = std::vector<unsigned>;

/// A file's mesh may mix triangles and quadrilaterals until it is cut into cubes.
inline CellKind kind_of(const CoarseMesh &mesh, std::size_t cell)
{
  return {mesh.dim, mesh.dim > 1 && mesh.cells[cell].size() == mesh.dim + 1};
}

/// The corners of a quadrilateral face are lexicographic.
const std::vector<Corners> &faces_of(CellKind kind);
const std::vector<Corners> &edges_of(CellKind kind);
/// The places where two faces of a cell meet: its vertices in 2D, and its edges in 3D.
std::vector<Corners> ridges_of(const Corners &face);

VertexSet vertex_set(const std::vector<unsigned> &vertices);
VertexSet vertex_set(const std::vector<unsigned> &cell, const Corners &corners);
std::vector<unsigned> vertices_in(const VertexSet &set);
std::vector<Coordinates> positions_of(const CoarseMesh &mesh, const VertexSet &set);

/// A face as one of its cells sees it.
struct Side {
  VertexSet face;
  /// The number is the face's place in faces_of(). On the boundary a cell is its own neighbour.
  unsigned cell, number, neighbour;
};

/// The two sides of an inner face follow one another.
std::vector<Side> sorted_sides(const CoarseMesh &mesh);

/// Which way a cell lies from one of its faces. The answer differs on the face's two sides.
bool is_above(const CoarseMesh &mesh, unsigned cell, const VertexSet &face);

/// The volume, with its sign, that unit vectors from a vertex to `dim` others span.
double span(const CoarseMesh &mesh, unsigned vertex, const std::vector<unsigned> &others);

/// The cell's vertices in an order that gives it a positive volume.
std::vector<unsigned> oriented(const CoarseMesh &mesh, std::vector<unsigned> cell);

/// Domain::face_parts, worked out if the domain has none.
std::map<VertexSet, unsigned> parts_of_faces(const Domain &domain);

/// Sets Domain::face_parts, and a Domain::part_of that agrees with them.
void set_face_parts(Domain &domain, std::map<VertexSet, unsigned> parts);

/// Cuts each cell into one quadrilateral or hexahedron for each of its vertices, through the
/// centres of its edges and faces and its own. No cell may be a hexahedron.
void split_into_cubes(Domain &domain);
} // namespace furca

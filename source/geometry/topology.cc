// Finds the faces and edges of a coarse mesh, and cuts its cells into cubes.
#include "topology.h"

#include "base/ranges.h"
#include "vectors.h"

#include <furca/geometry/shape.h>

#include <bitset>
#include <tuple>

namespace furca
{
namespace
{
/// The faces or the edges of a reference cell, by their dimension.
std::vector<Corners> pieces_of(CellKind kind, unsigned dim)
{
  const unsigned n = kind.vertices().size();
  std::vector<Corners> pieces;
  for (unsigned subset = 1; subset < 1U << n; ++subset) {
    Corners corners;
    unsigned axes = 0;
    for (unsigned v = 0; v < n; ++v)
      if ((subset >> v & 1) != 0) {
        corners.push_back(v);
        axes |= v ^ corners[0];
      }
    if (kind.simplex ? corners.size() == dim + 1
                     : corners.size() == 1U << dim && std::bitset<3>(axes).count() == dim)
      pieces.push_back(corners);
  }
  return pieces;
}

const std::vector<Corners> &known_pieces(CellKind kind, unsigned dim)
{
  static const auto all = [] {
    std::array<std::array<std::array<std::vector<Corners>, 3>, 4>, 2> table;
    for (unsigned k = 0; k < 2 * 4 * 3; ++k)
      table[k / 12][k / 3 % 4][k % 3] = pieces_of({k / 3 % 4, k >= 12}, k % 3);
    return table;
  }();
  return all[kind.simplex ? 1 : 0][kind.dim][dim];
}

/// The corners of a cell or a face whose centre is one corner of the cube at its corner v.
Corners corners_around(CellKind kind, unsigned v, unsigned corner_of_cube)
{
  Corners corners{v};
  for (unsigned d = 0; d < kind.dim; ++d)
    if ((corner_of_cube >> d & 1) != 0)
      for (std::size_t k = kind.simplex ? 1 : corners.size(); k-- > 0;)
        corners.push_back(kind.simplex ? (v + 1 + d) % (kind.dim + 1) : corners[k] ^ 1U << d);
  return corners;
}
} // namespace

const std::vector<Corners> &faces_of(CellKind kind)
{
  return known_pieces(kind, kind.dim - 1);
}

const std::vector<Corners> &edges_of(CellKind kind)
{
  return known_pieces(kind, 1);
}

std::vector<Corners> ridges_of(const Corners &face)
{
  std::vector<Corners> ridges = faces_of({face.size() > 2 ? 2U : 1U, face.size() == 3});
  for (Corners &ridge : ridges)
    ridge = items_at(face, ridge);
  return ridges;
}

VertexSet vertex_set(const std::vector<unsigned> &vertices)
{
  return vertex_set(vertices, Corners{0, 1, 2, 3});
}

VertexSet vertex_set(const std::vector<unsigned> &cell, const Corners &corners)
{
  VertexSet set{};
  for (std::size_t k = 0; k < set.size(); ++k)
    set[k] = k < corners.size() && corners[k] < cell.size() ? cell[corners[k]] : no_vertex;
  std::sort(set.begin(), set.end());
  return set;
}

std::vector<unsigned> vertices_in(const VertexSet &set)
{
  return {set.begin(), std::find(set.begin(), set.end(), no_vertex)};
}

std::vector<Coordinates> positions_of(const CoarseMesh &mesh, const VertexSet &set)
{
  return items_at(mesh.vertices, vertices_in(set));
}

std::vector<Side> sorted_sides(const CoarseMesh &mesh)
{
  std::vector<Side> sides;
  sides.reserve(mesh.cells.size() * faces_of(kind_of(mesh, 0)).size());
  for (unsigned cell = 0; cell < mesh.cells.size(); ++cell) {
    const std::vector<Corners> &faces = faces_of(kind_of(mesh, cell));
    for (unsigned number = 0; number < faces.size(); ++number)
      sides.push_back({vertex_set(mesh.cells[cell], faces[number]), cell, number, cell});
  }
  std::sort(sides.begin(), sides.end(), [](const Side &a, const Side &b) {
    return std::tie(a.face, a.cell) < std::tie(b.face, b.cell);
  });
  for (std::size_t i = 1; i < sides.size(); ++i)
    if (sides[i].face == sides[i - 1].face)
      std::swap(sides[i].neighbour, sides[i - 1].neighbour);
  return sides;
}

double span(const CoarseMesh &mesh, unsigned vertex, const std::vector<unsigned> &others)
{
  std::array<Coordinates, 3> edges{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  for (unsigned d = 0; d < mesh.dim; ++d)
    edges[d] = unit(mesh.vertices[others[d]] - mesh.vertices[vertex]);
  return determinant(edges);
}

bool is_above(const CoarseMesh &mesh, unsigned cell, const VertexSet &face)
{
  // Of the edges that leave the face's first vertex, the one off the face comes last.
  const std::vector<unsigned> &vertices = mesh.cells[cell];
  std::vector<unsigned> others;
  unsigned off_face = 0;
  for (const Corners &edge : edges_of(kind_of(mesh, cell)))
    for (unsigned end = 0; end < 2; ++end) {
      if (vertices[edge[end]] != face[0])
        continue;
      const unsigned other = vertices[edge[1 - end]];
      if (contains(face, other))
        others.push_back(other);
      else
        off_face = other;
    }
  std::sort(others.begin(), others.end());
  others.push_back(off_face);
  return span(mesh, face[0], others) > 0;
}

std::vector<unsigned> oriented(const CoarseMesh &mesh, std::vector<unsigned> cell)
{
  std::vector<unsigned> others(mesh.dim);
  for (unsigned d = 0; d < mesh.dim; ++d)
    others[d] = cell[mesh.simplex ? d + 1 : 1U << d];
  if (span(mesh, cell[0], others) < 0)
    for (std::size_t v = 0; v < (mesh.simplex ? 2 : cell.size()); v += 2)
      std::swap(cell[v], cell[v + 1]);
  return cell;
}

std::map<VertexSet, unsigned> parts_of_faces(const Domain &domain)
{
  if (!domain.face_parts.empty())
    return domain.face_parts;
  std::map<VertexSet, unsigned> parts;
  for (const Side &side : sorted_sides(domain.coarse))
    if (side.neighbour == side.cell)
      parts[side.face] = domain.part_of(positions_of(domain.coarse, side.face));
  return parts;
}

void set_face_parts(Domain &domain, std::map<VertexSet, unsigned> parts)
{
  const auto centres = std::make_shared<std::vector<std::pair<Coordinates, unsigned>>>();
  for (const auto &[face, part] : parts)
    centres->emplace_back(centre_of(positions_of(domain.coarse, face)), part);
  domain.part_of = [centres](const std::vector<Coordinates> &face) {
    const Coordinates centre = centre_of(face);
    return lowest_by(*centres, [&](const auto &one) { return distance(one.first, centre); })
        ->second;
  };
  domain.face_parts = std::move(parts);
}

void split_into_cubes(Domain &domain)
{
  const CoarseMesh &whole = domain.coarse;
  CoarseMesh cubes{whole.dim, false, {}, {}, {}};
  std::map<VertexSet, unsigned> centres;
  const auto cube_at = [&](const std::vector<unsigned> &vertices, CellKind kind, unsigned v) {
    std::vector<unsigned> cube;
    for (unsigned corner = 0; corner < 1U << kind.dim; ++corner) {
      const VertexSet around = vertex_set(vertices, corners_around(kind, v, corner));
      const auto [centre, is_new] = centres.emplace(around, cubes.vertices.size());
      if (is_new)
        cubes.vertices.push_back(centre_of(positions_of(whole, around)));
      cube.push_back(centre->second);
    }
    return cube;
  };

  for (std::size_t cell = 0; cell < whole.cells.size(); ++cell)
    for (unsigned v = 0; v < whole.cells[cell].size(); ++v) {
      cubes.cells.push_back(cube_at(whole.cells[cell], kind_of(whole, cell), v));
      cubes.elements.push_back(whole.element_of(cell));
    }

  std::map<VertexSet, unsigned> parts;
  for (const auto &[face, part] : parts_of_faces(domain))
    for (unsigned v = 0; v < whole.dim; ++v) {
      const std::vector<unsigned> piece = cube_at(vertices_in(face), {whole.dim - 1, true}, v);
      parts[vertex_set(piece)] = part;
      for (const unsigned vertex : piece)
        cubes.vertices[vertex] = onto_wall(domain.parts[part], cubes.vertices[vertex]);
    }
  domain.coarse = std::move(cubes);
  set_face_parts(domain, std::move(parts));
}
} // namespace furca

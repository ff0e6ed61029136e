// Refuses meshes that are tangled or overlap, and warns of gaps.

#include "checks.h"

#include <furca/base/error.h>
#include <furca/base/log.h>
#include <furca/base/text.h>
#include <furca/geometry/shape.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

namespace furca::gmsh
{
namespace
{
Coordinates direction(const Coordinates &from, const Coordinates &to)
{
  const double length = distance(from, to);
  return {(to[0] - from[0]) / length, (to[1] - from[1]) / length, (to[2] - from[2]) / length};
}

/// The signed volume that unit vectors from a vertex to `dim` others span.
double span(const CoarseMesh &mesh, unsigned vertex, const std::vector<unsigned> &others)
{
  std::array<Coordinates, 3> edges{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  for (unsigned d = 0; d < mesh.dim; ++d)
    edges[d] = direction(mesh.vertices[vertex], mesh.vertices[others[d]]);
  const auto &[a, b, c] = edges;
  return a[0] * (b[1] * c[2] - b[2] * c[1]) + a[1] * (b[2] * c[0] - b[0] * c[2]) +
         a[2] * (b[0] * c[1] - b[1] * c[0]);
}

std::string place_of(const CoarseMesh &mesh, const std::vector<unsigned> &vertices)
{
  std::vector<Coordinates> points;
  points.reserve(vertices.size());
  for (const unsigned vertex : vertices)
    points.push_back(mesh.vertices[vertex]);
  return point_text(centre_of(points), mesh.dim);
}

/// The Jacobian must have one sign at all corners.
void check_shape(const CoarseMesh &mesh, const std::vector<unsigned> &cell, Tag tag)
{
  const auto fail = [&](const std::string &cause) {
    throw InputError(concat("element ", tag, ", near ", place_of(mesh, cell), ", is ", cause));
  };
  double previous = 0;
  std::vector<unsigned> neighbours(mesh.dim);
  for (unsigned corner = 0; corner < (mesh.simplex ? 1 : cell.size()); ++corner) {
    double sign = 1;
    for (unsigned d = 0; d < mesh.dim; ++d) {
      neighbours[d] = cell[mesh.simplex ? d + 1 : corner ^ (1U << d)];
      sign *= (corner >> d & 1) != 0 ? -1 : 1;
    }
    const double jacobian = sign * span(mesh, cell[corner], neighbours);
    if (!(std::abs(jacobian) > 1e-10))
      fail("degenerate: it has a flat corner or an edge of no length");
    if (jacobian * previous < 0)
      fail("not convex");
    previous = jacobian;
  }
}

/// A face as one of its cells sees it.
struct Side {
  Face face;
  unsigned cell;
  /// Which way the cell lies from the face.
  bool is_above;
  /// The vertex across a quadrilateral face from its first, else the last.
  unsigned far_vertex;
};

Side simplex_side(const CoarseMesh &mesh, unsigned c, unsigned opposite)
{
  Face face = mesh.cells[c];
  face.erase(face.begin() + opposite);
  std::sort(face.begin(), face.end());
  std::vector<unsigned> others(face.begin() + 1, face.end());
  others.push_back(mesh.cells[c][opposite]);
  return {face, c, span(mesh, face.front(), others) > 0, face.back()};
}

Side tensor_side(const CoarseMesh &mesh, unsigned c, unsigned number)
{
  const std::vector<unsigned> &cell = mesh.cells[c];
  const unsigned axis = number / 2, across = 1U << axis;
  Face face;
  for (unsigned corner = 0; corner < cell.size(); ++corner)
    if ((corner >> axis & 1) == number % 2)
      face.push_back(cell[corner]);
  std::sort(face.begin(), face.end());
  const unsigned first = std::find(cell.begin(), cell.end(), face.front()) - cell.begin();
  std::vector<unsigned> others;
  for (unsigned d = 0; d < mesh.dim; ++d)
    if (d != axis)
      others.push_back(cell[first ^ (1U << d)]);
  std::sort(others.begin(), others.end());
  others.push_back(cell[first ^ across]);
  return {face, c, span(mesh, face.front(), others) > 0, cell[first ^ (cell.size() - 1) ^ across]};
}

std::vector<Side> sorted_sides(const CoarseMesh &mesh)
{
  std::vector<Side> sides;
  for (unsigned c = 0; c < mesh.cells.size(); ++c)
    for (unsigned f = 0; f < (mesh.simplex ? mesh.dim + 1 : 2 * mesh.dim); ++f)
      sides.push_back(mesh.simplex ? simplex_side(mesh, c, f) : tensor_side(mesh, c, f));
  std::stable_sort(sides.begin(), sides.end(),
                   [](const Side &a, const Side &b) { return a.face < b.face; });
  return sides;
}

/// Counts the sets of cells that are joined by faces.
class Pieces
{
public:
  explicit Pieces(std::size_t n_cells) : parents(n_cells), n_pieces(n_cells)
  {
    std::iota(parents.begin(), parents.end(), 0);
  }

  void join(unsigned a, unsigned b)
  {
    a = root(a);
    b = root(b);
    n_pieces -= a != b ? 1 : 0;
    parents[std::max(a, b)] = std::min(a, b);
  }

  std::size_t count() const { return n_pieces; }

private:
  unsigned root(unsigned cell)
  {
    for (; parents[cell] != cell; cell = parents[cell])
      parents[cell] = parents[parents[cell]];
    return cell;
  }

  std::vector<unsigned> parents;
  std::size_t n_pieces;
};

/// For each boundary vertex, those that share a boundary face with it.
using Neighbours = std::map<unsigned, std::set<unsigned>>;

std::optional<unsigned> find_doubled_vertex(const CoarseMesh &mesh, const Neighbours &boundary)
{
  // Sorted along a direction that no row or plane of vertices is likely to be normal to.
  std::vector<std::pair<double, unsigned>> heights;
  for (const auto &[vertex, neighbours] : boundary) {
    const Coordinates &p = mesh.vertices[vertex];
    heights.emplace_back(0.7236068 * p[0] + 0.5437141 * p[1] + 0.4251327 * p[2], vertex);
  }
  std::sort(heights.begin(), heights.end());
  for (auto low = heights.begin(); low != heights.end(); ++low) {
    const Coordinates &position = mesh.vertices[low->second];
    double shortest = mesh.dim == 1 ? 0 : INFINITY;
    for (const unsigned neighbour : boundary.at(low->second))
      if (neighbour != low->second)
        shortest = std::min(shortest, distance(position, mesh.vertices[neighbour]));
    const double tolerance = 1e-6 * shortest;
    for (auto high = low + 1; high != heights.end() && high->first <= low->first + tolerance;
         ++high)
      if (distance(position, mesh.vertices[high->second]) <= tolerance)
        return low->second;
  }
  return std::nullopt;
}

/// Two boundary edges that leave a vertex in one direction: the shorter ends on the longer.
std::optional<unsigned> find_hanging_vertex(const CoarseMesh &mesh, const Neighbours &boundary)
{
  for (const auto &[vertex, neighbours] : boundary) {
    const Coordinates &from = mesh.vertices[vertex];
    for (const unsigned a : neighbours)
      for (const unsigned b : neighbours)
        if (a != vertex && distance(from, mesh.vertices[a]) < distance(from, mesh.vertices[b]) &&
            distance(direction(from, mesh.vertices[a]), direction(from, mesh.vertices[b])) < 1e-8)
          return a;
  }
  return std::nullopt;
}

void warn_of_gaps(const CoarseMesh &mesh, const std::vector<Face> &boundary, std::size_t n_pieces)
{
  Neighbours neighbours;
  for (const Face &face : boundary)
    for (const unsigned vertex : face)
      neighbours[vertex].insert(face.begin(), face.end());
  const std::string advice = " If that is not meant, join the parts in Gmsh with Coherence or "
                             "BooleanFragments.";
  if (const std::optional<unsigned> doubled = find_doubled_vertex(mesh, neighbours))
    logging::warning("The mesh has two nodes at " + place_of(mesh, {*doubled}) +
                     ", and so a slit there, whose sides are boundaries." + advice);
  else if (const std::optional<unsigned> hanging = find_hanging_vertex(mesh, neighbours))
    logging::warning("The mesh has a hanging node at " + place_of(mesh, {*hanging}) +
                     ", and so a slit there, whose sides are boundaries." + advice);
  else if (n_pieces > 1)
    logging::warning(concat("The mesh has ", n_pieces, " pieces that share no face.", advice));
}

/// Lines may overlap without sharing a node. They come sorted.
void check_lines_in_turn(const Cells &cells)
{
  const CoarseMesh &mesh = cells.mesh;
  for (std::size_t c = 1; c < mesh.cells.size(); ++c)
    if (mesh.vertices[mesh.cells[c][0]][0] < mesh.vertices[mesh.cells[c - 1][1]][0])
      throw InputError(concat("elements ", cells.element_tags[c - 1], " and ",
                              cells.element_tags[c], " overlap (if these lines bound a surface, ",
                              "it needs a Physical Surface)"));
}
} // namespace

Faces checked_faces(const Cells &cells)
{
  const CoarseMesh &mesh = cells.mesh;
  for (std::size_t c = 0; c < mesh.cells.size(); ++c)
    check_shape(mesh, mesh.cells[c], cells.element_tags[c]);
  if (mesh.dim == 1)
    check_lines_in_turn(cells);

  Faces faces;
  Pieces pieces(mesh.cells.size());
  const std::vector<Side> sides = sorted_sides(mesh);
  for (std::size_t i = 0; i < sides.size(); ++i) {
    const Side &side = sides[i];
    if (i + 1 == sides.size() || sides[i + 1].face != side.face) {
      faces.boundary.push_back(side.face);
      continue;
    }
    const Side &other = sides[++i];
    if (i + 1 < sides.size() && sides[i + 1].face == side.face)
      throw InputError("more than two cells share the face at " + place_of(mesh, side.face));
    if (side.is_above == other.is_above || side.far_vertex != other.far_vertex)
      throw InputError(concat("elements ", cells.element_tags[side.cell], " and ",
                              cells.element_tags[other.cell], " overlap near ",
                              place_of(mesh, side.face)));
    faces.interior.push_back(side.face);
    pieces.join(side.cell, other.cell);
  }
  warn_of_gaps(mesh, faces.boundary, pieces.count());
  return faces;
}
} // namespace furca::gmsh

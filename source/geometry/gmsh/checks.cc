// Refuses meshes that are tangled or overlap, from the signs of Jacobians, and warns of gaps.
// Separate pieces are counted with disjoint sets (Tarjan, 1975).

#include "cells.h"

#include "base/ranges.h"
#include "geometry/vectors.h"

#include <furca/base/error.h>
#include <furca/base/log.h>
#include <furca/base/text.h>
#include <furca/geometry/shape.h>

#include <boost/pending/disjoint_sets.hpp>

#include <algorithm>
#include <cmath>
#include <set>

namespace furca::gmsh
{
namespace
{
std::string place_of(const CoarseMesh &mesh, const std::vector<unsigned> &vertices)
{
  return point_text(centre_of(items_at(mesh.vertices, vertices)), mesh.dim);
}

/// The Jacobian must have one sign at all corners.
void check_shape(const CoarseMesh &mesh, const std::vector<unsigned> &cell, Tag tag)
{
  const auto fail = [&](const std::string &cause) {
    throw InputError(concat("element ", tag, ", near ", place_of(mesh, cell), ", is ", cause));
  };
  const bool is_simplex = cell.size() == mesh.dim + 1;
  double previous = 0;
  std::vector<unsigned> neighbours(mesh.dim);
  for (unsigned corner = 0; corner < (is_simplex ? 1 : cell.size()); ++corner) {
    double sign = 1;
    for (unsigned d = 0; d < mesh.dim; ++d) {
      neighbours[d] = cell[is_simplex ? d + 1 : corner ^ (1U << d)];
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

/// The vertex across a quadrilateral face from its first. Two sides that differ in it are twisted.
unsigned far_vertex(const CoarseMesh &mesh, const Side &side)
{
  const std::vector<unsigned> &cell = mesh.cells[side.cell];
  const Corners &face = faces_of(kind_of(mesh, side.cell))[side.number];
  for (unsigned k = 0; k < face.size() && face.size() == 4; ++k)
    if (cell[face[k]] == side.face[0])
      return cell[face[3 - k]];
  return no_vertex;
}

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
            distance(unit(mesh.vertices[a] - from), unit(mesh.vertices[b] - from)) < 1e-8)
          return a;
  }
  return std::nullopt;
}

void warn_of_gaps(const CoarseMesh &mesh, const std::vector<std::vector<unsigned>> &boundary,
                  std::size_t n_pieces)
{
  Neighbours neighbours;
  for (const std::vector<unsigned> &face : boundary)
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
      throw InputError(concat("elements ", cells.elements[c - 1]->tag, " and ",
                              cells.elements[c]->tag, " overlap (if these lines bound a surface, ",
                              "it needs a Physical Surface)"));
}
} // namespace

void check_cells(const Cells &cells, const std::vector<Side> &sides)
{
  const CoarseMesh &mesh = cells.mesh;
  for (std::size_t c = 0; c < mesh.cells.size(); ++c)
    check_shape(mesh, mesh.cells[c], cells.elements[c]->tag);
  if (mesh.dim == 1)
    check_lines_in_turn(cells);

  std::vector<std::vector<unsigned>> boundary;
  // A piece is a set of cells that are joined by faces.
  boost::disjoint_sets_with_storage<> pieces(mesh.cells.size());
  std::size_t n_pieces = mesh.cells.size();

  for (std::size_t i = 0; i < sides.size(); ++i) {
    const Side &side = sides[i];
    if (i + 1 == sides.size() || sides[i + 1].face != side.face) {
      boundary.push_back(vertices_in(side.face));
      continue;
    }
    const Side &other = sides[++i];
    if (i + 1 < sides.size() && sides[i + 1].face == side.face)
      throw InputError("more than two cells share the face at " +
                       place_of(mesh, vertices_in(side.face)));
    if (is_above(mesh, side.cell, side.face) == is_above(mesh, other.cell, side.face) ||
        far_vertex(mesh, side) != far_vertex(mesh, other))
      throw InputError(concat("elements ", cells.elements[side.cell]->tag, " and ",
                              cells.elements[other.cell]->tag, " overlap near ",
                              place_of(mesh, vertices_in(side.face))));

    n_pieces -= pieces.find_set(side.cell) != pieces.find_set(other.cell) ? 1 : 0;
    pieces.union_set(side.cell, other.cell);
  }
  warn_of_gaps(mesh, boundary, n_pieces);
}
} // namespace furca::gmsh

// Follows Gmsh's order of nodes: the corners, the edges, the faces, and the inside. A face and the
// inside are smaller elements, in the same order again.
#include "cells.h"

#include "base/ranges.h"
#include "geometry/vectors.h"

#include <furca/base/error.h>
#include <furca/base/text.h>

namespace furca::gmsh
{
namespace
{
using Points = std::vector<Coordinates>;

/// Gmsh's edges and faces of one kind of cell, by its own numbers for the corners.
struct Pieces {
  std::vector<Corners> edges, faces;
};

Pieces pieces_of(CellKind kind)
{
  // clang-format off
  if (kind.dim == 2 && kind.simplex)
    return {{{0, 1}, {1, 2}, {2, 0}}, {}};
  if (kind.dim == 2)
    return {{{0, 1}, {1, 2}, {2, 3}, {3, 0}}, {}};
  if (kind.simplex)
    return {{{0, 1}, {1, 2}, {2, 0}, {3, 0}, {3, 2}, {3, 1}},
            {{0, 2, 1}, {0, 1, 3}, {0, 3, 2}, {3, 1, 2}}};
  return {{{0, 1}, {0, 3}, {0, 4}, {1, 2}, {1, 5}, {2, 3},
           {2, 6}, {3, 7}, {4, 5}, {4, 7}, {5, 6}, {6, 7}},
          {{0, 3, 2, 1}, {0, 1, 5, 4}, {0, 4, 7, 3}, {1, 2, 6, 5}, {2, 3, 7, 6}, {4, 5, 6, 7}}};
  // clang-format on
}

/// Gmsh goes round each face of a cube. The same swaps lead back.
unsigned lexicographic(CellKind kind, unsigned corner)
{
  return kind.simplex ? corner : corner ^ (corner >> 1 & 1);
}

void add_nodes(CellKind kind, const Points &corners, unsigned order, Points &nodes);

void add_inner_nodes(CellKind kind, const Points &corners, unsigned order, Points &nodes)
{
  const unsigned loss = kind.simplex ? kind.dim + 1 : 2;
  if (order < loss)
    return;
  // Each corner moves by one node along each of its edges.
  Points moved = corners;
  for (const Corners &edge : pieces_of(kind).edges)
    for (unsigned end = 0; end < 2; ++end)
      moved[edge[end]] =
          moved[edge[end]] + 1.0 / order * (corners[edge[1 - end]] - corners[edge[end]]);
  add_nodes(kind, moved, order - loss, nodes);
}

void add_nodes(CellKind kind, const Points &corners, unsigned order, Points &nodes)
{
  nodes.insert(nodes.end(), corners.begin(), order == 0 ? corners.begin() + 1 : corners.end());
  const Pieces pieces = pieces_of(kind);
  for (const Corners &edge : pieces.edges)
    for (unsigned k = 1; k < order; ++k)
      nodes.push_back(corners[edge[0]] + 1.0 * k / order * (corners[edge[1]] - corners[edge[0]]));
  for (const Corners &face : pieces.faces)
    add_inner_nodes(kind.face_kind(), items_at(corners, face), order, nodes);
  add_inner_nodes(kind, corners, order, nodes);
}

/// The nodes of a complete element in the reference cell, and the place of each in the lattice.
struct NodeOrder {
  NodeOrder(CellKind kind, unsigned order)
  {
    Points corners = kind.vertices();
    for (unsigned v = 0; v < corners.size(); ++v)
      corners[v] = kind.vertices()[lexicographic(kind, v)];
    add_nodes(kind, corners, order, nodes);
    const Points lattice = Rule::lattice(kind, order).points;
    for (const Coordinates &node : nodes)
      places.push_back(
          find_if(lattice,
                  [&](const Coordinates &point) { return distance(point, node) < 0.5 / order; }) -
          lattice.begin());
  }

  Points nodes;
  std::vector<unsigned> places;
};

/// An incomplete element has nodes on its edges alone, and is blended from those.
void blend_edges(CurvedElement &element, const Points &displacements)
{
  const Coordinates *next = &displacements[element.corners.size()];
  for (const Corners &edge : pieces_of(element.kind).edges) {
    element.displace_edge(
        {lexicographic(element.kind, edge[0]), lexicographic(element.kind, edge[1])},
        [&](double t) {
          Coordinates sum{};
          for (unsigned k = 1; k < element.order; ++k)
            sum = sum + lattice_polynomial(element.order, 1.0 * k / element.order, t) * next[k - 1];
          return sum;
        });
    next += element.order - 1;
  }
}
} // namespace

std::shared_ptr<const Curves> curves_of(const Contents &contents, const Cells &cells)
{
  // Gmsh places the nodes of a straight edge to better than this share of its length.
  constexpr double straightness = 1e-9;
  const CoarseMesh &mesh = cells.mesh;
  Curves curves;
  std::map<std::pair<bool, unsigned>, NodeOrder> orders;
  for (unsigned cell = 0; cell < mesh.cells.size() && mesh.dim > 1; ++cell) {
    const Element &given = *cells.elements[cell];
    if (given.type.order == 1)
      continue;
    CurvedElement element = CurvedElement::straight(mesh, cell, given.type.order);
    const NodeOrder &order =
        orders.try_emplace({element.kind.simplex, element.order}, element.kind, element.order)
            .first->second;
    Points displacements(given.type.n_nodes);
    double largest = 0;
    for (unsigned node = given.type.n_corners; node < displacements.size(); ++node) {
      displacements[node] =
          contents.position(given, node) - element.straight_position(order.nodes[node]);
      std::fill(displacements[node].begin() + mesh.dim, displacements[node].end(), 0);
      largest = std::max(largest, length(displacements[node]));
    }
    if (largest <= straightness * distance(element.corners[0], element.corners[1]))
      continue;

    if (displacements.size() < order.nodes.size())
      blend_edges(element, displacements);
    else
      for (unsigned node = 0; node < displacements.size(); ++node)
        element.displacements[order.places[node]] = displacements[node];
    if (element.is_folded())
      throw InputError(
          concat("element ", given.tag, ", near ",
                 point_text(element.straight_position(element.kind.centre()), mesh.dim),
                 ", is turned inside out by its curved edges; mesh more finely there, or with "
                 "Mesh.HighOrderOptimize = 2"));
    curves.order = std::max(curves.order, element.order);
    curves.elements.emplace(cell, std::move(element));
  }
  return curves.elements.empty() ? nullptr : std::make_shared<Curves>(std::move(curves));
}
} // namespace furca::gmsh

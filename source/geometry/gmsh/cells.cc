// Turns the elements of a Gmsh file into the cells of a coarse mesh.

#include "cells.h"

#include <furca/base/error.h>
#include <furca/base/text.h>
#include <furca/geometry/shape.h>

#include <algorithm>
#include <cmath>
#include <set>

namespace furca::gmsh
{
namespace
{
struct PlacedElement {
  const Element *element;
  Coordinates centre;
};
using Placed = std::vector<PlacedElement>;

const Coordinates &position_of(Tag node, const Element &element, const Contents &contents)
{
  const auto found = contents.nodes.find(node);
  if (found == contents.nodes.end())
    throw InputError(concat("element ", element.tag, " uses node ", node, ", which is not given"));
  return found->second;
}

/// Format 2.2 repeats an element for each group that it is in.
Placed distinct_elements(const Contents &contents, unsigned dim)
{
  Placed placed;
  std::set<std::vector<Tag>> seen;
  for (const Element &element : contents.elements) {
    if (element.dim != dim)
      continue;
    std::vector<Tag> key = element.corners;
    std::sort(key.begin(), key.end());
    if (!seen.insert(std::move(key)).second)
      continue;
    std::vector<Coordinates> corners;
    corners.reserve(element.corners.size());
    for (const Tag node : element.corners)
      corners.push_back(position_of(node, element, contents));
    placed.push_back({&element, centre_of(corners)});
  }
  return placed;
}

void check_one_kind(const Placed &placed, unsigned dim)
{
  static const std::map<std::size_t, std::string> flat = {{3, "triangles"}, {4, "quadrilaterals"}};
  static const std::map<std::size_t, std::string> solid = {
      {4, "tetrahedra"}, {5, "pyramids"}, {6, "prisms"}, {8, "hexahedra"}};
  if (dim == 1)
    return;
  std::map<std::size_t, std::size_t> counts;
  for (const PlacedElement &cell : placed)
    ++counts[cell.element->corners.size()];
  if (counts.size() == 1 && counts.count(dim + 1) + counts.count(1U << dim) == 1)
    return;
  std::vector<std::string> kinds;
  kinds.reserve(counts.size());
  for (const auto &[n_corners, count] : counts)
    kinds.push_back(concat((dim == 2 ? flat : solid).at(n_corners), " (", count, ")"));
  throw InputError("the mesh has " + join(kinds, " and ") + ", but its cells must be " +
                   (dim == 2 ? "all triangles or all quadrilaterals; Mesh.SubdivisionAlgorithm = 1"
                             : "all tetrahedra or all hexahedra; Mesh.SubdivisionAlgorithm = 2") +
                   " makes Gmsh give the latter");
}

/// Ranks own runs of consecutive cells, which should be neighbours; in 1D this sorts them.
void order_by_bisection(Placed::iterator first, Placed::iterator last)
{
  if (last - first < 2)
    return;
  const auto along = [](unsigned axis) {
    return [axis](const PlacedElement &a, const PlacedElement &b) {
      return std::pair(a.centre[axis], a.element) < std::pair(b.centre[axis], b.element);
    };
  };
  Coordinates extent{};
  for (unsigned axis = 0; axis < 3; ++axis) {
    const auto [low, high] = std::minmax_element(first, last, along(axis));
    extent[axis] = high->centre[axis] - low->centre[axis];
  }
  const auto middle = first + (last - first) / 2;
  std::nth_element(first, middle, last,
                   along(std::max_element(extent.begin(), extent.end()) - extent.begin()));
  order_by_bisection(first, middle);
  order_by_bisection(middle, last);
}

/// Gmsh goes round each face of a quadrilateral or hexahedron.
std::vector<Tag> lexicographic_corners(const Element &element, const Contents &contents)
{
  std::vector<Tag> corners = element.corners;
  if (element.dim == 1 && contents.nodes.at(corners[0])[0] > contents.nodes.at(corners[1])[0])
    std::swap(corners[0], corners[1]);
  if (corners.size() > element.dim + 1)
    for (std::size_t i = 2; i < corners.size(); i += 4)
      std::swap(corners[i], corners[i + 1]);
  return corners;
}

void flatten(CoarseMesh &mesh)
{
  const Coordinates first = mesh.vertices.front();
  double reach = 0;
  for (const Coordinates &vertex : mesh.vertices)
    reach = std::max(reach, distance(vertex, first));
  if (reach > 1e50)
    throw InputError("the mesh is over 1e50 across, which is too large to compute with");
  for (Coordinates &vertex : mesh.vertices)
    for (unsigned d = mesh.dim; d < 3; ++d) {
      if (std::abs(vertex[d] - first[d]) > 1e-9 * reach)
        throw InputError(
            std::string(mesh.dim == 1
                            ? "the mesh has only lines, and they do not run along the x axis"
                            : "the mesh has only surfaces, and they are not in a plane z = const") +
            " (once there are physical groups Gmsh saves nothing else: is a Physical " +
            (mesh.dim == 1 ? "Surface" : "Volume") + " missing?)");
      vertex[d] = 0;
    }
}
} // namespace

std::string point_text(const Coordinates &point, unsigned dim)
{
  std::vector<std::string> numbers(dim);
  for (unsigned d = 0; d < dim; ++d)
    numbers[d] = rounded_text(point[d], 6);
  return "(" + join(numbers, ", ") + ")";
}

Cells collect_cells(const Contents &contents)
{
  unsigned dim = 0;
  for (const Element &element : contents.elements)
    dim = std::max(dim, element.dim);
  if (dim == 0)
    throw InputError("the file has no cells: mesh the geometry before saving it");
  Placed placed = distinct_elements(contents, dim);
  check_one_kind(placed, dim);
  order_by_bisection(placed.begin(), placed.end());

  Cells cells;
  CoarseMesh &mesh = cells.mesh;
  mesh.dim = dim;
  mesh.simplex = dim > 1 && placed.front().element->corners.size() == dim + 1;
  for (const PlacedElement &cell : placed) {
    cells.element_tags.push_back(cell.element->tag);
    mesh.cells.emplace_back();
    for (const Tag node : lexicographic_corners(*cell.element, contents)) {
      const auto [vertex, is_new] = cells.vertex_of_node.emplace(node, mesh.vertices.size());
      if (is_new)
        mesh.vertices.push_back(contents.nodes.at(node));
      mesh.cells.back().push_back(vertex->second);
    }
  }
  flatten(mesh);
  return cells;
}
} // namespace furca::gmsh

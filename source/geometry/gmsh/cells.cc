// Turns the elements of a Gmsh file into the cells of a coarse mesh.

#include "cells.h"
#include "base/ranges.h"

#include <furca/base/error.h>
#include <furca/base/text.h>
#include <furca/geometry/shape.h>

#include <boost/container_hash/hash.hpp>

#include <algorithm>
#include <cmath>

namespace furca::gmsh
{
namespace
{
struct PlacedElement {
  const Element *element;
  Coordinates centre;
  unsigned region;
  /// It does not depend on the order of the corners.
  std::size_t hash;
};
using Placed = std::vector<PlacedElement>;

/// Format 2.2 repeats an element for each group that it is in.
Placed distinct_elements(const Contents &contents, unsigned dim,
                         std::vector<std::set<Tag>> &regions)
{
  Placed placed;
  std::vector<Coordinates> points;
  std::vector<Tag> corners;
  for (const Element &element : contents.elements) {
    if (element.type.dim != dim)
      continue;
    points.clear();
    for (unsigned v = 0; v < element.type.n_corners; ++v)
      points.push_back(contents.position(element, v));
    corners.assign(contents.nodes_of(element), contents.nodes_of(element) + points.size());
    std::sort(corners.begin(), corners.end());
    placed.push_back({&element, centre_of(points), 0, boost::hash_value(corners)});
  }
  sort_by(placed, [](const PlacedElement &one) { return one.hash; });

  std::map<std::set<Tag>, unsigned> numbers;
  for (auto first = placed.begin(); first != placed.end(); ++first) {
    const Element *element = first->element;
    std::set<Tag> groups;
    for (auto copy = first; element != nullptr && copy != placed.end() && copy->hash == first->hash;
         ++copy)
      if (const Element *other = copy->element;
          other != nullptr &&
          std::is_permutation(
              contents.nodes_of(*other), contents.nodes_of(*other) + other->type.n_corners,
              contents.nodes_of(*element), contents.nodes_of(*element) + element->type.n_corners)) {
        groups.insert(contents.group_lists[other->group_list].begin(),
                      contents.group_lists[other->group_list].end());
        copy->element = copy == first ? element : nullptr;
      }
    if (element != nullptr)
      first->region = numbers.try_emplace(groups, numbers.size()).first->second;
  }
  remove_erase_if(placed, [](const PlacedElement &one) { return one.element == nullptr; });

  // The regions go in the order of their groups, whatever the hashes are.
  std::vector<unsigned> places(numbers.size());
  for (const auto &[groups, number] : numbers) {
    places[number] = regions.size();
    regions.push_back(groups);
  }
  for (PlacedElement &one : placed)
    one.region = places[one.region];
  return placed;
}

void check_one_solid(const Placed &placed)
{
  static const std::map<std::size_t, std::string> solid = {
      {4, "tetrahedra"}, {5, "pyramids"}, {6, "prisms"}, {8, "hexahedra"}};

  std::map<std::size_t, std::size_t> counts;
  for (const PlacedElement &cell : placed)
    ++counts[cell.element->type.n_corners];
  if (counts.size() == 1 && counts.count(4) + counts.count(8) == 1)
    return;
  std::vector<std::string> kinds;
  kinds.reserve(counts.size());
  for (const auto &[n_corners, count] : counts)
    kinds.push_back(concat(solid.at(n_corners), " (", count, ")"));
  throw InputError("the mesh has " + join(kinds, " and ") +
                   ", but its cells must be all tetrahedra or all hexahedra; mesh without "
                   "Recombine for the former");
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
  std::vector<Tag> corners(contents.nodes_of(element),
                           contents.nodes_of(element) + element.type.n_corners);
  if (element.type.dim == 1 && contents.nodes.at(corners[0])[0] > contents.nodes.at(corners[1])[0])
    std::swap(corners[0], corners[1]);
  if (corners.size() > element.type.dim + 1U)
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
  const auto numbers = tabulated(dim, [&](unsigned d) { return rounded_text(point[d], 6); });
  return "(" + join(numbers, ", ") + ")";
}

Cells collect_cells(const Contents &contents)
{
  unsigned dim = 0;
  for (const Element &element : contents.elements)
    dim = std::max<unsigned>(dim, element.type.dim);
  if (dim == 0)
    throw InputError("the file has no cells: mesh the geometry before saving it");
  Cells cells;
  Placed placed = distinct_elements(contents, dim, cells.regions);
  if (dim == 3)
    check_one_solid(placed);
  order_by_bisection(placed.begin(), placed.end());

  CoarseMesh &mesh = cells.mesh;
  mesh.dim = dim;
  mesh.simplex = dim > 1 && all_of(placed, [&](const PlacedElement &cell) {
                   return cell.element->type.n_corners == dim + 1;
                 });
  mesh.cells.reserve(placed.size());
  for (const PlacedElement &cell : placed) {
    cells.elements.push_back(cell.element);
    cells.cell_regions.push_back(cell.region);
    mesh.cells.emplace_back().reserve(cell.element->type.n_corners);
    for (const Tag node : lexicographic_corners(*cell.element, contents)) {
      const auto [vertex, is_new] = cells.vertex_of_node.try_emplace(node, mesh.vertices.size());
      if (is_new)
        mesh.vertices.push_back(contents.nodes.at(node));
      mesh.cells.back().push_back(vertex->second);
    }
  }
  flatten(mesh);
  return cells;
}
} // namespace furca::gmsh

// Finds the cell that holds a point by an R-tree, and the point's place in the cell by Newton's
// method.

#include <furca/discretization/field.h>

#include "base/ranges.h"
#include "box_tree.h"
#include "geometry/vectors.h"

#include <algorithm>
#include <cmath>

namespace furca
{
namespace
{
using Box = CellShapes::Box;

/// A cell's map and its derivative at one point, with the identity on the unused axes.
struct LocalMap {
  LocalMap(const ReferenceElement &element, const Coordinates *nodes, const Coordinates &reference)
  {
    thread_local std::vector<double> values;
    thread_local std::vector<Coordinates> gradients;
    values.resize(element.size());
    gradients.resize(element.size());
    element.evaluate(reference, values.data(), gradients.data());
    for (unsigned i = 0; i < element.size(); ++i) {
      const Coordinates relative = nodes[i] - nodes[0];
      offset = offset + values[i] * relative;
      for (unsigned d = 0; d < 3; ++d)
        rows[d] = rows[d] + relative[d] * gradients[i];
    }
    for (unsigned d = element.kind.dim; d < 3; ++d)
      rows[d][d] = 1;
  }

  /// Solves with the Jacobian by Cramer's rule.
  Coordinates solve(const Coordinates &rhs) const
  {
    const std::array<Coordinates, 3> cofactors = {cross(rows[1], rows[2]), cross(rows[2], rows[0]),
                                                  cross(rows[0], rows[1])};
    return (1 / inner(cofactors[0], rows[0])) *
           (rhs[0] * cofactors[0] + rhs[1] * cofactors[1] + rhs[2] * cofactors[2]);
  }

  /// The point's offset from the cell's first node.
  Coordinates offset{};
  std::array<Coordinates, 3> rows{};
};
} // namespace

double distance(const Box &box, const Coordinates &point)
{
  Coordinates gap{};
  for (unsigned d = 0; d < 3; ++d)
    gap[d] = std::max({box[0][d] - point[d], point[d] - box[1][d], 0.0});
  return length(gap);
}

CellShapes::CellShapes(Communicator group, ReferenceElement shape, std::vector<CellKey> cell_keys,
                       std::vector<Coordinates> cell_nodes)
    : ranks(std::move(group)), element(std::move(shape)), keys(std::move(cell_keys)),
      nodes(std::move(cell_nodes))
{
}

Coordinates CellShapes::position(std::size_t cell, const Coordinates &reference) const
{
  return nodes_of(cell)[0] + LocalMap(element, nodes_of(cell), reference).offset;
}

void CellShapes::append_positions(std::size_t cell, const DenseMatrix &blend,
                                  std::vector<Coordinates> &positions) const
{
  append_blended(blend, nodes_of(cell), positions);
}

std::vector<Coordinates> CellShapes::positions(const std::vector<Coordinates> &points) const
{
  const DenseMatrix blend = element.tabulate(points);
  std::vector<Coordinates> result;
  result.reserve(keys.size() * points.size());
  for (std::size_t cell = 0; cell < keys.size(); ++cell)
    append_positions(cell, blend, result);
  return result;
}

std::shared_ptr<const CellShapes> CellShapes::moved_to(std::vector<Coordinates> other_nodes) const
{
  return std::make_shared<CellShapes>(ranks, element, keys, std::move(other_nodes));
}

double CellShapes::diameter(std::size_t cell) const
{
  const Box box = box_around(nodes_of(cell), element.size());
  return distance(box[0], box[1]);
}

double CellShapes::longest_edge() const
{
  const DenseMatrix blend = element.tabulate(element.kind.vertices());
  std::vector<Coordinates> vertices;
  double longest = 0;
  for (std::size_t cell = 0; cell < keys.size(); ++cell) {
    vertices.clear();
    append_positions(cell, blend, vertices);
    for (unsigned v = 0; v < vertices.size(); ++v)
      for (unsigned w = 0; w < v; ++w)
        if (element.kind.simplex || ((v ^ w) & ((v ^ w) - 1)) == 0)
          longest = std::max(longest, distance(vertices[v], vertices[w]));
  }
  return ranks.max(longest);
}

Box CellShapes::box_of(std::size_t cell) const
{
  // A curved cell reaches past its nodes by less than this share of its size.
  constexpr double margin_of_curved_cell = 0.05;
  // A straight cell needs a margin for rounding alone.
  constexpr double margin_of_straight_cell = 1e-9;
  Box box = box_around(nodes_of(cell), element.size());
  const double margin = (element.degree > 1 ? margin_of_curved_cell : margin_of_straight_cell) *
                        distance(box[0], box[1]);
  for (unsigned d = 0; d < element.kind.dim; ++d) {
    box[0][d] -= margin;
    box[1][d] += margin;
  }
  return box;
}

Box CellShapes::bounds() const
{
  if (!all_cells) {
    Box all = box_around(nullptr, 0);
    for (std::size_t cell = 0; cell < keys.size(); ++cell)
      for (const Coordinates &corner : box_of(cell))
        widen(all, corner);
    all_cells = all;
  }
  return *all_cells;
}

CellShapes::Location CellShapes::locate_in(std::size_t cell, const Coordinates &point) const
{
  const Coordinates target = point - nodes_of(cell)[0];
  Coordinates reference = element.kind.centre();
  for (unsigned iteration = 0; iteration < 20; ++iteration) {
    const LocalMap map(element, nodes_of(cell), reference);
    const Coordinates before = reference;
    reference = before + map.solve(target - map.offset);
    const Coordinates inside = element.kind.clamped(reference);
    // Rounding in the point's own coordinates may put it just outside a small cell.
    const double slack = 1e-11 + 1e-15 * length(point) / length(map.rows[0]);
    const bool is_inside = distance(inside, reference) < slack;
    reference = inside;
    if (distance(before, reference) < (is_inside ? 1e-8 : 1e-4)) {
      if (is_inside)
        return {cell, reference, 0};
      break;
    }
  }
  return {cell, reference, distance(position(cell, reference), point)};
}

CellShapes::Location CellShapes::locate(const Coordinates &point) const
{
  Location best{0, {}, INFINITY};
  if (keys.empty())
    return best;
  // Points come in runs from the same cell.
  if (distance(box_of(last_found), point) == 0)
    best = locate_in(last_found, point);
  if (best.distance == 0)
    return best;
  if (!tree)
    tree = std::make_shared<BoxTree>(
        tabulated(keys.size(), [&](unsigned cell) { return box_of(cell); }));
  tree->search(point, best.distance, [&](std::size_t cell) {
    if (const Location candidate = locate_in(cell, point); candidate.distance < best.distance)
      best = candidate;
    return best.distance;
  });
  last_found = best.cell;
  return best;
}
} // namespace furca

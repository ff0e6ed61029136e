// Finds the cell that holds a point, and the point's place in it.

#include <furca/discretization/field.h>

#include "box_tree.h"

#include <algorithm>
#include <cmath>

namespace furca
{
namespace
{
using Box = CellShapes::Box;

const Box empty_box = {{{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}}};

void include(Box &box, const Box &other)
{
  for (unsigned d = 0; d < 3; ++d) {
    box[0][d] = std::min(box[0][d], other[0][d]);
    box[1][d] = std::max(box[1][d], other[1][d]);
  }
}

Box box_around(const Coordinates *points, unsigned count)
{
  Box box = empty_box;
  for (unsigned i = 0; i < count; ++i)
    include(box, {points[i], points[i]});
  return box;
}

/// A cell's map and its derivative at one point, with the identity on the unused axes.
struct LocalMap {
  LocalMap(const ReferenceElement &element, const Coordinates *nodes, const Coordinates &reference)
  {
    thread_local std::vector<double> values;
    thread_local std::vector<Coordinates> gradients;
    values.resize(element.size());
    gradients.resize(element.size());
    element.evaluate(reference, values.data(), gradients.data());
    for (unsigned i = 0; i < element.size(); ++i)
      for (unsigned d = 0; d < 3; ++d) {
        const double relative = nodes[i][d] - nodes[0][d];
        offset[d] += values[i] * relative;
        for (unsigned e = 0; e < 3; ++e)
          rows[d][e] += gradients[i][e] * relative;
      }
    for (unsigned d = element.kind.dim; d < 3; ++d)
      rows[d][d] = 1;
  }

  /// Solves with the Jacobian by Cramer's rule.
  Coordinates solve(const Coordinates &rhs) const
  {
    Coordinates result{};
    double determinant = 0;
    for (unsigned i = 0; i < 3; ++i)
      for (unsigned j = 0; j < 3; ++j) {
        const Coordinates &a = rows[(i + 1) % 3], &b = rows[(i + 2) % 3];
        const double cofactor = a[(j + 1) % 3] * b[(j + 2) % 3] - a[(j + 2) % 3] * b[(j + 1) % 3];
        result[j] += cofactor * rhs[i];
        determinant += i == 0 ? cofactor * rows[0][j] : 0;
      }
    for (double &component : result)
      component /= determinant;
    return result;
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
  return distance(gap, Coordinates{});
}

CellShapes::CellShapes(Communicator group, ReferenceElement shape, std::vector<CellKey> cell_keys,
                       std::vector<Coordinates> cell_nodes)
    : ranks(std::move(group)), element(std::move(shape)), keys(std::move(cell_keys)),
      nodes(std::move(cell_nodes))
{
}

Coordinates CellShapes::position(std::size_t cell, const Coordinates &reference) const
{
  Coordinates result = LocalMap(element, nodes_of(cell), reference).offset;
  for (unsigned d = 0; d < 3; ++d)
    result[d] += nodes_of(cell)[0][d];
  return result;
}

void CellShapes::append_positions(std::size_t cell, const DenseMatrix &blend,
                                  std::vector<Coordinates> &positions) const
{
  const Coordinates *corners = nodes_of(cell);
  for (unsigned i = 0; i < blend.n_rows(); ++i) {
    Coordinates sum{};
    for (unsigned k = 0; k < blend.n_columns(); ++k)
      for (unsigned d = 0; d < 3; ++d)
        sum[d] += blend(i, k) * corners[k][d];
    positions.push_back(sum);
  }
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
  // A curved cell bulges past its nodes by less than the first share of its size. The second is for
  // rounding.
  constexpr double bulge = 0.05, rounding = 1e-9;
  Box box = box_around(nodes_of(cell), element.size());
  const double margin = (element.degree > 1 ? bulge : rounding) * distance(box[0], box[1]);
  for (unsigned d = 0; d < element.kind.dim; ++d) {
    box[0][d] -= margin;
    box[1][d] += margin;
  }
  return box;
}

Box CellShapes::bounds() const
{
  if (!all_cells) {
    all_cells = empty_box;
    for (std::size_t cell = 0; cell < keys.size(); ++cell)
      include(*all_cells, box_of(cell));
  }
  return *all_cells;
}

CellShapes::Location CellShapes::locate_in(std::size_t cell, const Coordinates &point) const
{
  Coordinates target = point, reference = element.kind.centre();
  for (unsigned d = 0; d < 3; ++d)
    target[d] -= nodes_of(cell)[0][d];
  for (unsigned iteration = 0; iteration < 20; ++iteration) {
    const LocalMap map(element, nodes_of(cell), reference);
    const Coordinates step = map.solve(
        {target[0] - map.offset[0], target[1] - map.offset[1], target[2] - map.offset[2]});
    const Coordinates before = reference;
    for (unsigned d = 0; d < 3; ++d)
      reference[d] += step[d];
    const Coordinates inside = element.kind.clamped(reference);
    // Rounding in the point's own coordinates may put it just outside a small cell.
    const double slack =
        1e-11 + 1e-15 * distance(point, Coordinates{}) / distance(map.rows[0], Coordinates{});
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
  if (!tree) {
    std::vector<Box> boxes(keys.size());
    for (std::size_t cell = 0; cell < keys.size(); ++cell)
      boxes[cell] = box_of(cell);
    tree = std::make_shared<BoxTree>(boxes);
  }
  tree->search(point, best.distance, [&](std::size_t cell) {
    if (const Location candidate = locate_in(cell, point); candidate.distance < best.distance)
      best = candidate;
    return best.distance;
  });
  last_found = best.cell;
  return best;
}
} // namespace furca

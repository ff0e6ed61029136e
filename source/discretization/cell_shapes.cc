#include <furca/discretization/field.h>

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

  /// By Cramer's rule.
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

  /// From the cell's first node.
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

void CellShapes::build_tree() const
{
  std::size_t n_leaves = 1;
  while (n_leaves < keys.size())
    n_leaves *= 2;
  tree.assign(2 * n_leaves, empty_box);
  for (std::size_t cell = 0; cell < keys.size(); ++cell) {
    Box &box = tree[n_leaves + cell] = box_around(nodes_of(cell), element.size());
    // A curved cell bulges past its nodes.
    const double margin = (element.degree > 1 ? 0.05 : 1e-9) * distance(box[0], box[1]);
    for (unsigned d = 0; d < element.kind.dim; ++d) {
      box[0][d] -= margin;
      box[1][d] += margin;
    }
  }
  for (std::size_t branch = tree.size(); branch-- > 2;)
    include(tree[branch / 2], tree[branch]);
}

Box CellShapes::bounds() const
{
  if (tree.empty())
    build_tree();
  return tree[1];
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

void CellShapes::search(std::size_t branch, const Coordinates &point, Location &best) const
{
  const std::size_t n_leaves = tree.size() / 2;
  if (branch >= n_leaves) {
    const Location candidate = locate_in(branch - n_leaves, point);
    if (candidate.distance < best.distance)
      best = candidate;
    return;
  }
  const std::array<double, 2> gaps = {distance(tree[2 * branch], point),
                                      distance(tree[2 * branch + 1], point)};
  const unsigned nearer = gaps[1] < gaps[0] ? 1 : 0;
  for (const unsigned side : {nearer, 1 - nearer})
    if (gaps[side] < best.distance)
      search(2 * branch + side, point, best);
}

CellShapes::Location CellShapes::locate(const Coordinates &point) const
{
  Location best{0, {}, INFINITY};
  if (keys.empty())
    return best;
  if (tree.empty())
    build_tree();
  // Points come in runs from the same cell.
  if (distance(tree[tree.size() / 2 + last_found], point) == 0)
    best = locate_in(last_found, point);
  if (best.distance > 0)
    search(1, point, best);
  last_found = best.cell;
  return best;
}
} // namespace furca

// Carries a function to another refinement of the same coarse mesh.

#include "geometry/vectors.h"
#include "space.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

namespace furca
{
namespace
{
/// The ancestor's shape functions at a descendant's vertices, and its basis at that one's nodes.
/// They are the same for all cells that descend in the same way.
struct Descent {
  DenseMatrix at_vertices, at_nodes;
};

std::optional<Descent> descent_of(const Field &field, std::size_t ancestor, const Space &space,
                                  std::size_t cell)
{
  const CellShapes &shapes = *space.shapes;
  std::vector<Coordinates> corners;
  for (unsigned v = 0; v < shapes.element.size(); ++v) {
    const CellShapes::Location found = field.shapes->locate_in(ancestor, shapes.nodes_of(cell)[v]);
    if (found.distance > 0)
      return std::nullopt;
    // Cells are halved, so the exact coordinates are binary fractions.
    const double grain =
        std::exp2(1.0 * field.shapes->keys[ancestor].level - shapes.keys[cell].level);
    corners.push_back(found.reference);
    for (double &coordinate : corners.back())
      coordinate = grain * std::round(coordinate / grain);
  }
  std::vector<Coordinates> nodes;
  append_blended(shapes.element.tabulate(space.element.nodes.points), corners.data(), nodes);
  return Descent{field.shapes->element.tabulate(corners),
                 field.element.tabulate(nodes).transposed()};
}
} // namespace

std::vector<bool> inherit(const Field &field, const Space &space, std::vector<Vector> &vectors)
{
  std::vector<bool> is_done(space.dofs.n_owned);
  const CellShapes &own = *space.shapes, &other = *field.shapes;
  const CellKind kind = space.element.kind;
  if (own.element.degree > 1 || other.element.degree > 1 ||
      other.element.kind.simplex != kind.simplex)
    return is_done;

  const std::size_t n = space.element.size();
  std::map<std::pair<unsigned, std::uint64_t>, std::optional<Descent>> descents;
  std::vector<Coordinates> vertices;
  const bool checks_every_cell =
      kind.simplex || space.mesh->domain->is_curved() || space.mesh->domain->curves;
  std::optional<std::size_t> matching_ancestor;
  const std::size_t m = field.element.size();
  for (std::size_t cell = 0; cell < own.keys.size(); ++cell) {
    const CellKey &key = own.keys[cell];
    const auto after = std::upper_bound(other.keys.begin(), other.keys.end(), key);
    if (after == other.keys.begin() || !after[-1].contains(key, kind.dim))
      continue;
    const std::size_t ancestor = after - other.keys.begin() - 1;
    std::optional<Descent> &descent =
        descents[{key.level - after[-1].level, key.path << kind.dim * after[-1].level}];
    if (!descent)
      descent = descent_of(field, ancestor, space, cell);
    if (!descent)
      continue;

    // The field may have been moved, or be from another domain. One descendant shows that for all,
    // unless it may have been moved onto a curved wall or, as a simplex, been reoriented.
    if (checks_every_cell || ancestor != matching_ancestor) {
      vertices.clear();
      other.append_positions(ancestor, descent->at_vertices, vertices);
      const double slack = 1e-9 * own.diameter(cell) + 1e-15 * distance(vertices[0], {});
      if (!std::equal(vertices.begin(), vertices.end(), own.nodes_of(cell),
                      [&](const auto &a, const auto &b) { return distance(a, b) <= slack; }))
        continue;
      matching_ancestor = ancestor;
    }
    for (std::size_t i = 0; i < n; ++i) {
      const unsigned dof = space.dofs.cell_dofs[cell * n + i];
      if (dof >= is_done.size() || is_done[dof])
        continue;
      is_done[dof] = true;
      const double *weights = &descent->at_nodes(0, i), *coefficients = field.on_cell(ancestor);
      for (unsigned f = 0; f < field.n_functions; ++f)
        vectors[f][dof] = std::inner_product(weights, weights + m, coefficients + f * m, 0.0);
    }
  }
  return is_done;
}
} // namespace furca

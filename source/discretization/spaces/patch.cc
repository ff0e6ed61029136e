// Maps points, weights and normals from the reference cell. On a face, Nanson's formula gives n ds
// = det(J) J^-T N dS.

#include "patch.h"
#include "geometry/curves.h"
#include "geometry/vectors.h"

#include <algorithm>
#include <utility>

namespace furca
{
namespace
{
/// The outward normal of a face of the reference cell, as long as the face is large in its own
/// reference coordinates.
Coordinates outward_normal(const std::vector<Coordinates> &vertices, CellKind kind)
{
  const Coordinates normal = normal_of(vertices);
  return (inner(normal, vertices[0] - kind.centre()) > 0 ? 1 : -1) * normal;
}

Rule onto_face(const Rule &on_face, const std::vector<Coordinates> &vertices, CellKind kind)
{
  Rule rule{{}, on_face.weights, {}};
  append_blended(ReferenceElement(kind.face_kind(), 1).tabulate(on_face.points), vertices.data(),
                 rule.points);
  return rule;
}
} // namespace

Patch::Patch(const Layout &unknowns, Rule rule, bool nonsymmetric) : layout(unknowns)
{
  for (unsigned field = 0; field < layout.n_fields(); ++field)
    sets.push_back(&layout.space(field).cells);
  set_up(std::move(rule), nonsymmetric);
}

Patch::Patch(const Layout &unknowns, const std::vector<unsigned> &chosen, Rule rule,
             std::optional<Coordinates> normal, bool nonsymmetric)
    : layout(unknowns), reference_normal(normal)
{
  for (unsigned field = 0; field < layout.n_fields(); ++field) {
    const Space &space = layout.space(field);
    const std::size_t n = space.element.size(), m = space.shapes->element.size();
    std::vector<unsigned> dofs, regions;
    std::vector<Coordinates> nodes;
    for (const unsigned cell : chosen) {
      regions.push_back(space.mesh->region(cell));
      dofs.insert(dofs.end(), &space.dofs.cell_dofs[cell * n], &space.dofs.cell_dofs[cell * n] + n);
      nodes.insert(nodes.end(), space.shapes->nodes_of(cell), space.shapes->nodes_of(cell) + m);
    }
    sets.push_back(
        &own_sets.emplace_back(space.element, space.shapes->element, dofs, nodes, regions));
  }
  set_up(std::move(rule), nonsymmetric);
  own_weights.resize(n_points());
  own_weights[0][0] = 1;
  unit_normals.resize(dim() * n_points());
}

void Patch::set_up(Rule rule, bool nonsymmetric)
{
  for (const CellSet *set : sets)
    evaluators.emplace_back(set->element, rule);
  geometry.emplace(*sets[0], std::move(rule),
                   RadialWeight::of(*layout.space(0).mesh->domain, nonsymmetric));
}

void Patch::visit(unsigned batch, bool with_gradients) const
{
  if (std::exchange(current_batch, batch) == batch && inverse_jacobians != nullptr)
    return;
  const bool has_own_weights = reference_normal || (!own_sets.empty() && n_points() == 1);
  current_weights = has_own_weights ? own_weights.data() : geometry->weights(batch);
  inverse_jacobians =
      with_gradients || reference_normal ? geometry->inverse_jacobians(batch) : nullptr;
  if (!reference_normal)
    return;
  const unsigned n = n_points();
  for (unsigned k = 0; k < unit_normals.size(); ++k)
    unit_normals[k] = Lanes{} + (*reference_normal)[k / n];
  geometry->transform(inverse_jacobians, unit_normals.data(), false);
  for (unsigned q = 0; q < n; ++q) {
    Lanes length{};
    for (unsigned d = 0; d < dim(); ++d)
      length += unit_normals[d * n + q] * unit_normals[d * n + q];
    length = square_root(length);
    for (unsigned d = 0; d < dim(); ++d)
      unit_normals[d * n + q] /= length;
    own_weights[q] = geometry->weights(batch)[q] * length;
  }
}

void Patch::evaluate(unsigned field, const Lanes *coefficients, bool with_gradient,
                     Lanes *jet) const
{
  if (!with_gradient)
    return evaluators[field].values(coefficients, jet);
  // The rounding of a large constant would otherwise show in the gradient.
  differences.resize(sets[field]->element.size());
  for (std::size_t i = 0; i < differences.size(); ++i)
    differences[i] = coefficients[i] - coefficients[0];
  evaluators[field].values_and_gradients(differences.data(), jet, jet + n_points());
  for (unsigned q = 0; q < n_points(); ++q)
    jet[q] += coefficients[0];
  geometry->transform(inverse_jacobians, jet + n_points(), false);
}

void Patch::add_tested(unsigned field, Lanes *jet, bool with_gradient, Lanes *coefficients) const
{
  if (with_gradient)
    geometry->transform(inverse_jacobians, jet + n_points(), true);
  evaluators[field].add_tested(jet, with_gradient ? jet + n_points() : nullptr, coefficients);
}

const Patches::List &Patches::inside()
{
  if (in_cells.empty())
    in_cells = {
        &all.emplace_back(layout, rules(layout.space(0).element.kind, std::nullopt), nonsymmetric)};
  return in_cells;
}

const Patches::List &Patches::on(unsigned part)
{
  const auto [place, is_new] = on_parts.try_emplace(part);
  if (!is_new)
    return place->second;
  const CellKind kind = layout.space(0).element.kind;
  std::map<std::vector<Coordinates>, std::vector<unsigned>> cells_by_face;
  for (const BoundaryFace &face : layout.space(0).boundary_faces)
    if (face.part == part)
      cells_by_face[face.vertices].push_back(face.cell);
  for (const auto &[vertices, cells] : cells_by_face)
    place->second.push_back(
        &all.emplace_back(layout, cells, onto_face(rules(kind.face_kind(), part), vertices, kind),
                          outward_normal(vertices, kind), nonsymmetric));
  return place->second;
}

bool Patches::holds(const Coordinates &point) const
{
  const Space &space = layout.space(0);
  return !is_outside(*space.mesh->domain, point, space.field({}).sample({point}).outside[0]);
}

const Patches::List &Patches::at(const Coordinates &point)
{
  const auto [place, is_new] = at_points.try_emplace(point);
  if (!is_new)
    return place->second;
  // A point between cells goes to the one that a slight odd move takes it into, on any number of
  // ranks.
  constexpr Coordinates move = {1.3e-9, 0.7e-9, 0.4e-9};
  const Space &space = layout.space(0);
  Coordinates moved = point + space.mesh->domain->largest_extent() * move;
  std::fill(moved.begin() + space.cells.space_dim, moved.end(), 0.0);
  const CellShapes::Location found = space.shapes->locate(moved);
  const std::vector<double> distances = space.mesh->ranks.concatenate({found.distance});
  if (std::min_element(distances.begin(), distances.end()) - distances.begin() ==
      space.mesh->ranks.rank())
    place->second = {
        &all.emplace_back(layout, std::vector{static_cast<unsigned>(found.cell)},
                          Rule{{space.shapes->locate_in(found.cell, point).reference}, {1}, {}},
                          std::nullopt, nonsymmetric)};
  return place->second;
}
} // namespace furca

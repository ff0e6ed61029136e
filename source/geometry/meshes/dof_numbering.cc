// Numbers the nodes of a mesh, and finds the hanging ones, with deal.II's DoFHandler.

#include "base/offset.h"
#include "base/ranges.h"
#include "periodic_constraints.h"
#include "triangulated_mesh.h"

#include <furca/algebra/ghost_exchange.h>
#include <furca/base/error.h>
#include <furca/base/random.h>

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/lac/affine_constraints.h>

#include <cmath>
#include <set>

namespace furca
{
namespace
{
using GlobalDof = dealii::types::global_dof_index;

template <int dim>
class Numbering
{
public:
  Numbering(const TriangulatedMesh<dim> &owner, const ReferenceElement &reference)
      : mesh(owner), element(reference), handler(*owner.triangulation)
  {
    if (element.kind.simplex)
      handler.distribute_dofs(dealii::FE_SimplexP<dim>(element.degree));
    else
      handler.distribute_dofs(dealii::FE_Q<dim>(element.degree));
    const auto &support = handler.get_fe().get_unit_support_points();
    for (const Coordinates &node : element.nodes.points)
      order.push_back(find_if(support,
                              [&](const dealii::Point<dim> &point) {
                                return distance(to_coordinates(point), node) < 1e-10;
                              }) -
                      support.begin());
    table.n_global = handler.n_dofs();
  }

  DofTable make_table()
  {
    if (mesh.is_distributed()) {
      table.n_owned = handler.n_locally_owned_dofs();
      table.first_owned = offset_and_total(mesh.ranks, table.n_owned).first;
    } else
      renumber_along_cells();

    dealii::AffineConstraints<double> constraints;
    const std::vector<unsigned> periodic_axes = mesh.domain->periodic_axes();
    if (element.bernstein)
      join_smoothly(constraints);
    else if (!mesh.is_uniform() || !periodic_axes.empty()) {
      make_room(constraints, dealii::DoFTools::extract_locally_relevant_dofs(handler));
      dealii::DoFTools::make_hanging_node_constraints(handler, constraints);
      for (const unsigned d : periodic_axes)
        join_ends(d, constraints);
    }
    constraints.close();
    list_cell_dofs(constraints);
    if (mesh.is_distributed() && mesh.ranks.size() > 1 && !periodic_axes.empty() &&
        !ranks_agree(constraints)) {
      reconcile(constraints);
      list_cell_dofs(constraints);
      if (!ranks_agree(constraints))
        throw ComputationError("the ranks disagree about the hanging nodes on the periodic faces "
                               "of this mesh; try another number of ranks");
    }
    list_boundary_dofs();
    return std::move(table);
  }

private:
  /// Empties the constraints, and lets them be about these unknowns.
  void make_room(dealii::AffineConstraints<double> &constraints, const dealii::IndexSet &dofs) const
  {
    constraints.clear();
#if DEAL_II_VERSION_GTE(9, 6, 0)
    constraints.reinit(handler.locally_owned_dofs(), dofs);
#else
    constraints.reinit(dofs);
#endif
  }

  /// Whether each ghost is the same combination of unknowns here as on the rank that owns it. A
  /// rank sees one layer of other cells, and a chain of periodic and hanging nodes can lead beyond
  /// that.
  bool ranks_agree(const dealii::AffineConstraints<double> &constraints) const
  {
    // The ranks compare the values that a random vector takes, up to rounding.
    constexpr double rounding_of_constraints = 1e-9;
    const auto value_at = [&](GlobalDof dof) {
      if (!constraints.is_constrained(dof))
        return Random(dof).next();
      double sum = 0;
      for (const auto &[source, weight] : *constraints.get_constraint_entries(dof))
        sum += weight * Random(source).next();
      return sum;
    };
    std::vector<double> values(table.n_owned + table.ghosts.size());
    for (unsigned i = 0; i < table.n_owned; ++i)
      values[i] = value_at(table.first_owned + i);
    GhostExchange(mesh.ranks, table.n_global, table.first_owned, table.n_owned, table.ghosts)
        .update_ghosts(values.data());
    bool agrees = true;
    for (std::size_t k = 0; k < table.ghosts.size(); ++k)
      agrees &=
          std::abs(values[table.n_owned + k] - value_at(table.ghosts[k])) < rounding_of_constraints;
    return mesh.ranks.all(agrees);
  }

  /// Replaces the constraints on the periodic faces by ones that all ranks share. Those of the
  /// other unknowns are of hanging nodes alone, which a rank's own layer of cells shows whole.
  void reconcile(dealii::AffineConstraints<double> &constraints) const
  {
    std::set<GlobalDof> on_faces;
    for (const auto &cell : handler.active_cell_iterators())
      if (!cell->is_artificial())
        for (const auto &face : cell->face_iterators())
          if (face->at_boundary() && mesh.domain->parts[face->boundary_id()].is_periodic) {
            std::vector<GlobalDof> dofs(handler.get_fe().n_dofs_per_face());
            face->get_dof_indices(dofs);
            on_faces.insert(dofs.begin(), dofs.end());
          }
    Dependencies periodic, others;
    for (const auto &line : constraints.get_lines())
      (on_faces.count(line.index) > 0 ? periodic : others)[line.index].assign(line.entries.begin(),
                                                                              line.entries.end());
    Dependencies all = united(periodic, mesh.ranks);
    all.merge(others);

    std::set<GlobalDof> named;
    for (const auto &[dof, terms] : all) {
      named.insert(dof);
      for (const auto &[source, weight] : terms)
        named.insert(source);
    }
    dealii::IndexSet dofs = dealii::DoFTools::extract_locally_relevant_dofs(handler);
    dofs.add_indices(named.begin(), named.end());
    make_room(constraints, dofs);
    for (const auto &[dof, terms] : all) {
      constraints.add_line(dof);
      for (const auto &[source, weight] : terms)
        constraints.add_entry(dof, source, weight);
    }
    constraints.close();
  }

  /// Lists a cell's unknowns in the order of the element's nodes.
  std::vector<GlobalDof> dofs_of(const typename TriangulatedMesh<dim>::Cell &cell) const
  {
    std::vector<GlobalDof> native(order.size());
    typename dealii::DoFHandler<dim>::cell_iterator(mesh.triangulation.get(), cell->level(),
                                                    cell->index(), &handler)
        ->get_dof_indices(native);
    return items_at(native, order);
  }

  /// Gives each unknown to the first rank that touches it.
  void renumber_along_cells()
  {
    std::vector<GlobalDof> numbers(table.n_global, dealii::numbers::invalid_dof_index);
    GlobalDof next = 0;
    for (unsigned rank = 0; rank < mesh.ranks.size(); ++rank) {
      const GlobalDof first = next;
      for (std::size_t c = mesh.first_cell_of(rank); c < mesh.first_cell_of(rank + 1); ++c)
        for (const GlobalDof dof : dofs_of(mesh.cells[c]))
          if (numbers[dof] == dealii::numbers::invalid_dof_index)
            numbers[dof] = next++;
      if (rank == mesh.ranks.rank()) {
        table.first_owned = first;
        table.n_owned = next - first;
      }
    }
    handler.renumber_dofs(numbers);
  }

  /// A Bernstein polynomial's end slope involves its two end coefficients alone. So one constraint
  /// at each node gives the C1 space, which for cubics is Hermite's.
  void join_smoothly(dealii::AffineConstraints<double> &constraints) const
  {
    for (std::size_t c = 0; c < mesh.cells.size(); ++c) {
      const std::vector<GlobalDof> right = dofs_of(mesh.cells[c]);
      if (c == 0 && !(mesh.domain->is_radial_origin(0) && *mesh.domain->radial_exponent > 0))
        continue;
      constraints.add_line(right[0]);
      const double left_width = c == 0 ? 1 : mesh.cells[c - 1]->measure();
      const double right_width = c == 0 ? 0 : mesh.cells[c]->measure();
      constraints.add_entry(right[0], right[1], left_width / (left_width + right_width));
      if (c > 0)
        constraints.add_entry(right[0], dofs_of(mesh.cells[c - 1])[element.degree - 1],
                              right_width / (left_width + right_width));
    }
  }

  void join_ends(unsigned axis, dealii::AffineConstraints<double> &constraints) const
  {
    if constexpr (dim > 1)
      dealii::DoFTools::make_periodicity_constraints(handler, 2 * axis, 2 * axis + 1, axis,
                                                     constraints);
    else {
      const GlobalDof last = dofs_of(mesh.cells.back()).back();
      constraints.add_line(last);
      constraints.add_entry(last, dofs_of(mesh.cells.front()).front(), 1);
    }
  }

  bool is_owned(GlobalDof dof) const
  {
    return dof >= table.first_owned && dof < table.first_owned + table.n_owned;
  }

  unsigned local(GlobalDof dof) const
  {
    return local_number(dof, table.first_owned, table.n_owned, table.ghosts);
  }

  void list_cell_dofs(const dealii::AffineConstraints<double> &constraints)
  {
    std::vector<GlobalDof> all;
    all.reserve(mesh.keys.size() * order.size());
    for (std::size_t c = 0; c < mesh.keys.size(); ++c)
      push_back(all, dofs_of(mesh.owned_cell(c)));
    std::set<GlobalDof> ghosts, dependents;
    for (const GlobalDof dof : all) {
      if (!is_owned(dof))
        ghosts.insert(dof);
      if (constraints.n_constraints() > 0 && constraints.is_constrained(dof))
        dependents.insert(dof);
    }
    for (const GlobalDof dof : dependents)
      for (const auto &[source, weight] : *constraints.get_constraint_entries(dof))
        if (!is_owned(source))
          ghosts.insert(source);
    table.ghosts.assign(ghosts.begin(), ghosts.end());

    table.dependents.clear();
    table.cell_dofs = mapped(all, [&](GlobalDof dof) { return local(dof); });
    for (const GlobalDof dof : dependents) {
      table.dependents.push_back({local(dof), {}});
      for (const auto &[source, weight] : *constraints.get_constraint_entries(dof))
        table.dependents.back().terms.emplace_back(local(source), weight);
    }
  }

  /// Neighbours' cells count too: an owned unknown may touch the boundary through them alone.
  void list_boundary_dofs()
  {
    std::vector<GlobalDof> dofs;
    for (const auto &cell : handler.active_cell_iterators())
      if (!cell->is_artificial())
        for (const unsigned f : cell->face_indices())
          if (const std::optional<unsigned> part = mesh.part_of_face(cell, f, false)) {
            if constexpr (dim == 1)
              dofs = {cell->vertex_dof_index(f, 0)};
            else {
              dofs.resize(handler.get_fe().n_dofs_per_face(f));
              cell->face(f)->get_dof_indices(dofs);
            }
            for (const GlobalDof dof : dofs)
              if (is_owned(dof))
                table.boundary_dofs.emplace_back(local(dof), *part);
          }
    sort_distinct(table.boundary_dofs);
  }

  const TriangulatedMesh<dim> &mesh;
  const ReferenceElement &element;
  dealii::DoFHandler<dim> handler;
  /// deal.II's number for each of the element's nodes.
  std::vector<unsigned> order;
  DofTable table;
};
} // namespace

template <int dim>
DofTable TriangulatedMesh<dim>::number_dofs(const ReferenceElement &element) const
{
  return Numbering<dim>(*this, element).make_table();
}

template DofTable TriangulatedMesh<1>::number_dofs(const ReferenceElement &) const;
template DofTable TriangulatedMesh<2>::number_dofs(const ReferenceElement &) const;
template DofTable TriangulatedMesh<3>::number_dofs(const ReferenceElement &) const;
} // namespace furca

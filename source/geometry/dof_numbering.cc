// Numbers the nodes of a mesh, and finds the hanging ones, with deal.II's DoFHandler.

#include "triangulated_mesh.h"

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/lac/affine_constraints.h>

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
      order.push_back(std::find_if(support.begin(), support.end(),
                                   [&](const dealii::Point<dim> &point) {
                                     return distance(to_coordinates(point), node) < 1e-10;
                                   }) -
                      support.begin());
    table.n_global = handler.n_dofs();
  }

  DofTable make_table()
  {
    if (mesh.is_distributed()) {
      const dealii::IndexSet &owned = handler.locally_owned_dofs();
      table.n_owned = owned.n_elements();
      const std::vector<double> counts = mesh.ranks.concatenate({1.0 * table.n_owned});
      table.first_owned = std::accumulate(counts.begin(), counts.begin() + mesh.ranks.rank(), 0.0);
    } else
      renumber_along_cells();

    dealii::AffineConstraints<double> constraints;
    const std::vector<unsigned> periodic_axes = mesh.domain->periodic_axes();
    if (element.bernstein)
      join_smoothly(constraints);
    else if (!mesh.is_uniform() || !periodic_axes.empty()) {
      dealii::IndexSet relevant;
      dealii::DoFTools::extract_locally_relevant_dofs(handler, relevant);
      constraints.reinit(relevant);
      dealii::DoFTools::make_hanging_node_constraints(handler, constraints);
      for (const unsigned d : periodic_axes)
        join_ends(d, constraints);
    }
    constraints.close();
    list_cell_dofs(constraints);
    list_boundary_dofs();
    return std::move(table);
  }

private:
  /// Lists a cell's unknowns in the order of the element's nodes.
  std::vector<GlobalDof> dofs_of(const typename TriangulatedMesh<dim>::Cell &cell) const
  {
    std::vector<GlobalDof> native(order.size()), ordered(order.size());
    typename dealii::DoFHandler<dim>::cell_iterator(mesh.triangulation.get(), cell->level(),
                                                    cell->index(), &handler)
        ->get_dof_indices(native);
    for (std::size_t i = 0; i < order.size(); ++i)
      ordered[i] = native[order[i]];
    return ordered;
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
    if (is_owned(dof))
      return dof - table.first_owned;
    return table.n_owned +
           (std::lower_bound(table.ghosts.begin(), table.ghosts.end(), dof) - table.ghosts.begin());
  }

  void list_cell_dofs(const dealii::AffineConstraints<double> &constraints)
  {
    std::vector<GlobalDof> all;
    all.reserve(mesh.keys.size() * order.size());
    for (std::size_t c = 0; c < mesh.keys.size(); ++c) {
      const std::vector<GlobalDof> dofs = dofs_of(mesh.owned_cell(c));
      all.insert(all.end(), dofs.begin(), dofs.end());
    }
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

    table.cell_dofs.reserve(all.size());
    for (const GlobalDof dof : all)
      table.cell_dofs.push_back(local(dof));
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
    auto &list = table.boundary_dofs;
    std::sort(list.begin(), list.end());
    list.erase(std::unique(list.begin(), list.end()), list.end());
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

#pragma once

// Declares the finite element space of one field.

#include "discretization/cells/cell_set.h"

#include <furca/algebra/ghost_exchange.h>
#include <furca/algebra/vector.h>
#include <furca/discretization/field.h>

namespace furca
{
/// A finite element space on a mesh. Its vectors hold every owned unknown: the prescribed ones (on
/// Dirichlet boundaries) with their values, and the dependent ones (hanging nodes) as zeros. Cells
/// work on the expanded array, which also has the ghosts and the dependent values.
class Space
{
public:
  /// Curved cells are mapped to `shape_degree`, or to the element's degree if that is higher.
  Space(std::shared_ptr<const Mesh> cells_of, const ReferenceElement &basis,
        const std::vector<bool> &is_dirichlet, unsigned shape_degree = 0);

  Vector zero_vector() const { return {mesh->ranks, dofs.n_owned}; }
  unsigned n_local() const { return dofs.n_owned + dofs.ghosts.size(); }

  /// The expanded array of the owned unknowns v. It is valid until the next call, unlike its copy.
  const double *expand(const double *v) const;
  const double *expand(const Vector &v) const;

  std::vector<double> expanded(const double *v) const
  {
    const double *local = expand(v);
    return {local, local + n_local()};
  }
  /// The transpose of expand(), in place. The result is in the entries of the owned unknowns.
  void condense(double *sums) const;

  /// A kernel takes a batch and the coefficients of a function on it, and adds to those of a load.
  using Kernel = std::function<void(unsigned, const Lanes *, Lanes *)>;
  /// Makes y the sum of a kernel's loads for x, plus a diagonal matrix's product if there is one.
  /// All three arrays are of the owned unknowns. The kernel may be null.
  void sum(const Kernel &kernel, const double *x, double *y,
           const double *diagonal = nullptr) const;
  void apply(const std::vector<const CellOperator *> &operators, const double *x, double *y,
             const double *diagonal = nullptr, bool transposed = false) const;

  /// That of the operator on the free unknowns, roughly so beside hanging nodes.
  Vector diagonal(const CellOperator &matrix) const;

  void clear_prescribed(Vector &v) const;

  Field field(const std::vector<Vector> &vectors) const;

  /// `function` gives [point][function] for the points that it is asked, and is collective.
  using Sampler = std::function<std::vector<double>(const std::vector<Coordinates> &)>;
  /// It is not asked for the points whose values can be inherited from `ancestor`.
  std::vector<Vector> interpolate(const Sampler &function, unsigned n_functions,
                                  const Field *ancestor = nullptr) const;
  std::vector<Vector> interpolate(const Field &field) const;

  /// Splits each unknown's value evenly among the cells that it belongs to, and sums by cell.
  std::vector<double> share_among_cells(const Vector &values) const;

  /// Noise that depends on the nodes' positions alone, and so not on the number of ranks.
  Vector noise(unsigned seed) const;

  std::shared_ptr<const Mesh> mesh;
  ReferenceElement element;
  DofTable dofs;
  std::shared_ptr<const CellShapes> shapes;
  CellSet cells;
  std::vector<BoundaryFace> boundary_faces;
  GhostExchange exchange;
  /// The positions of the owned unknowns.
  std::vector<Coordinates> positions;
  /// The highest region that each owned unknown touches; empty if the domain has at most one.
  std::vector<double> regions;
  /// The owned prescribed unknowns, for each part of the boundary.
  std::vector<std::vector<unsigned>> prescribed;
  /// For each owned unknown: whether it is neither prescribed nor dependent.
  std::vector<bool> is_free;

private:
  /// From the values at each cell's nodes, as [cell][node][function].
  std::vector<Vector> from_nodal_values(const std::vector<double> &values,
                                        unsigned n_functions) const;
  void clear_dependents(Vector &v) const;

  void find_regions();
  void sort_batches();
  void set_dependents() const;
  void condense_dependents(double *sums) const;

  bool works_in_place;
  /// Outer batches touch ghosts or dependent unknowns. They need the outer unknowns.
  std::vector<unsigned> inner_batches, outer_batches, outer_dofs;
  mutable std::vector<double> input, output;
  mutable std::vector<Lanes> cell_input, cell_output;
};

/// Interpolates a field into a Lagrange space, on the straight cells that lie in one of this rank's
/// cells of the field. Returns which of the owned unknowns have got their values.
std::vector<bool> inherit(const Field &field, const Space &space, std::vector<Vector> &vectors);
} // namespace furca

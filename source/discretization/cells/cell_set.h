#pragma once

// Declares batches of cells, and the operators that act on them.

#include "evaluator.h"

#include <furca/geometry/domain.h>

#include <algorithm>

namespace furca
{
/// Cells in batches. The last batch is filled up with copies of the last
/// cell, which get no weight.
class CellSet
{
public:
  /// `cell_dofs` and `cell_nodes` go cell by cell, in the orders of `basis` and `shape`. Without
  /// `cell_regions`, all cells are in region 0.
  CellSet(ReferenceElement basis, ReferenceElement shape, const std::vector<unsigned> &cell_dofs,
          const std::vector<Coordinates> &cell_nodes, const std::vector<unsigned> &cell_regions);

  void gather(unsigned batch, const double *values, Lanes *coefficients) const;
  /// Adds the coefficients to the values, and leaves them zero for the next batch.
  void scatter(unsigned batch, Lanes *coefficients, double *values) const;

  /// The cell in a lane.
  unsigned cell(unsigned batch, unsigned lane) const
  {
    return std::min(batch * n_lanes + lane, n_cells - 1);
  }
  unsigned n_filled(unsigned batch) const { return std::min(n_lanes, n_cells - batch * n_lanes); }

  /// One coordinate of a cell's first node, followed by that of each node relative to the first,
  /// which keeps small cells accurate.
  const Lanes *nodes(unsigned batch, unsigned axis) const
  {
    return &geometry_nodes[(std::size_t{batch} * space_dim + axis) * (geometry.size() + 1)];
  }

  ReferenceElement element, geometry;
  unsigned space_dim, n_cells, n_batches;
  /// [batch][basis function][lane]
  std::vector<unsigned> dofs;
  /// One for each batch, or none.
  std::vector<Lanes> regions;

private:
  std::vector<Lanes> geometry_nodes;
};

/// A linear map made of cell matrices.
class CellOperator
{
public:
  explicit CellOperator(const CellSet &set) : cells(set) {}
  virtual ~CellOperator() = default;

  virtual void add_image(unsigned batch, const Lanes *in, Lanes *out) const = 0;
  /// An operator that is not symmetric must override this function.
  virtual void add_transposed_image(unsigned batch, const Lanes *in, Lanes *out) const
  {
    add_image(batch, in, out);
  }

  /// Column j of each cell's matrix.
  void cell_column(unsigned batch, unsigned j, Lanes *column) const;
  virtual void cell_diagonal(unsigned batch, Lanes *diagonal) const;

  const CellSet &cells;
};

/// The weight factor r^exponent of radial integrals.
struct RadialWeight {
  double exponent = 0, factor = 1;

  /// Integrals over the whole ball, or with the weight r of the nonsymmetric form. There is no
  /// weight if the domain is not radial.
  static RadialWeight of(const Domain &domain, bool nonsymmetric = false);
};

/// A quadrature rule on a set of cells. As an operator it is the mass matrix.
class Integrator : public CellOperator
{
public:
  Integrator(const CellSet &set, Rule points, RadialWeight radial);

  const Lanes *weights(unsigned batch) const { return &all_weights[std::size_t{batch} * n_points]; }

  /// x, y, z, r and the region, as [variable][point]. Valid until the next call of this or the next
  /// function.
  const Lanes *positions(unsigned batch) const;

  /// The derivatives of reference coordinate i by real coordinate j, as [i][j][point].
  const Lanes *inverse_jacobians(unsigned batch) const;

  /// From reference to real gradients in place, or the transpose of that.
  void transform(const Lanes *inverse_jacobian, Lanes *gradients, bool transposed) const;

  void add_image(unsigned batch, const Lanes *in, Lanes *out) const override;

  Rule rule;
  Evaluator evaluator;
  unsigned n_points;
  /// The volume of this rank's cells.
  double volume = 0;

private:
  void map_points(unsigned batch, bool with_jacobians) const;
  /// These two are of the Jacobian of the map at a point of the batch that was mapped last.
  Lanes cofactor(unsigned i, unsigned j, unsigned point) const;
  Lanes determinant(unsigned point) const;

  Evaluator mapper;
  std::vector<Lanes> all_weights;
  mutable std::vector<Lanes> coordinates, jacobians, inverses;
};
} // namespace furca

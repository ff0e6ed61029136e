#pragma once

// Declares the transfer between a problem and its coarse model.

#include "covering.h"

namespace furca
{
/// Between Lagrange spaces of any degrees on two uniform tensor meshes, some refinements apart. The
/// fine nodes in a coarse cell form a lattice, so it goes one axis at a time.
class NestedTransfer
{
public:
  NestedTransfer(const Space &coarse_space, const Space &fine_space);

  Vector prolonged(const Vector &coarse_vector) const;
  Vector transposed(const Vector &fine_vector) const;

  /// The fine function at the coarse nodes.
  Vector interpolated(const Vector &fine_vector) const;

private:
  void list_lattices();
  void list_samples(unsigned depth);

  /// Applies a matrix along each axis of the cube of values in `work[0]`; returns the result.
  const double *sweep(const DenseMatrix &matrix) const;

  const Space &coarse, &fine;
  unsigned dim;
  Covering covering;
  /// (lattice point, coarse node) on one axis, and its transpose.
  DenseMatrix up, down;
  std::size_t lattice_size;
  /// [coarse cell][lattice point]: the owned fine unknown that takes its value here, or one past
  /// the last.
  std::vector<unsigned> lattices;

  /// A coarse node, in the covering's values, and the fine cell that it is in.
  struct Sample {
    unsigned node, cell;
  };
  std::vector<Sample> samples;
  /// [sample][fine basis function]
  std::vector<double> sample_weights;
  Vector sample_counts;
  mutable std::array<std::vector<double>, 2> work;
};
} // namespace furca

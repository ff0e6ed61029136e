// Declares a distributed sparse matrix that is applied, and the hierarchy of such that aggregation
// gives.
#pragma once

#include <furca/algebra/ghost_exchange.h>
#include <furca/algebra/sparse_matrix.h>

#include <memory>

namespace furca
{
/// Each rank has the whole of its own rows. The matrix may be rectangular, and the numbers in its
/// pattern are those of the columns.
class RowMatrix
{
public:
  RowMatrix(SparsePattern shape, std::vector<double> values);

  std::size_t n_rows() const { return pattern.row_starts.size() - 1; }
  /// result += factor A x
  void add_product(double factor, const Vector &x, Vector &result) const;
  void multiply_transposed(const Vector &x, Vector &result) const;
  /// Multiplies entry (i, j) by left[i] right[j].
  void scale(const Vector &left, const Vector &right);
  Vector diagonal() const;

  SparsePattern pattern;
  std::vector<double> entries;

private:
  const double *with_ghosts(const Vector &x) const;

  std::unique_ptr<GhostExchange> exchange;
  mutable std::vector<double> local;
};

/// The Galerkin matrices of smoothed aggregation (Trilinos ML), the finest first, and the
/// prolongation to each from the next.
struct Aggregates {
  std::vector<RowMatrix> matrices, prolongations;
};

/// Coarsens a matrix like that of the Laplacian, until a level has at most `coarsest_size`
/// unknowns.
Aggregates aggregate(const SparsePattern &pattern, const std::vector<double> &values,
                     unsigned coarsest_size);
} // namespace furca

#pragma once

// The small dense problems that come from projecting a large one onto a few vectors.

#include <furca/algebra/dense.h>
#include <furca/algebra/vector.h>

#include <complex>

namespace furca
{
/// The matrix whose entry (i, j) is basis[i] . map(basis[j]).
template <typename Map>
DenseMatrix projected(const std::vector<Vector> &basis, const Map &map)
{
  DenseMatrix matrix(basis.size(), basis.size());
  for (unsigned j = 0; j < basis.size(); ++j)
    matrix.set_column(j, products(basis, map(basis[j])));
  return matrix;
}

/// Gives such a matrix the column and the row of one more vector.
void extend_matrix(DenseMatrix &matrix, const std::vector<double> &column,
                   const std::vector<double> &row);

/// x += factor * y, for the coordinates of two vectors.
void add_scaled(std::vector<double> &x, double factor, const std::vector<double> &y);

/// The matrix a + factor * b.
DenseMatrix sum_of(DenseMatrix a, double factor, const DenseMatrix &b);

/// The length of the longest column.
double largest_column(const DenseMatrix &matrix);

struct DenseMode {
  /// A complex pair stands once, with a positive imaginary part.
  std::complex<double> value;
  /// The vector's real part and, for a pair, its imaginary part. Its length is 1.
  std::vector<std::vector<double>> parts;

  void normalise();
};

/// The finite solutions of a x = value b x, by LAPACK's QZ algorithm. The matrix b may be singular.
std::vector<DenseMode> dense_modes(DenseMatrix a, DenseMatrix b);
} // namespace furca

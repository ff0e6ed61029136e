#pragma once

// The invariant subspaces and the eigenvalues of small nonsymmetric matrices, by LAPACK's QR
// algorithm (Golub and Van Loan, Matrix Computations, sections 7.5 and 7.6).

#include "projection.h"

namespace furca
{
/// A Q = Q T. The columns of Q are orthonormal, and T is triangular but for a 2 x 2 block for each
/// complex pair.
struct SchurForm {
  /// That of the whole matrix. Throws NumericalError if it cannot be found.
  explicit SchurForm(DenseMatrix matrix);

  /// The eigenvectors of A, in the order of T's diagonal. A complex pair stands once.
  std::vector<DenseMode> modes() const;

  /// The form of the invariant subspace of some of modes(), which are given by their places.
  SchurForm part(const std::vector<unsigned> &places) const;

  DenseMatrix q, t;
};

struct Eigentriple {
  std::complex<double> value;
  /// Its length is 1.
  std::vector<std::complex<double>> vector;
  /// The factor by which the value magnifies a change of the matrix.
  double condition;
};

/// Those of the matrix real + i imaginary. If the latter is empty, a complex pair stands once, with
/// a positive imaginary part.
std::vector<Eigentriple> eigentriples(DenseMatrix real, const DenseMatrix &imaginary);
} // namespace furca

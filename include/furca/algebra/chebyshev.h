#pragma once

// Smooths the error of a linear system with a Chebyshev polynomial.

#include <furca/algebra/vector.h>

namespace furca
{
/// The largest eigenvalue of a positive matrix scaled by a diagonal, from below, by a few Lanczos
/// steps from a rough vector.
double largest_scaled_eigenvalue(const Operator &matrix, const Vector &scaling, Vector rough);

/// Chebyshev iteration on a diagonally scaled positive matrix: the multigrid smoother. It needs no
/// reductions, and treats all unknowns alike, so it keeps the symmetries of a problem.
class ChebyshevSmoother
{
public:
  /// `bound` is above the scaled matrix's eigenvalues.
  ChebyshevSmoother(Operator matrix, double bound, unsigned degree);

  /// Unknowns with a zero here stay zero.
  void set_inverse_diagonal(Vector inverse_diagonal);

  /// Starts from zero, and gives the residual that is left.
  void smooth(const Vector &rhs, Vector &x, Vector &residual);

  /// Starts from x.
  void improve(const Vector &rhs, Vector &x);

private:
  void iterate(const Vector &rhs, Vector &x, bool from_zero);

  Operator apply;
  double largest;
  unsigned n_steps;
  Vector scaling, product, step;
};
} // namespace furca

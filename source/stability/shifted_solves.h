#pragma once

// Solves systems with the matrix J + shift M of a linearisation, for complex shifts.

#include "nonlinear/linearization.h"

namespace furca
{
/// A vector without an imaginary part keeps none.
ComplexVector times(Complex factor, const ComplexVector &x);

/// The vector at the phase at which its two parts are orthogonal and the real one is the longer.
/// `loads` are the products of the parts with the matrix of the inner product.
ComplexVector with_orthogonal_parts(const ComplexVector &x, const ComplexVector &loads);

/// The factor that takes a vector with two parts to that phase.
Complex turn_to_orthogonal_parts(const ComplexVector &x, const ComplexVector &loads);

/// J x + shift M x.
ComplexVector shifted_image(Problem &problem, Complex shift, const ComplexVector &x);

/// Solves (J + shift M) x = load by iteration with an inverse for a shift nearby. Throws
/// NumericalError if it fails.
ComplexVector solve_shifted(Problem &problem, Complex shift, ShiftedInverse &inverse,
                            ComplexVector load);

/// For an eigenvalue `shift` with the eigenvector q and the left eigenvector p: p^H load / (p^H M
/// q). It comes from a bordered system, and so needs no transpose.
Complex share_of_mode(Problem &problem, Complex shift, const ComplexVector &q,
                      const ComplexVector &load);

/// The problem's latest linearisation if that is not self-adjoint, so that its eigenvalues may be
/// complex; else null. This function alone decides which eigensolver applies.
std::shared_ptr<const Linearization> unless_self_adjoint(Problem &problem);

/// The load that pins a kernel vector: W v, or unless the problem is self-adjoint the multiple of M
/// v that is like it. Either is sure not to lie in the range of J.
Vector kernel_load(Problem &problem, const Vector &v);
} // namespace furca

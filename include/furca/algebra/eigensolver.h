#pragma once

// Finds the lowest eigenvalues of a large symmetric pencil.

#include <furca/algebra/vector.h>
#include <furca/base/version.h>

#include <complex>
#include <optional>
#include <string>

namespace furca
{
/// a v = value b v, among the vectors whose product with each of `constraints` is zero.
struct EigenProblem {
  Operator a;
  /// Positive definite, and symmetric if the problem is.
  Operator b;
  /// A positive approximation to the inverse of a, shifted to be positive.
  Operator preconditioner;
  bool symmetric = true;
  std::vector<Vector> constraints;
  /// The n-th of a sequence of vectors without any symmetry.
  std::function<Vector(unsigned)> generic_vector;
};

struct EigenRequest {
  /// How many are wanted, given the values as known so far.
  std::function<unsigned(const std::vector<double> &)> count;
  /// The residual allowed to a value, in the norm of the preconditioner.
  std::function<double(double)> tolerance;
  /// The same for the one value past those wanted, which guards against missing one.
  std::function<double(double)> guard_tolerance;
  std::vector<Vector> start;
  /// How many generic vectors join `start`.
  unsigned n_generic = 1;
};

/// Increasing values (their real parts), and vectors with v' b v = 1.
struct Spectrum {
  std::vector<double> values;
  std::vector<Vector> vectors;
  /// In the stability of a problem that is not self-adjoint, the eigenvalue sigma of each mode v
  /// exp(sigma t). A complex mode has two places. The first has its eigenvalue with the positive
  /// frequency and the real part of v, and the second has the conjugate and the imaginary part.
  std::vector<std::complex<double>> eigenvalues{};
  /// The places of the vectors that are no eigenvectors, but complete a Jordan block.
  std::vector<unsigned> generalised{};
  /// Why nothing is known of the stability, if nothing is.
  std::string failure{};
};

/// The lowest eigenvalues with their multiplicity, and one more, by a preconditioned block Davidson
/// method. Fewer come back only if the space has no more. Empty if iteration does not converge.
[[nodiscard]] std::optional<Spectrum> lowest_eigenpairs(const EigenProblem &problem,
                                                        EigenRequest request);
} // namespace furca

FURCA_BINDINGS(Spectrum, it.values, it.vectors)

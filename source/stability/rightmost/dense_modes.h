#pragma once

// Solves a small nonsymmetric eigenproblem whose second matrix may be singular.

#include <furca/algebra/dense.h>

#include <complex>

namespace furca
{
struct DenseMode {
  /// A complex pair stands once, with a positive imaginary part.
  std::complex<double> value;
  /// The vector's real part and, for a pair, its imaginary part. Its length is 1.
  std::vector<std::vector<double>> parts;
};

/// The finite solutions of a x = value b x.
std::vector<DenseMode> dense_modes(DenseMatrix a, DenseMatrix b);
} // namespace furca

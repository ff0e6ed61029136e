#pragma once

// Dense operations on real or complex blocks, which are stored by columns. Teuchos has the complex
// routines of BLAS only where Trilinos is built with complex numbers, so they are called directly.

#include <complex>

extern "C" {
void sgemm_(const char *, const char *, const int *, const int *, const int *, const float *,
            const float *, const int *, const float *, const int *, const float *, float *,
            const int *);
void dgemm_(const char *, const char *, const int *, const int *, const int *, const double *,
            const double *, const int *, const double *, const int *, const double *, double *,
            const int *);
void zgemm_(const char *, const char *, const int *, const int *, const int *,
            const std::complex<double> *, const std::complex<double> *, const int *,
            const std::complex<double> *, const int *, const std::complex<double> *,
            std::complex<double> *, const int *);
}

namespace furca::blas
{
using Complex = std::complex<double>;

/// The type of a number's parts, and the type that has such numbers in double precision.
template <typename Number>
using RealOf = decltype(std::real(Number()));
template <typename Number>
using DoubleOf = decltype(Number() * 1.0);

/// The product without the checks for infinities that the built-in one has, which are slow.
template <typename Real>
Real product(Real a, Real b)
{
  return a * b;
}
inline Complex product(Complex a, Complex b)
{
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

/// A norm that is cheaper than the modulus, and serves as well to choose a pivot.
template <typename Number>
double size_of(Number value)
{
  return std::abs(std::real(value)) + std::abs(std::imag(value));
}

/// y -= factor x, for vectors that are too short to be worth a call.
template <typename Real>
void subtract_multiple(int size, Real factor, const Real *x, Real *y)
{
#pragma omp simd
  for (int i = 0; i < size; ++i)
    y[i] -= factor * x[i];
}
inline void subtract_multiple(int size, Complex factor, const Complex *x, Complex *y)
{
  const double *from = reinterpret_cast<const double *>(x), a = factor.real(), b = factor.imag();
  auto *to = reinterpret_cast<double *>(y);
#pragma omp simd
  for (int i = 0; i < size; ++i) {
    to[2 * i] -= a * from[2 * i] - b * from[2 * i + 1];
    to[2 * i + 1] -= a * from[2 * i + 1] + b * from[2 * i];
  }
}

/// A part of a matrix whose columns are `stride` apart.
template <typename Number>
struct Block {
  Number *data;
  int stride;

  Number &operator()(std::size_t row, std::size_t column) const
  {
    return data[column * stride + row];
  }
  Block from(std::size_t row, std::size_t column) const
  {
    return {data + column * stride + row, stride};
  }
};

/// C -= A B or, if `transposes`, C -= A B^T. C is m by n, and A has k columns.
template <typename Number>
void subtract_product(int m, int n, int k, Block<Number> a, Block<Number> b, bool transposes,
                      Block<Number> c)
{
  // Up to so many columns of A, BLAS takes longer to pack the blocks than to multiply them.
  constexpr int most_unpacked = 2;
  const Number one = 1, minus_one = -1;
  if (m == 0 || n == 0)
    return;
  if (k <= most_unpacked) {
    for (int j = 0; j < n; ++j)
      for (int l = 0; l < k; ++l)
        subtract_multiple(m, transposes ? b(j, l) : b(l, j), &a(0, l), &c(0, j));
    return;
  }
  const auto call = [&](auto gemm) {
    gemm("N", transposes ? "T" : "N", &m, &n, &k, &minus_one, a.data, &a.stride, b.data, &b.stride,
         &one, c.data, &c.stride);
  };
  if constexpr (std::is_same_v<Number, float>)
    call(sgemm_);
  else if constexpr (std::is_same_v<Number, double>)
    call(dgemm_);
  else
    call(zgemm_);
}

/// Solves L X = B in place for `n` columns, where L is unit lower triangular of this size.
template <typename Number>
void solve_from_left(int size, int n, Block<Number> lower, Block<Number> right)
{
  // Below this size the blocks are too small for BLAS.
  constexpr int least_to_split = 16;
  if (size < least_to_split) {
    for (int j = 0; j < n; ++j)
      for (int k = 0; k + 1 < size; ++k)
        subtract_multiple(size - k - 1, right(k, j), &lower(k + 1, k), &right(k + 1, j));
    return;
  }
  const int half = size / 2;
  solve_from_left(half, n, lower, right);
  subtract_product(size - half, n, half, lower.from(half, 0), right, false, right.from(half, 0));
  solve_from_left(size - half, n, lower.from(half, half), right.from(half, 0));
}

/// Solves X L^T = B in place for `m` rows.
template <typename Number>
void solve_from_right(int m, int size, Block<Number> lower, Block<Number> right)
{
  if (size < 2)
    return;
  const int half = size / 2;
  solve_from_right(m, half, lower, right);
  subtract_product(m, size - half, half, right, lower.from(half, 0), true, right.from(0, half));
  solve_from_right(m, size - half, lower.from(half, half), right.from(0, half));
}

} // namespace furca::blas

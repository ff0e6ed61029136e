// Applies mass and stiffness matrices by sum factorisation, with all sizes known to the compiler.
#include "fused_kernels.h"

namespace furca
{
namespace
{
constexpr unsigned power(unsigned base, unsigned exponent)
{
  return exponent == 0 ? 1 : base * power(base, exponent - 1);
}

/// Applies a matrix, or its transpose, along the middle index of [outer][n_in][inner].
template <unsigned n_in, unsigned n_out, unsigned inner, unsigned outer, bool transposed, bool adds>
[[gnu::always_inline]] inline void sweep(const double *__restrict matrix,
                                         const Lanes *__restrict in, Lanes *__restrict out)
{
#pragma GCC unroll 9
  for (unsigned line = 0; line < outer * inner; ++line) {
    const Lanes *source = in + line / inner * n_in * inner + line % inner;
    Lanes *target = out + line / inner * n_out * inner + line % inner;
#pragma GCC unroll 9
    for (unsigned i = 0; i < n_out; ++i) {
      Lanes sum = matrix[transposed ? i * n_in : i] * source[0];
      if (adds)
        sum += target[i * inner];
#pragma GCC unroll 9
      for (unsigned j = 1; j < n_in; ++j)
        sum += matrix[transposed ? i * n_in + j : j * n_out + i] * source[j * inner];
      target[i * inner] = sum;
    }
  }
}

/// An element with n functions and m points on each axis.
template <unsigned dim, unsigned n, unsigned m>
struct Tensor {
  static constexpr unsigned size = power(m, dim);
  using Values = std::array<Lanes, size>;

  [[gnu::always_inline]] static void evaluate(const double *basis, const Lanes *in, Lanes *values)
  {
    Values first, second;
    sweep<n, m, 1, power(n, dim - 1), false, false>(basis, in, first.data());
    sweep<n, m, m, power(n, dim - 2), false, false>(basis, first.data(),
                                                    dim == 2 ? values : second.data());
    if constexpr (dim == 3)
      sweep<n, m, m * m, 1, false, false>(basis, second.data(), values);
  }

  [[gnu::always_inline]] static void add_tested(const double *basis, const Lanes *values,
                                                Lanes *out)
  {
    Values first, second;
    if constexpr (dim == 3)
      sweep<m, n, m * m, 1, true, false>(basis, values, second.data());
    sweep<m, n, m, power(n, dim - 2), true, false>(basis, dim == 2 ? values : second.data(),
                                                   first.data());
    sweep<m, n, 1, power(n, dim - 1), true, true>(basis, first.data(), out);
  }

  static void mass(const FusedKernels &tables, const Lanes *weights, const Lanes *in, Lanes *out)
  {
    Values values;
    evaluate(tables.basis.data(), in, values.data());
#pragma GCC unroll 27
    for (unsigned q = 0; q < size; ++q)
      values[q] *= weights[q];
    add_tested(tables.basis.data(), values.data(), out);
  }

  static void diffusion(const FusedKernels &tables, const Lanes *table, double factor,
                        const Lanes *in, Lanes *out)
  {
    Values values;
    std::array<Lanes, dim * size> gradients;
    const double *slopes = tables.slopes.data();
    Lanes *along_x = gradients.data(), *along_y = along_x + size;
    evaluate(tables.basis.data(), in, values.data());
    sweep<m, m, 1, size / m, false, false>(slopes, values.data(), along_x);
    sweep<m, m, m, size / m / m, false, false>(slopes, values.data(), along_y);
    if constexpr (dim == 3)
      sweep<m, m, m * m, 1, false, false>(slopes, values.data(), along_y + size);
    multiply_gradients<dim>(table, factor, size, along_x);
    sweep<m, m, 1, size / m, true, false>(slopes, along_x, values.data());
    sweep<m, m, m, size / m / m, true, true>(slopes, along_y, values.data());
    if constexpr (dim == 3)
      sweep<m, m, m * m, 1, true, true>(slopes, along_y + size, values.data());
    add_tested(tables.basis.data(), values.data(), out);
  }
};

/// A source that is no polynomial takes n points, and a cubic one 2 n - 1.
template <unsigned dim, unsigned n>
void choose(FusedKernels &kernels, const DenseMatrix &line)
{
  if (line.n_columns() != n)
    return;
  if (line.n_rows() == n) {
    kernels.mass = Tensor<dim, n, n>::mass;
    kernels.diffusion = Tensor<dim, n, n>::diffusion;
  } else if (line.n_rows() == 2 * n - 1)
    kernels.mass = Tensor<dim, n, 2 * n - 1>::mass;
}
} // namespace

FusedKernels::FusedKernels(unsigned dim, DenseMatrix line, DenseMatrix collocation)
    : basis(line.data(), line.data() + line.n_rows() * line.n_columns()),
      slopes(collocation.data(), collocation.data() + line.n_rows() * line.n_rows())
{
  if (dim == 2)
    for (const auto offer : {&choose<2, 2>, &choose<2, 3>, &choose<2, 4>, &choose<2, 5>})
      offer(*this, line);
  else
    for (const auto offer : {&choose<3, 2>, &choose<3, 3>})
      offer(*this, line);
}
} // namespace furca

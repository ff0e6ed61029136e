// Declares whole cell operators for small tensor elements, whose values can stay in registers.
#pragma once

#include "lanes.h"

#include <furca/algebra/dense.h>

#include <array>
#include <vector>

namespace furca
{
/// Where entry (i, j) of a symmetric matrix is kept.
constexpr unsigned packed(unsigned i, unsigned j)
{
  return i > j ? i * (i + 1) / 2 + j : j * (j + 1) / 2 + i;
}

/// Multiplies the gradient at each point, given as [axis][point], by `factor` and a symmetric
/// matrix. The table has those matrices one after another.
template <unsigned dim>
void multiply_gradients(const Lanes *__restrict table, double factor, unsigned n_points,
                        Lanes *__restrict gradients)
{
  for (unsigned q = 0; q < n_points; ++q, table += packed(dim, 0)) {
    fetch_ahead(table, packed(dim, 0));
    std::array<Lanes, dim> flux{};
#pragma GCC unroll 9
    for (unsigned k = 0; k < dim * dim; ++k)
      flux[k / dim] += table[packed(k / dim, k % dim)] * gradients[k % dim * n_points + q];
#pragma GCC unroll 3
    for (unsigned i = 0; i < dim; ++i)
      gradients[i * n_points + q] = factor * flux[i];
  }
}

/// They do what the functions of Evaluator do in several sweeps. A kernel is null for sizes at
/// which it would gain little.
struct FusedKernels {
  FusedKernels() = default;
  /// `line` has the basis of one axis at its points, and `collocation` differentiates between
  /// those.
  FusedKernels(unsigned dim, DenseMatrix line, DenseMatrix collocation);

  void (*mass)(const FusedKernels &, const Lanes *weights, const Lanes *in, Lanes *out) = nullptr;
  void (*diffusion)(const FusedKernels &, const Lanes *table, double factor, const Lanes *in,
                    Lanes *out) = nullptr;
  /// The two matrices, column by column.
  std::vector<double> basis, slopes;
};
} // namespace furca

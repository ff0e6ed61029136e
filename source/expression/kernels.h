#pragma once

// Declares the loops that apply one operation to a block of points.

#include "operation.h"

#include <cstddef>

namespace furca::expression
{
/// Kernels work on whole blocks of this many points, the widest vector register. With no scalar
/// remainder loop, a point's result does not depend on its place in the batch.
constexpr std::size_t block_size = 8;

/// Applies `operation` to `n_blocks` blocks of a, b and c, ignoring those it does not take.
/// `result` must not overlap them. `uniform_b` promises that b is the same at all points.
void compute_blocks(Operation operation, const double *a, const double *b, const double *c,
                    bool uniform_b, double *result, std::size_t n_blocks);
} // namespace furca::expression

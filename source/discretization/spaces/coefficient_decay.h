#pragma once

// Estimates the error in each cell from how fast a function's expansion in polynomials falls off
// there, as Mavriplis does (Comput. Methods Appl. Mech. Engrg. 116, 1994). It needs no residual and
// no solve, so every row of a table can afford it.

#include "space.h"

namespace furca
{
/// For each of this rank's cells, the largest difference at a node between v and its interpolant of
/// a lower degree. For degree 0 that is half of v's range in the cell, and for -1 its largest size.
std::vector<double> truncation_errors(const Space &space, const Vector &v, int degree);

/// For each of this rank's cells, about the largest error of the best approximation to the smooth
/// function that v stands for. `size` is that function's amplitude. A sine wave gets one to three
/// times its true error.
std::vector<double> approximation_errors(const Space &space, const Vector &v, double size);
} // namespace furca

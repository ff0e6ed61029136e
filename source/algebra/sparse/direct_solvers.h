#pragma once

// Declares the direct solvers that make_direct_solver() chooses from.

#include <furca/algebra/sparse_matrix.h>

namespace furca
{
/// LU of a band matrix that every rank holds whole. Null if that takes over `maximum_work` steps.
std::unique_ptr<SparseInverse> make_band_solver(const SparsePattern &pattern, double maximum_work);

/// Null in a build without MUMPS.
std::unique_ptr<SparseInverse> make_mumps_solver(const SparsePattern &pattern, bool symmetric);

std::unique_ptr<SparseInverse> make_amesos_solver(const SparsePattern &pattern);
} // namespace furca

#pragma once

// Declares the direct solvers that make_direct_solver() chooses from.

#include <furca/algebra/sparse_matrix.h>

namespace furca
{
/// A complex matrix has two values for each entry, and its vectors two for each unknown: the real
/// part and the imaginary part, side by side.
enum class MatrixKind { general, symmetric, complex };

/// As the public make_direct_solver(), for any kind of matrix.
std::unique_ptr<SparseInverse> make_direct_solver(const SparsePattern &pattern, MatrixKind kind,
                                                  bool narrow);

/// LU of a band matrix that every rank holds whole. Null if that takes over `maximum_work` steps.
std::unique_ptr<SparseInverse> make_band_solver(const SparsePattern &pattern, MatrixKind kind,
                                                double maximum_work);

/// Null in a build without MUMPS for this kind.
std::unique_ptr<SparseInverse> make_mumps_solver(const SparsePattern &pattern, MatrixKind kind);

std::unique_ptr<SparseInverse> make_amesos_solver(const SparsePattern &pattern);
} // namespace furca

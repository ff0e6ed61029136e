#pragma once

// Declares the symmetric eigensolver for pencils whose eigenvalues span many orders of magnitude.

#include <furca/algebra/eigensolver.h>

namespace furca
{
/// As lowest_eigenpairs() for a symmetric problem, with a basis that is orthonormal in `weight`.
/// That is positive definite, and of the same order as a. If b is a mass matrix, a basis that is
/// orthonormal in b has energies as large as the highest eigenvalue, and on a graded mesh their
/// rounding errors exceed the lowest.
[[nodiscard]] std::optional<Spectrum> lowest_eigenpairs(const EigenProblem &problem,
                                                        EigenRequest request, Operator weight);
} // namespace furca

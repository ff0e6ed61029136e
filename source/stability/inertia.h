#pragma once

// Counts unstable directions under constraints, from a factorisation.

#include <furca/algebra/vector.h>

namespace furca
{
/// The number of negative eigenvalues of a symmetric J on the null space of the constraints C, from
/// the number `n_negative` on the whole space. By Haynsworth's formula the two differ by the number
/// that C' J^-1 C has.
unsigned constrained_inertia(unsigned n_negative, const std::vector<Vector> &constraints,
                             const Operator &inverse_jacobian);
} // namespace furca

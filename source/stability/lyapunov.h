#pragma once

// Declares the first Lyapunov coefficient of a Hopf point.

#include "stability/rightmost/subspace.h"

namespace furca
{
/// With the state u + w q + conj(w q) + ... and w' = i omega w + c1 w |w|^2, it is Re(c1) / omega.
/// The integral of |q|^2, summed over the fields, is 1. `unit` is a length at which the problem is
/// markedly nonlinear. Throws NumericalError if it cannot be found.
double first_lyapunov_coefficient(Problem &problem, const State &state, const Mode &critical,
                                  double unit);
} // namespace furca

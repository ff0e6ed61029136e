#pragma once

// Checks for the problems whose Jacobian is singular, or too nearly so to tell.

#include <furca/accuracy/richer_spaces.h>
#include <furca/algebra/eigensolver.h>

namespace furca
{
/// A kink in the middle of a wide domain is held in place by forces far below rounding. But if the
/// equation and the solution share symmetries that no mode of the near-kernel has, the solution is
/// isolated among the symmetric functions, and so a true one lies beside it. Returns how far the
/// solution is from symmetric then, and nothing otherwise.
std::optional<double> distance_if_held_by_symmetry(const Snapshot &solution,
                                                   const Spectrum &spectrum);

/// For an equation with a free constant. Throws NumericalError unless its sources and boundary
/// fluxes add up to zero, as far as quadrature can tell.
void require_balance(const Snapshot &start);
} // namespace furca

#pragma once

// Checks for the problems whose Jacobian is singular, or too nearly so to tell.

#include <furca/algebra/eigensolver.h>
#include <furca/discretization/discrete_problem.h>

namespace furca
{
/// A kink in the middle of a wide domain is held in place by forces far below rounding. But if the
/// equation and the solution share symmetries that a sliding mode lacks, no force acts along that
/// mode at all. The solution is isolated among the symmetric functions, and a true one lies beside
/// it.
struct Sliding {
  std::vector<Vector> held_modes;
  /// The places in the spectrum of the sliding modes that no symmetry holds.
  std::vector<unsigned> free_places;
  /// How far the solution is from symmetric, if it has held modes.
  double asymmetry = 0;
};
Sliding sliding_modes(DiscreteProblem &problem, const State &solution, const Spectrum &spectrum);

/// Whether two Dirichlet conditions meet with different values. The gradient is then not square
/// integrable, and no mesh gets the function right beside that place. A flow does not count, since
/// it is judged away from its corners.
bool has_boundary_jump(DiscreteProblem &problem);

/// For an equation with a free constant. Throws NumericalError unless its sources and boundary
/// fluxes add up to zero, as far as quadrature can tell.
void require_balance(const DiscreteProblem &problem, const State &start);
} // namespace furca

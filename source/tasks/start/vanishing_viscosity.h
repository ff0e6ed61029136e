#pragma once

// Declares the way to a first solution of an equation whose diffusion may vanish.

#include "discretization/discrete_snapshot.h"

#include <optional>

namespace furca
{
/// Adds a linear diffusion to each nonlinear flux, and follows the solution as that goes to zero.
/// Empty if no flux is nonlinear, or if no solution of the equation itself is reached.
std::optional<State> solve_by_vanishing_viscosity(const DiscreteSnapshot &start);
} // namespace furca

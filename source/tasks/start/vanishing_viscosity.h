#pragma once

// Declares the way to a first solution of an equation whose diffusion may vanish.

#include <furca/nonlinear/problem.h>

#include <optional>

namespace furca
{
/// Adds a linear diffusion to each nonlinear flux, and follows the solution as that goes to zero.
/// Empty if no flux is nonlinear, or if no solution of the equation itself is reached.
std::optional<State> solve_by_vanishing_viscosity(const Snapshot &start);
} // namespace furca

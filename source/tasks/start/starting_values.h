#pragma once

// Starts for Newton's method where the plain one, u = 0 inside the domain, is of no use.

#include "discretization/discrete_snapshot.h"

#include <furca/output/stored_field.h>

namespace furca
{
/// The harmonic function with the problem's Dirichlet values. Unlike a jump from those to 0, it has
/// no overshoot that could leave the range in which the equation is defined.
std::optional<State> harmonic_start(const DiscreteSnapshot &start);

/// The harmonic start, bent by the forces on it as a membrane would be, and as far as the equation
/// holds in that direction. It has a gradient, without which a p-Laplacian is not elliptic.
std::optional<State> loaded_start(const DiscreteSnapshot &start);

/// A stored solution on this problem's mesh. In an evolution the initial values perturb it.
State state_from(DiscreteProblem &problem, const StoredField &stored, bool has_time);
} // namespace furca

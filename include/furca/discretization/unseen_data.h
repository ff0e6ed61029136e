#pragma once

// Measures how much of the problem's data the mesh fails to see.

#include <furca/discretization/discrete_problem.h>

namespace furca
{
/// The share of a coefficient or of boundary data that the mesh's quadrature gets wrong, as it does
/// a source that is narrower than the distance between its points. Zero if the data are smooth on
/// every cell. The initial value counts too, with `in_time`. So does what a mesh file's curved
/// elements leave unknown of its walls.
double unseen_share(const DiscreteProblem &problem, const State &state, bool in_time);

/// The times in (0, end) at which a coefficient or boundary value starts or stops rising or
/// falling. Steps that land on these cannot pass over a short pulse.
std::vector<double> turning_times(const Equation &equation, const Domain &domain, double end);
} // namespace furca

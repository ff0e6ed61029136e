#pragma once

#include <furca/discretization/discrete_problem.h>

namespace furca
{
/// The share of the equation's coefficients that a good quadrature rule misses and dense sampling
/// finds, as of a source that is narrower than the distance between the rule's points. Richer
/// spaces on the same mesh would miss it too. Zero if no coefficient depends on the position.
/// Boundary data and energy densities are not looked at; the initial value is, with `in_time`.
double unseen_share(const DiscreteProblem &problem, const State &state, bool in_time);

/// The times in (0, end) at which a coefficient or boundary value, at one of a few places, starts
/// or stops rising or falling. Steps that land on these cannot pass over a short pulse.
std::vector<double> turning_times(const Equation &equation, const Domain &domain, double end);
} // namespace furca

#pragma once

#include <furca/discretization/discrete_problem.h>

namespace furca
{
/// The share of the equation's coefficients that a good quadrature rule misses and dense sampling
/// finds, as of a source that is narrower than the distance between the rule's points. Richer
/// spaces on the same mesh would miss it too. Zero if no coefficient depends on the position.
double unseen_share(const DiscreteProblem &problem, const State &state);
} // namespace furca

#pragma once

// Says where an equation is undefined or has a pole.

#include <furca/discretization/discrete_problem.h>

namespace furca
{
/// See Problem::undefined_term(). `points` are in the reference cell.
std::string find_undefined_term(const DiscreteProblem &problem, const State &state,
                                const std::vector<Coordinates> &points);

/// See Problem::passage(). It looks at how the parameters and the extremes of u change.
Passage passage_between(const Equation &equation, const Domain &domain, const State &from,
                        const State &to, const std::array<std::pair<double, double>, 2> &extremes);
} // namespace furca

#pragma once

// Says which term of an equation is undefined, where, and what to do about it.

#include <furca/discretization/discrete_problem.h>

namespace furca
{
/// See Problem::undefined_term(). `points` are in the reference cell.
std::string find_undefined_term(const DiscreteProblem &problem, const State &state,
                                const std::vector<Coordinates> &points);
} // namespace furca

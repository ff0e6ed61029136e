#pragma once

// Budd and Humphries's (1998) formal asymptotics for u'' + (2/r)u' + lambda u + u^(5 + eps) = 0 on
// the unit ball, with linear elements on a uniform mesh. They are reported beside the computed
// values, and never enter a verdict.

#include <furca/discretization/discrete_problem.h>

namespace furca
{
/// Whether the equation, the method and the mesh are of the paper's form.
bool has_asymptotics(const DiscreteProblem &problem);

/// Adds, where they are defined for a positive solution: `asymptotic_max`, the U(0) that formula
/// (1.19) predicts; and `extrapolated_max`, the U* of formula (1.22) that estimates the true u(0).
void add_asymptotics(const DiscreteProblem &problem, const State &state,
                     std::map<std::string, double> &measures);
} // namespace furca

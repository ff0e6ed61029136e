#pragma once

// Declares the test whether two results are one solution.

#include <furca/continuation/junction.h>

namespace furca
{
/// Whether a stored result and another are the same solution, or copies under a shift or a change
/// of phase. same_solution() compares their parameters and a few averages, which short waves
/// escape. So where it agrees, the functions themselves are compared. That of `other` is
/// `function`, or the stored one if that is null. Collective.
bool is_same_result(ResultStore &store, const Description &known, const Description &other,
                    const Snapshot *function, const ParameterRange &range, double unit,
                    double resolution);
} // namespace furca

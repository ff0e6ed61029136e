#pragma once

// Finds the conserved masses and free constants that make a steady problem singular whatever its
// parameters.

#include <furca/discretization/discrete_problem.h>

namespace furca
{
struct PermanentSingularity {
  /// The field that it is about.
  unsigned field;
  /// What is singular, and the `Unknown` that cures it.
  std::string explanation;
};

/// Empty unless J has a left or right null vector that is constant in each field, at a generic
/// state near this one. With `holds_shape`, only constants are added to the fields, since a flow
/// conserves its momentum only while it has no divergence.
std::optional<PermanentSingularity> permanent_singularity(DiscreteProblem &problem, State state,
                                                          bool holds_shape = false);
} // namespace furca

#pragma once

// Declares the distance between two finite element functions, but for shifts and phases.

#include "model/motions.h"

#include <furca/discretization/discrete_problem.h>

#include <optional>
#include <vector>

namespace furca
{
/// See Copies::distance_to_copies(). Rotations in space are not applied.
std::optional<double> distance_to_nearest_copy(const DiscreteProblem &problem,
                                               const std::vector<Motion> &motions, const Vector &u,
                                               const Vector &v);
} // namespace furca

// Finds the waves that are born at a double Hopf point.
#pragma once

#include "stability/rightmost/subspace.h"

#include <array>

namespace furca
{
/// If a shift or a rotation turns the two pairs of a double Hopf point into each other, this gives
/// the eigenvector of the wave that travels forwards, and that of the standing one. The problem
/// must be linearised at the point.
std::optional<std::array<ComplexVector, 2>> waves_among(Problem &problem,
                                                        const std::vector<Mode> &modes);
} // namespace furca

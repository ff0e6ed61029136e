#pragma once

// Cusps, where two folds meet. They lie on curves of folds in two parameters, not on branches.

#include "continuation/singular_system.h"

namespace furca
{
/// Whether the second derivative of the reduced equation changes sign between two points of a
/// curve.
bool has_cusp_between(const SingularSystem &system, const SingularPointData &a,
                      const SingularPointData &b);

/// The secant method on that derivative, from a point of the curve and a first step along it.
std::optional<SingularPointData> locate_cusp(const SingularSystem &system, SingularPointData point,
                                             double length);
} // namespace furca

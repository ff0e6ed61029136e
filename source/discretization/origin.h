#pragma once

// The level from which u is measured. A temperature of 300 +- 1 has the size 1, not 300.

#include <furca/discretization/equation.h>

namespace furca
{
/// The lowest and highest of the values that the boundary holds u at, or draws it towards. Without
/// such a boundary, those of the initial value. They are taken at a few fixed points, so they do
/// not depend on the mesh.
std::pair<double, double> data_range(const Equation &equation, const Domain &domain);

/// The value in the data's range that is nearest to zero.
double origin_of(const Equation &equation, const Domain &domain);

/// The equation for v, where u = centre + unit v.
Equation in_units(Equation equation, double centre, double unit);

/// Whether only the derivatives of u enter the equation, so that any constant can be added to a
/// steady solution.
bool has_free_constant(const Equation &equation);
} // namespace furca

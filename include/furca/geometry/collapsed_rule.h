#pragma once

// Makes a quadrature rule on a simplex from one on a cube.

#include <furca/geometry/reference_element.h>

namespace furca
{
/// A rule on the cube, collapsed onto the simplex. It may have any order, but has no symmetry.
Rule collapsed_onto_simplex(Rule rule, unsigned dim);
} // namespace furca

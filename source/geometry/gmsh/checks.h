#pragma once

// deal.II's release library takes any list of cells on trust.

#include "cells.h"
#include "geometry/topology.h"

namespace furca::gmsh
{

/// Throws an InputError unless the cells are convex and fit together. Warns of what may be meant
/// but is more often a slip: cracks, and separate pieces.
/// `sides` is from sorted_sides().
void check_cells(const Cells &cells, const std::vector<Side> &sides);
} // namespace furca::gmsh

// Turns a Gmsh file's physical groups into parts and regions.
#pragma once

#include "cells.h"
#include "geometry/topology.h"

namespace furca::gmsh
{
/// Gives a domain its regions, and a part for each set of groups that faces are in. `sides` is from
/// sorted_sides(), and the domain has the cells' mesh.
void set_groups(Domain &domain, const Contents &contents, const Cells &cells,
                const std::vector<Side> &sides);
} // namespace furca::gmsh

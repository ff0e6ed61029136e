#pragma once

// deal.II's release library takes any list of cells on trust.

#include "cells.h"

namespace furca::gmsh
{
/// A face's vertices in increasing order.
using Face = std::vector<unsigned>;

struct Faces {
  /// Both are sorted.
  std::vector<Face> boundary, interior;
};

/// Throws an InputError unless the cells are convex and fit together. Warns of what may be meant
/// but is more often a slip: cracks, and separate pieces.
Faces checked_faces(const Cells &cells);
} // namespace furca::gmsh

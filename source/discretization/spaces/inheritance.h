#pragma once

// The quick way from a mesh to its refinement: a cell finds its ancestor by its key, so that no
// point has to be searched for.

#include "space.h"

namespace furca
{
/// Interpolates a field into a Lagrange space, on the straight cells that lie in one of this rank's
/// cells of the field. Returns which of the owned unknowns have got their values.
std::vector<bool> inherit(const Field &field, const Space &space, std::vector<Vector> &vectors);
} // namespace furca

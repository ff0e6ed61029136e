#pragma once

// The level from which u is measured. A temperature of 300 +- 1 has the size 1, not 300.

#include "model/model.h"

namespace furca
{
/// The lowest and highest of the values that the boundary holds u at, or draws it towards. Without
/// such a boundary, those of the initial value. They are taken at a few fixed points, so they do
/// not depend on the mesh.
std::pair<double, double> data_range(const Model &model, const Domain &domain);

/// The value in the data's range that is nearest to zero.
double origin_of(const Model &model, const Domain &domain);

} // namespace furca

#pragma once

// Finds the origin and the size of each field, so that all can be measured in their own units.

#include "model/model.h"

namespace furca
{
/// Sets the TypicalSize of each field and number. A field's scale is that of its data, or what the
/// sources and the other fields cause in it, but no more than the size at which its equation turns
/// nonlinear. Each rule is a balance of terms, so the scales follow any change of units.
/// `later_parameters` are values that the run may come to, for where the first ones say nothing.
void find_sizes(Model &model, const Domain &domain, const std::vector<double> &later_parameters);

/// The model in the variables field / scale, with each equation divided by its stiffness and its
/// scale. Then every field and every equation has about the same weight. Without sizes, nothing
/// changes.
Model scaled_model(Model model);

/// The lowest and highest of the values that the boundary holds u at, or draws it towards. Without
/// such a boundary, those of the initial value. They are taken at a few fixed points, so they do
/// not depend on the mesh.
std::pair<double, double> data_range(const Model &model, const Domain &domain);

/// The value in the data's range that is nearest to zero.
double origin_of(const Model &model, const Domain &domain);
} // namespace furca

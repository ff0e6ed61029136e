#pragma once

// Shows each field of a coupled model as a scalar model, for the checks that look at one field at a
// time.

#include "model/model.h"

namespace furca
{
/// The equation of one field, as u, with every other field and every number held at its initial
/// value plus `share` of its scale. Its coefficients are the parts of all equations that have no
/// other field.
Model scalar_view(const Model &model, const Domain &domain, unsigned field, double share);

/// One view for each field; the model itself if it has an energy, and so is one field with nothing
/// to freeze.
std::vector<Model> scalar_views(const Model &model, const Domain &domain);
} // namespace furca

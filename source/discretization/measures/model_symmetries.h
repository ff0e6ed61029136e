#pragma once

// Finds the mirror and sign symmetries of a model.

#include "model/model.h"

#include <furca/discretization/symmetries.h>

namespace furca
{
/// As the public find_symmetries(). A change of sign takes u to 2 `centre` - u, and the model is
/// sampled at values within about `unit` of that.
std::vector<Symmetry> find_symmetries(const std::shared_ptr<const Domain> &domain,
                                      const Model &model, const std::vector<double> &parameters,
                                      double centre, double unit);
} // namespace furca

#pragma once

// Tells whether a coefficient has a pole or a narrow feature between two states.

#include "model/model.h"

#include <furca/nonlinear/problem.h>

namespace furca
{
/// See Problem::passage(). It looks at how the parameters and the extremes of u change.
Passage passage_between(const Model &model, const Domain &domain, const State &from,
                        const State &to, const std::array<std::pair<double, double>, 2> &extremes);
} // namespace furca

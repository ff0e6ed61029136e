#pragma once

// Finds the poles and narrow features of a model's data, so that no step passes over them.

#include "model/model.h"

#include <furca/nonlinear/problem.h>

namespace furca
{
/// See Problem::passage(). It looks at how the parameters and the extremes of u change.
Passage passage_between(const Model &model, const Domain &domain, const State &from,
                        const State &to, const std::array<std::pair<double, double>, 2> &extremes);

/// The times in (0, end) at which a coefficient or boundary value starts or stops rising or
/// falling. Steps that land on these cannot pass over a short pulse.
std::vector<double> turning_times(const Model &model, const Domain &domain, double end);
} // namespace furca

#pragma once

// Finds the times at which the data of a model turn.

#include "model/model.h"

namespace furca
{
/// The times in (0, end) at which a coefficient or boundary value starts or stops rising or
/// falling. Steps that land on these cannot pass over a short pulse.
std::vector<double> turning_times(const Model &model, const Domain &domain, double end);
} // namespace furca

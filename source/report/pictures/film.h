// Shows a periodic orbit over one period.
#pragma once

#include "report/drawing/plot.h"

#include <furca/discretization/field.h>

#include <functional>

namespace furca
{
/// The first field as packed pictures: one of space and time in 1D, and else one for each of
/// several times, with one colour scale. Collective, and the same on every rank.
std::string film_of(const std::function<Field(double)> &at_phase, double period, bool is_detailed);

/// Several pictures are shown in turn, for ever.
Drawing film_drawing(const std::string &film, const std::string &title, const std::string &name);
} // namespace furca

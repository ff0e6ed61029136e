#pragma once

// Adds the curves in two parameters to a bifurcation diagram.

#include "continuation/departures.h"

namespace furca
{
/// Traces the curve through each simple fold and branch point among `points`, once. With
/// `follows_hopf_points`, those of the Hopf points come after them.
void trace_singular_curves(const DiagramServices &services, const ContinuationSettings &settings,
                           const std::vector<SpecialPoint> &points, const std::string &label,
                           bool follows_hopf_points);
} // namespace furca

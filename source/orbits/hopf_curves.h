// Follows Hopf points in two parameters.
#pragma once

#include <furca/continuation/junction.h>
#include <furca/tasks/task.h>

namespace furca
{
/// Traces the curve through each simple Hopf point among `points`, once, and locates its
/// Bogdanov-Takens and Bautin points.
void trace_hopf_curves(Context &context, const ContinuationSettings &settings,
                       const std::vector<SpecialPoint> &points);
} // namespace furca

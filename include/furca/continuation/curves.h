#pragma once

// Follows folds and branch points in a second parameter.

#include <furca/continuation/junction.h>
#include <furca/nonlinear/recorder.h>
#include <furca/nonlinear/schedule.h>

namespace furca
{
/// Follows a diagram's folds and simple branch points in the second parameter, each curve once, and
/// locates the cusps.
void trace_curves(ResultStore &store, JobBoard &board, Recorder &recorder,
                  const ContinuationSettings &settings, const std::vector<SpecialPoint> &points,
                  const std::string &label);
} // namespace furca

// Adds the branches of periodic orbits to a bifurcation diagram.
#pragma once

#include <furca/continuation/diagram.h>
#include <furca/tasks/task.h>

namespace furca
{
/// Follows the orbits from each simple Hopf point among `points`, and switches at their branch
/// points and period doublings. The diagram has `n_branches` so far.
void trace_orbits(Context &context, const ContinuationSettings &settings,
                  const std::vector<SpecialPoint> &points, unsigned n_branches);

/// The same from the orbit that an evolution has settled on, which is the context's start.
void trace_orbits_from_evolution(Context &context, const ContinuationSettings &settings);
} // namespace furca

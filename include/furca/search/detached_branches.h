#pragma once

// Looks for branches that do not meet those of the diagram.

#include <furca/continuation/diagram.h>

namespace furca
{
/// Parameter values spread over a range, clear of its ends and of round numbers.
std::vector<double> deflation_landmarks(const ParameterRange &range, unsigned count);

/// At each of the settings' landmarks, looks by deflation for solutions that the diagram lacks, and
/// explores from them. `start` gives the mesh and the state to look around where it has none.
void add_detached_branches(Diagram &diagram, ResultStore &store, JobBoard &board,
                           const ContinuationSettings &settings, const Snapshot &start,
                           const std::string &label);
} // namespace furca

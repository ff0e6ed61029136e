#pragma once

// The work that the discrete problems of this thread have done in each phase of a run.

#include "base/phases.h"

#include <furca/discretization/discrete_problem.h>

namespace furca
{
struct PhaseWork {
  /// The second has the work of the smaller copies of problems, which DiscreteProblem::work leaves
  /// out.
  WorkCounts own, coarse;
};

std::array<PhaseWork, phase_names.size()> &work_by_phase();
} // namespace furca

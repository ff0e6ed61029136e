#pragma once

// Names the counts of work for summary.json.

#include <furca/discretization/discrete_problem.h>
#include <furca/output/summary.h>

namespace furca
{
/// Begins the accounts of the phases anew.
void restart_phases();

/// Gives the facts their counts of work and their phases. The set-up is no part of any phase.
void add_work(RunFacts &facts, const WorkCounts &work, double setup_seconds);
} // namespace furca

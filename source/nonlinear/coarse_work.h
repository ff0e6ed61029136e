#pragma once

// Work on a Linearization::coarse_problem(), of which each rank may have a copy of its own.

#include <furca/base/archive.h>
#include <furca/nonlinear/problem.h>

namespace furca
{
/// Runs `work` on all the ranks of the fine problem. If each has a copy of the coarse one, rounding
/// could make them disagree. So all then get the root's results, which `transfer` packs and
/// unpacks, or its error. The argument of `work` says whether this rank's results will count.
void work_on_coarse_problem(const Problem &coarse, const Communicator &ranks,
                            const std::function<void(bool)> &work,
                            const std::function<void(Archive &)> &transfer);
} // namespace furca

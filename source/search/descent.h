#pragma once

// Goes down from a saddle of the energy to the saddles below it. This is the downward search of
// Yin, Wang, Chen, Zhang and Zhang (Physical Review Letters 124, 2020), by high-index saddle
// dynamics:
//
//     du/dt = -(I - 2 V V' W) W^-1 F(u),
//
// where the columns of V are the k lowest modes of J v = mu W v. The flow climbs along those and
// descends along all others, so the solutions that attract it are those of Morse index k.

#include <furca/nonlinear/problem.h>

namespace furca
{
/// The solutions whose Morse index is lower by one, on either side of this solution's weakest
/// unstable mode. They are looked for only if that mode is nearly neutral. The energy then has a
/// long, flat and curved valley, which Newton's steps leave at once, so that deflation arrives at
/// its end only by chance. None if the index is above `highest_index`, or there is no energy.
std::vector<State> solutions_below(const std::shared_ptr<Problem> &problem, const State &solution,
                                   unsigned highest_index);
} // namespace furca

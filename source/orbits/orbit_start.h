#pragma once

// Starts a branch of orbits from a Hopf point, from a special orbit, or from an evolution.

#include "orbit_system.h"
#include "stability/rightmost/subspace.h"

#include <array>

namespace furca
{
/// The snapshot has the critical vectors. At a double point, `wave` is 0 for the travelling one and
/// 1 for the standing one. A branch of a kind that is not followed ends at once, with a warning.
void start_at_hopf_point(CurveTracer &tracer, const std::shared_ptr<OrbitSystem> &system,
                         const Snapshot &hopf, unsigned wave);

/// Leaves a branch point or a period doubling on one of two sides. If the second is the mirror
/// image of the first, it ends without entries.
void start_at_special_orbit(CurveTracer &tracer, Orbit origin, bool doubles, unsigned side);

/// Starts from a state on or near a stable orbit, towards larger parameter values if `forwards`.
void start_near_orbit(CurveTracer &tracer, const std::shared_ptr<OrbitSystem> &system,
                      const Snapshot &state, bool forwards);

/// If a shift or a rotation turns the two pairs of a double Hopf point into each other, this gives
/// the eigenvector of the wave that travels forwards, and that of the standing one. The problem
/// must be linearised at the point.
std::optional<std::array<ComplexVector, 2>> waves_among(Problem &problem,
                                                        const std::vector<Mode> &modes);
} // namespace furca

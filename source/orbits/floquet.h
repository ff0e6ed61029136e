// Declares the Floquet multipliers of a periodic orbit.
#pragma once

#include "orbit_system.h"

namespace furca
{
/// The eigenvalues of the spectrum are the multipliers, and its values are -log |multiplier|. They
/// go by decreasing modulus, a complex pair twice: all those outside or near the unit circle, and
/// at least one more. The multipliers 1 of a shift in time and of the symmetries are left out.
/// There are none if the flow is so sensitive that not even that 1 comes out right.
///
/// `is_precise` gives them about seven digits. Otherwise they have three or four, and those of a
/// large problem come from a coarser mesh that resolves the orbit. Throws NumericalError if it
/// fails.
///
/// The spectrum may have one vector, whose mean is the sum of the modes at phase 0. That of the
/// spectrum `nearby`, which must be of the same system, starts the iteration.
Spectrum multipliers_of(const Orbit &orbit, bool is_precise, const Spectrum &nearby = {});

/// For the real multiplier nearest to `sign`, which is 1 or -1, the solution of the linearised
/// flow. For -1 it has twice the orbit's period.
Series floquet_mode(const Orbit &orbit, double sign);

/// Whether the orbit's problem is so small that precise multipliers cost little.
bool is_small(const Orbit &orbit);

/// The number of multipliers outside the unit circle.
unsigned count_unstable(const Spectrum &multipliers);
} // namespace furca

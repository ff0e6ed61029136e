#pragma once

// Measures, judges and stores a periodic orbit.

#include "orbits/orbit_system.h"

#include <furca/tasks/workshop.h>

namespace furca
{
/// Anything but a mere point is first solved for with full accuracy in time, and again in a richer
/// space for its estimate. Its state at phase 0 is stored as `name`.
Description describe_orbit(FiniteElementStore &store, OrbitFinding finding,
                           const std::string &name);
} // namespace furca

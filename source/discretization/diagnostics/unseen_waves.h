#pragma once

// Tells whether waves can grow that are too short for the mesh, and whether a mode is one of the
// shortest that it has.

#include "discretization/forms/jacobian.h"

namespace furca
{
/// The wavenumber of a growing wave, in a band that lies wholly above `resolved`. `fields` is the
/// Jacobian's state, in the user's units. Collective.
std::optional<double> unseen_wavenumber(const Jacobian &jacobian, const Field &fields,
                                        double resolved);

/// How much of some functions is lost if they are interpolated with one degree less, in the root
/// mean square over their nodes. It is 0 for linear elements. Collective.
double share_of_highest_degree(const Field &functions);
} // namespace furca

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

/// The wavenumber between `lowest` and `highest` up to which waves grow in half of the domain or
/// more. It is 0 if none grows, or if they still grow at `highest`. Collective.
double highest_growing_wavenumber(const Jacobian &jacobian, const Field &fields, double lowest,
                                  double highest);

/// How much of some functions is lost if they are interpolated with one degree less, in the root
/// mean square over their nodes. It is 0 for linear elements. Collective.
double share_of_highest_degree(const Field &functions);
} // namespace furca

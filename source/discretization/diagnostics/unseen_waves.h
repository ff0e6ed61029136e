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

/// By Weyl's law, the number of a form's waves below a wavenumber. It is 0 on a radial domain or a
/// body of revolution.
double count_of_waves(const Form &form, double wavenumber);

/// The number of those up to `highest` that would grow if all the domain were like its most stable
/// place. Collective.
double least_count_of_growing_waves(const Jacobian &jacobian, const Field &fields, double highest);

/// How much of some functions is lost if they are interpolated with one degree less, in the root
/// mean square over their nodes. It is 0 for linear elements. Collective.
double share_of_highest_degree(const Field &functions);
} // namespace furca

#pragma once

// Functions without any symmetry, for starting iterations and for telling solutions apart; and the
// symmetries that an equation does have.

#include "discretization/forms/form.h"
#include "discretization/spaces/space.h"
#include "model/motions.h"

#include <furca/discretization/discrete_problem.h>

#include <optional>
#include <vector>

namespace furca
{
/// The n-th of a fixed sequence of waves over the domain, which get shorter. The first is positive.
Vector generic_wave(const Space &space, unsigned n);

/// The n-th of a sequence of sums of such waves and of noise.
Vector generic_function(const Space &space, unsigned n);

/// See Problem::signature(). It is the same for all copies of u under the shifts among `motions`.
std::vector<double> signature_of(const Form &form, unsigned field, const Vector &u,
                                 const std::vector<Motion> &motions);

/// See Problem::distance_to_copies(). Rotations in space are not applied.
std::optional<double> distance_to_nearest_copy(const DiscreteProblem &problem,
                                               const std::vector<Motion> &motions, const Vector &u,
                                               const Vector &v);
} // namespace furca

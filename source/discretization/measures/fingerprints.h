#pragma once

// Functions without any symmetry, for starting iterations and for telling solutions apart; and the
// symmetries that an equation does have.

#include "discretization/forms/form.h"
#include "discretization/spaces/space.h"
#include "model/model.h"

namespace furca
{
/// The n-th of a fixed sequence of waves over the domain, which get shorter. The first is positive.
Vector generic_wave(const Space &space, unsigned n);

/// The n-th of a sequence of sums of such waves and of noise.
Vector generic_function(const Space &space, unsigned n);

/// See Problem::signature().
std::vector<double> signature_of(const Form &form, const Vector &u);

/// The planes, as pairs of axes, in which every rotation leaves the domain and the equation alone.
std::vector<std::pair<unsigned, unsigned>> rotation_planes(const Domain &domain,
                                                           const Model &model);

/// The load of the rate at which a rotation in this plane changes u.
Vector rotation_load(const Space &space, const Integrator &volume,
                     std::pair<unsigned, unsigned> plane, const Vector &u);
} // namespace furca

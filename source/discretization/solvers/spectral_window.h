#pragma once

// Bounds the part of the complex plane, and the wavenumbers, in which a problem can be
// unstable.

#include "discretization/forms/jacobian.h"
#include "nonlinear/linearization.h"

namespace furca
{
/// `highest_wavenumber` is the largest that the mesh can show.
SpectralWindow spectral_window(const Jacobian &jacobian, double highest_wavenumber);
} // namespace furca

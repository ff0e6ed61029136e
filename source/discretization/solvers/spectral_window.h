#pragma once

// Bounds the part of the complex plane, and the wavenumbers, in which a coupled problem can be
// unstable.

#include "discretization/forms/coupled_form.h"
#include "stability/dynamics.h"

namespace furca
{
/// `highest_wavenumber` is the largest that the mesh can show.
SpectralWindow spectral_window(const CoupledForm &form, double highest_wavenumber);
} // namespace furca

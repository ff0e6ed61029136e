#pragma once

// Adds the columns that say how fast perturbations of a result grow and oscillate.

#include <furca/accuracy/assessor.h>
#include <furca/nonlinear/stability.h>

namespace furca
{
struct Model;

/// Fills the columns of the growth rate and the frequency, unless they are filled already.
void add_eigenvalue(const Model &model, std::complex<double> value, Description &description);

/// Adds `growth_rate` and `frequency` and, at a simple Hopf point, `lyapunov`. What cannot be found
/// is left out, and the advice says why.
void add_growth_rate(const Model &model, const Assessment &assessment, const Stability &stability,
                     Description &description);
} // namespace furca

#pragma once

// The sizes that a problem sets by itself, whatever units it was typed in.

#include <furca/continuation/switching.h>

namespace furca
{
/// As nonlinear_scale(), but empty if the problem is linear along the mode, or has no scale. With a
/// `rate`, the nonlinear terms count against that times the mass, and not against the weight.
std::optional<double> nonlinear_scale_if_any(Problem &problem, const State &state,
                                             const Vector &mode, double rate = 0);

/// The amplitude at which an oscillation with this complex eigenvector and frequency is markedly
/// nonlinear.
double oscillation_scale(Problem &problem, const State &state, const std::vector<Vector> &mode,
                         double frequency);

/// The unit of u at a special point, where u itself may be zero.
double size_at_special_point(Problem &problem, const State &state, const Vector &mode);

/// The change of a parameter that alters the state's equation, or the Jacobian along `mode`, about
/// as much as they are large. For lambda exp(u) and lambda u that is nearly lambda itself.
double parameter_scale(Problem &problem, const State &state, const FreeParameter &parameter,
                       const Vector &mode);

/// Whether a state is the constant solution at the origin of u, but for the solver's errors.
bool is_trivial(Problem &problem, const State &state);
} // namespace furca

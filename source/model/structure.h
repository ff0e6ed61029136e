#pragma once

// What follows from the form of a model's equation. Kernels and solvers are chosen by these.

#include "model.h"

#include <furca/nonlinear/problem.h>

namespace furca
{
/// The symmetric matrix D, if the flux is D grad u with D free of u and no other term has a
/// gradient. It is one entry if it is a multiple of the identity, and else the matrix by rows.
std::optional<std::vector<Expression>> linear_diffusion(const Model &model, unsigned field = 0);

/// The factors c_i in flux_i = c_i du/dx_i + ..., at a fixed |grad u|. It is one entry if the flux
/// is c grad u.
std::vector<Expression> diffusivities(const Model &model);

/// The same as functions of the position, at u = `level` and a gradient of length 1.
std::vector<Expression> typical_diffusivities(const Model &model, double level);

/// The terms outside the divergence, moved to the right side, at a gradient of length 1.
Expression typical_forcing(const Model &model);

/// Whether the equations prefer no direction, but through the position: each flux is a sum of
/// multiples of the fields' gradients, and nothing else has a direction.
bool is_isotropic(const Model &model);

/// Whether a field's equation has second derivatives.
bool has_second_order(const Model &model, unsigned field);

/// Whether the Jacobian is the same for every u.
bool is_linear(const Model &model);

/// The symmetric matrix D of linear_diffusion(), if a field's flux is D grad u plus terms without
/// that gradient, and D depends on no field and no number.
std::optional<std::vector<Expression>> own_diffusion(const Model &model, unsigned field);

/// Whether a field is the multiplier of a constraint on derivatives, as the pressure is of div u =
/// 0.
bool is_pressure(const Model &model, unsigned field);

/// The names of the numbers that a vector has. That of an integral is empty.
std::vector<std::string> solved_number_names(const Model &model);

/// Whether the equations have an `Unknown`, an integral or a point source.
bool has_numbers(const Model &model);

/// Whether the tables have the rightmost eigenvalue. Those of an equation that is given term by
/// term, and is a gradient flow, have not.
inline bool reports_growth(const Model &model)
{
  return model.has_named_fields || !model.energy;
}

/// Whether a solution is infinite at a point source there. On a line it only has a kink.
bool is_singular_source(const Coordinates &point, const Domain &domain);

/// Whether any field or number has a time derivative.
bool has_dynamics(const Model &model);

/// Whether an equation has the time derivative of a field whose own equation has none.
bool has_algebraic_rate(const Model &model, unsigned field);

bool depends_on_time(const Model &model);

/// Whether 0 is a solution whose stability changes with the time, as in a slow passage through a
/// bifurcation.
bool has_changing_gain(const Model &model);

/// Whether only the derivatives of u enter the equation, so that any constant can be added to a
/// steady solution.
bool has_free_constant(const Model &model);

/// The gradient of a formula in the position, with r as the distance from the origin.
std::vector<Expression> gradient_of(const Expression &function, unsigned dim);

/// Whether the model has an energy, or else is a system of reactions and linear diffusions whose
/// Jacobian is symmetric, in which each field has its own time derivative with a positive factor.
bool is_self_adjoint(const Model &model, const Domain &domain);

/// Changes the stiffnesses of such a model so that scaled_model() keeps its symmetry, unless that
/// would leave the equations of very unequal weight.
void keep_symmetry_in_sizes(Model &model, const Domain &domain);

/// See Problem::passage(). It looks at how the parameters and the extremes of u change.
Passage passage_between(const Model &model, const Domain &domain, const State &from,
                        const State &to, const std::array<std::pair<double, double>, 2> &extremes);

/// The times in (0, end) at which a coefficient or boundary value starts or stops rising or
/// falling. Steps that land on these cannot pass over a short pulse.
std::vector<double> turning_times(const Model &model, const Domain &domain, double end);
} // namespace furca

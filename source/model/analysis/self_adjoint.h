#pragma once

// Tells from its formulas whether a model is a gradient flow, whose Jacobian is symmetric.

#include "model/model.h"

namespace furca
{
/// Whether the model has an energy, or else is a system of reactions and linear diffusions whose
/// Jacobian is symmetric, in which each field has its own time derivative with a positive factor.
bool is_self_adjoint(const Model &model, const Domain &domain);

/// Changes the stiffnesses of such a model so that scaled_model() keeps its symmetry, unless that
/// would leave the equations of very unequal weight.
void keep_symmetry_in_sizes(Model &model, const Domain &domain);
} // namespace furca

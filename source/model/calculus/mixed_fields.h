#pragma once

// Recognises the roles that algebraic fields play in mixed formulations: as the multiplier of a
// constraint, or as the curvature by which an equation of fourth order is split.

#include "model/model.h"

#include <optional>

namespace furca
{
/// The fields in the source and the flux of a field's equation.
std::set<unsigned> fields_of_equation(const Model &model, unsigned field);

/// The sum over the axes of the derivatives of the flux of `field` by the gradient of `other`.
Expression diffusion_trace(const Model &model, unsigned field, unsigned other);

/// Whether a field is a pressure whose constraint is relaxed by a term in the field itself or in
/// its time derivative, as in div u + eps p = 0. Its equation then has the gradient of a diffusing
/// field, on which it acts back through a derivative.
bool is_penalised_pressure(const Model &model, unsigned field);

/// Some equations are of fourth or higher order in their field once the algebraic fields are
/// eliminated. This is the factor of the highest power of the wavenumber in -div(flux) + source,
/// which is positive if short waves decay. It is empty for an equation of a lower order.
std::optional<Expression> higher_order_coefficient(const Model &model, unsigned field);
} // namespace furca

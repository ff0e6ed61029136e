#pragma once

// Turns the equations on the true domain into those on the fixed shape. With G the inverse of the
// map's Jacobian and J its density, a gradient becomes G^T grad u and a flux J G flux. Sources and
// masses get the factor J, and what acts on a wall the factor J |G^T n| (Nanson's formula).

#include "domain_map.h"
#include "model/model.h"

namespace furca
{
/// The model on the fixed shape. It has no map if that is the identity throughout the task.
Model pulled_back(Model model);

/// The model as it was typed, in true positions and derivatives.
inline const Model &unmapped(const Model &model)
{
  return model.unmapped ? *model.unmapped : model;
}

/// What is to be integrated on the fixed shape, for a formula in true positions, derivatives and
/// normals that is integrated over the true domain, or over its walls. It may not have grad2.
Expression volume_integrand(const Model &model, const Expression &formula);
Expression wall_integrand(const Model &model, const Expression &formula);

/// The largest extent of the true domain along any axis, at the model's parameters.
double true_extent(const Model &model, const Domain &domain);

/// The map's density if that is the same everywhere, and else 1.
Expression uniform_density(const Model &model);

/// The points of the fixed shape that have these true positions; see DomainMap::fixed_point().
std::vector<Coordinates> fixed_points(const Model &model, std::vector<Coordinates> positions,
                                      const std::vector<double> &parameters);

/// The model's parameters, of which those that the task changes are moved to no special values.
std::vector<double> generic_parameters(const Model &model);
} // namespace furca

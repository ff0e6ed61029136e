#pragma once

// The weak form of a model on a space, as a sum of terms.

#include "discretization/spaces/layout.h"
#include "term.h"

namespace furca
{
/// The integrals of flux . grad v + source v for every test function v, less those of the
/// boundary's fluxes. Dirichlet conditions and constraints are applied by the problem that owns it.
class Form
{
public:
  Form(const Space &unknowns, const Model &equations, const Method &chosen);

  /// The residual, or its derivative by a parameter. It has NaN where the form is undefined.
  void evaluate(const State &state, std::optional<unsigned> parameter, Vector &load);

  Vector mass_times(const Vector &v) const;

  const Space &space;
  const Model &model;
  const FieldEquation &equation;
  const Method method;

  /// The rule of the terms without derivatives, and so the mass matrix.
  Integrator volume;
  double total_volume;
  /// The function 1.
  Vector ones;
  /// The integral of each basis function.
  Vector lumped_mass;
  Terms terms;
};

std::vector<Layout::FieldSpace> field_spaces(const Model &model, const Method &method,
                                             CellKind kind);

/// The rule of a method for terms without derivatives, of which `integrand` is the sum.
Rule rule_for(const Method &method, const Expression &integrand, const Model &model,
              const Domain &domain, CellKind kind);

/// Interpolates a formula in the position and in the state's u, which is of this space.
Vector interpolated(const Space &space, const Expression &function, const State &state);

/// The highest values of two vectors, and then their lowest.
std::array<std::pair<double, double>, 2> nodal_extremes(const Form &form, const Vector &first,
                                                        const Vector &second);

/// See DiscreteProblem::elliptic_load().
Vector elliptic_load(const Form &form, const Expression &function, const State &state);
} // namespace furca

#pragma once

// Derives the weak form of equations and boundary conditions that are typed in any arrangement.

#include "calculus.h"

namespace furca
{
/// An equation as mass u_t - div(flux) + source = 0, with the sign that makes it parabolic.
struct DivergenceForm {
  std::map<unsigned, Expression> masses;
  std::vector<Expression> flux;
  Expression source;
  /// Whether it has second derivatives, and so needs a condition on every boundary.
  bool is_of_second_order = false;
  /// Masses may not depend on the fields, so such an equation has been divided by this.
  Expression divisor = 1;
  /// The vectors whose divergences are in the source, though a reader may count them to the flux:
  /// b for each term b . grad v with a known b, and c g along x for each c dx(g) with a known g.
  std::vector<std::vector<Expression>> drifts;
};

/// `equation` is left side - right side. `keeps_all_fluxes` is for a field with a condition on its
/// flux: terms such as dx(3*u), and divergences of known functions, then stay in the flux too.
/// Throws ExpressionError if the form cannot be worked out.
DivergenceForm divergence_form(const Calculus &calculus, const Model &model, unsigned field,
                               Expression equation, bool keeps_all_fluxes);

/// A boundary condition as left side - right side.
struct TypedCondition {
  Entry entry;
  Expression equation;
};

/// The conditions on one part of the boundary, for each field, as values or as outward fluxes. The
/// condition of one field may give a derivative that the flux of another has.
std::vector<BoundaryCondition>
natural_conditions(const Calculus &calculus, unsigned part,
                   const std::vector<DivergenceForm> &forms,
                   const std::vector<std::optional<TypedCondition>> &typed);

/// The sign that a formula has at the initial values or, if it has none there, near them; else 0.
int typical_sign(const Expression &formula, const Model &model, const Domain &domain);
} // namespace furca

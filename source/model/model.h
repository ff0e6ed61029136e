#pragma once

// The one description of a problem that the discretisation reads, however it was typed.

#include "variables.h"

namespace furca
{
/// u_t - div(flux) + left_side = right_side, for one field u.
struct FieldEquation {
  /// One formula for each axis.
  std::vector<Expression> flux;
  /// The terms outside the divergence. The two sides are kept apart because the method of
  /// interpolated coefficients applies to the right side alone.
  Expression left_side, right_side;
  /// One for each part of the domain's boundary.
  std::vector<BoundaryCondition> boundary;
  Expression initial_value;
  std::optional<Expression> exact_solution;

  /// The sum s of those terms in u_t - div(flux) + s = 0.
  Expression source() const { return left_side - right_side; }
  std::vector<bool> dirichlet_parts() const;
};

/// A formula as the user typed it. Messages name it, and its jumps and poles are looked for in it
/// rather than in the sum that it enters.
struct Coefficient {
  std::string name;
  Expression formula;
  /// Whether it is a diagonal entry of the diffusion.
  bool is_diffusivity = false;
};

/// The functional whose first variation is a model's steady equation:
/// the integral of density - F(u), where F' is the right side and F(0) = 0.
struct EnergyFunctional {
  Expression density;
  /// The part of the density that vanishes with the gradient.
  Expression gradient_part;
};

struct Model {
  Variables variables;
  std::vector<double> parameter_values;
  /// Which parameters the task changes. The others count as numbers when a rule is chosen.
  std::vector<bool> is_varied;
  std::vector<FieldEquation> fields;
  /// Those that act inside the domain.
  std::vector<Coefficient> coefficients;

  std::optional<EnergyFunctional> energy;
  bool has_pohozaev_identity = false;

  /// The value of u far away, if the model has one. The next three are about u - background.
  std::optional<Expression> background;
  /// Whether the left side also has the integral of (u - background)(y) / |x - y|.
  bool has_coulomb_term = false;
  /// The value that its integral is held to, by a multiplier that is an unknown.
  std::optional<Expression> prescribed_integral;
  /// A multiplier that is known beforehand, and is a part of the left side already.
  std::optional<Expression> known_multiplier;

  /// The formulas of the coefficients, the boundary data and the constraint.
  std::vector<Expression> formulas() const;

  /// The formula with numbers in place of the parameters that are not varied.
  Expression with_fixed_parameters(Expression formula) const;
};

/// The model of an equation or an energy on a domain with `dim` axes.
Model lower(const Equation &equation, unsigned dim);
} // namespace furca

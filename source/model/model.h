#pragma once

// The one description of a problem that the discretisation reads, however it was typed.

#include "motions.h"
#include "variables.h"

#include <map>

namespace furca
{
class DomainMap;

/// How large a field or a number is, and how stiff its equation; see find_sizes().
struct TypicalSize {
  /// The level that it is measured from, and a change from there that matters.
  double origin = 0, scale = 1;
  /// The change of its equation's terms that such a change causes, over the change. A field's
  /// terms are integrated over the domain.
  double stiffness = 1;
};

/// mass u_t - div(flux) + left_side = right_side, for one field u.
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
  bool has_initial_value = false;
  /// The factor of each field's time derivative, which depends on no field and not on the time.
  /// Without any, the field is algebraic.
  std::map<unsigned, Expression> masses{{0, 1}};
  /// How much lower its degree is than the highest.
  unsigned degree_deficit = 0;
  TypicalSize size;

  /// The sum s of those terms in u_t - div(flux) + s = 0.
  Expression source() const { return left_side - right_side; }
  /// The source, the components of the flux, and the data of each part of the boundary.
  std::vector<Expression> terms() const;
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

/// An integral over the domain or over parts of its boundary, or a value at a point.
struct Integral {
  Expression integrand;
  /// Empty for the domain.
  std::vector<unsigned> parts;
  std::optional<Coordinates> point;
  bool is_mean = false;
  /// Whether the point is a true position in a mapped domain, under which the mesh may slide.
  bool has_true_point = false;
  /// A mean is divided by the integral of this, which a map makes its density.
  Expression weight = 1;
};

/// A number that formulas refer to: an `Unknown`, an integral, or a point source.
struct Number {
  /// Empty for an integral.
  std::string name;
  /// An `Unknown` s has the equation mass s_t + residual = 0.
  Expression residual, mass, initial_value;
  std::optional<Integral> integral;
  /// An integral that the measures alone refer to is no unknown of the problem.
  bool is_solved_for = true;
  TypicalSize size;
  /// The point of delta(...). That is the integral of 0 in every formula, and the derivative of a
  /// source by it is the strength at the point.
  std::optional<Coordinates> source_point = std::nullopt;

  /// The integrand of an integral, or the residual of an `Unknown`.
  const Expression &formula() const { return integral ? integral->integrand : residual; }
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
  /// An integrand refers only to the numbers before it.
  std::vector<Number> numbers;
  /// A frame that may move with a pattern; see moving_frame.h.
  struct Frame {
    /// The place of its first speed among the numbers. The others follow it.
    unsigned speed;
    /// The free_motions() of the equations, of which the frame makes the first `n_speeds`.
    std::vector<Motion> motions;
    unsigned n_speeds = 0;
    /// Whether the first speed's column stands among those of the Unknowns. All others come last.
    bool has_early_column = false;
  };
  std::optional<Frame> frame;

  /// The entries of Output/Measures, as formulas in the parameters and the numbers.
  std::vector<Coefficient> measures;
  /// Whether the fields were named by subsections, so that their columns are named too.
  bool has_named_fields = false;
  /// Whether the user's equations had no dt, so that the time derivatives are Furca's.
  bool has_supplied_rates = false;
  /// The highest degree that a field's subsection asks for.
  std::optional<unsigned> degree;
  /// In Equation::typed, whether the other members of the Equation have the terms too. They can
  /// hold the gradient flow of one field, and a program may change them.
  bool is_restated = true;

  /// The keys Source and Absorption as they were typed.
  Expression typed_source, typed_absorption;
  /// What the log says about how the file was read.
  std::vector<std::string> remarks;

  /// The map from the mesh's shape to the true domain; null if the two are the same.
  std::shared_ptr<const DomainMap> map;
  /// If the formulas above have been pulled back by the map, this is the model as it was typed. The
  /// energy and the constraint are not pulled back, and the fluxes on the boundary lack the factor
  /// `wall_density`.
  std::shared_ptr<const Model> unmapped;
  Expression wall_density = 1;

  /// The column of a measure of one field, such as `max` or `max_u`.
  std::string column(const std::string &measure, unsigned field) const
  {
    return has_named_fields ? measure + "_" + variables.field_names()[field] : measure;
  }

  /// The formulas of the coefficients, the boundary data and the constraint.
  std::vector<Expression> formulas() const;

  /// The formula with numbers in place of the parameters that are not varied.
  Expression with_fixed_parameters(Expression formula) const;
};

/// The model of an equation or an energy on a true domain with `dim` axes.
Model true_model(const Equation &equation, unsigned dim);
/// The same on the shape that the mesh has.
Model lower(const Equation &equation, unsigned dim);
} // namespace furca

#pragma once

// Describes one scalar equation, as the keys of the subsection Equation give it.

#include <furca/expression/expression.h>
#include <furca/geometry/domain.h>

#include <map>
#include <memory>

namespace furca
{
/// Where the variables are in every expression of an equation.
namespace slot
{
#ifdef FURCA_RELEASE_1_0
// The region has no place in that release's lists of slots.
constexpr unsigned u = 0, x = 1, y = 2, z = 3, r = 4, grad2 = 5, t = 6, first_parameter = 7,
                   n_varying = 6, region = ~0U;
#else
constexpr unsigned u = 0, x = 1, y = 2, z = 3, r = 4, region = 5, grad2 = 6, t = 7,
                   first_parameter = 8;
/// Those that change from point to point.
constexpr unsigned n_varying = 7;
#endif
} // namespace slot

/// The number of the region that a point is in counts as a part of its position.
bool depends_on_position(const Expression &expression);

/// The slots' values, with zeros for those that vary from point to point.
FURCA_NUMBERS_SLOTS std::vector<double> slot_values(const std::vector<double> &parameters,
                                                    double time);

struct BoundaryCondition {
  bool is_dirichlet = true;
  /// The value of u, or the flux (Diffusion grad u) . n with n the outward normal.
  Expression value;
};

/// The integral of density(u) - density(background) + potential (u - background).
struct Energy {
  enum class Constraint { none, integral, far_field };

  Expression density, background, potential;
  bool coulomb = false;
  Constraint constraint = Constraint::none;
  /// What the integral of u - background must be.
  Expression integral;

  /// Minus the density's slope at the background.
  Expression far_field_multiplier() const;
};

struct Model;

/// u_t - div(diffusion grad u) + absorption u = source, or the gradient flow of an energy. A
/// problem that is neither, such as a system, has its parameters here and all else in `typed`.
/// Changing the other members of such a system's Equation is an InputError when it is used.
struct Equation {
  std::vector<std::string> parameter_names;
  std::vector<double> parameter_values;
  /// Which parameters the task changes. The others count as numbers when a rule is chosen.
  std::vector<bool> is_varied;

  Expression source, absorption;
  /// One scalar, or the matrix by rows.
  std::vector<Expression> diffusion{1};
  std::optional<Energy> energy;
  /// One for each part of the domain's boundary.
  std::vector<BoundaryCondition> boundary;

  Expression initial_value;
  /// Whether the user gave one.
  bool has_initial_value = false;
  std::optional<Expression> exact_solution;
  /// What the file has beyond these members; null if there was no file. It is internal to the
  /// library.
  std::shared_ptr<const Model> typed;
  /// The bounds of the parameters that the task changes, by the parameter's number.
  std::map<unsigned, std::pair<double, double>> ranges;

  std::vector<bool> dirichlet_parts() const;
  std::vector<Expression> coefficients() const;

  /// Whether Pohozaev's identity holds: nothing depends on the position, the diffusion is a scalar,
  /// and the boundary data are zero.
  bool has_pohozaev_identity() const;

  /// With numbers in place of the parameters that are not varied.
  Expression with_fixed_parameters(Expression expression) const;
};

void declare_equation(ParameterFile &file);

/// `reserved` names may not be parameters.
Equation read_equation(const ParameterFile &file, const Domain &domain,
                       const std::function<bool(const std::string &)> &reserved);

/// The name of each slot.
FURCA_NUMBERS_SLOTS std::vector<std::string> variable_names(const Equation &equation);

void declare_boundary_conditions(ParameterFile &file);
} // namespace furca

FURCA_BINDINGS_1_0(Equation, it.parameter_names, it.parameter_values, it.is_varied, it.source,
                   it.absorption, it.diffusion, it.energy, it.boundary, it.initial_value,
                   it.has_initial_value, it.exact_solution)

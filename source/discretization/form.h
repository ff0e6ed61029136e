#pragma once

#include "assembler.h"
#include "coulomb.h"
#include "terms.h"

#include <deque>

namespace furca
{
/// An equation's weak form on a space: its loads and their derivatives for every test function.
/// Dirichlet conditions and constraints are not its business. Loads are NaN where it is undefined.
class Form
{
public:
  Form(const Space &unknowns, const Equation &model, const Method &method);

  /// The residual, or its derivative by a parameter.
  void evaluate(const State &state, std::optional<unsigned> parameter, Vector &load);

  /// False where the derivative is undefined or not elliptic.
  bool linearize(const State &state, double mass_shift);
  void apply_derivative(const Vector &v, Vector &load) const;

  /// The derivative without its Coulomb term.
  std::vector<double> assemble_derivative(Assembler &assembler);

  /// Of the derivative.
  const PrincipalPart &principal() const
  {
    return density != nullptr ? density->principal()
                              : static_cast<const PrincipalPart &>(*stiffness);
  }

  /// The rule of the terms without derivatives, and so the mass matrix.
  Integrator volume;
  double total_volume;
  /// The function 1.
  Vector ones;

  /// The integral of each basis function.
  Vector lumped_mass;
  /// The diagonal that makes the principal part a weight: the lumped positive part of the terms
  /// without derivatives, and a little more.
  Vector damping;
  std::optional<Coulomb> coulomb;

private:
  /// The loops over the volume and over each boundary, with one kernel for all terms of each.
  template <typename Action>
  std::vector<Space::Loop> loops(const Action &action, const Stiffness *with_stiffness) const;
  Stiffness *stiffness_for(const State &state, std::optional<unsigned> parameter);
  Vector at_nodes(const Expression &expression, const State &state) const;
  void add_mass_times(double factor, const Vector &v, Vector &load) const;

  const Space &space;
  const Equation &equation;
  bool nonsymmetric;
  /// Of the derivative. Residuals have their own if it depends on parameters or time.
  std::optional<Stiffness> stiffness;
  std::map<std::optional<unsigned>, Stiffness> load_stiffnesses;
  std::deque<CellSet> face_sets;
  std::deque<Integrator> face_rules;
  std::vector<std::unique_ptr<Term>> terms;
  DensityTerm *density = nullptr;

  /// With interpolated coefficients the source's load is M f(U), and its derivative M diag(f'(U)).
  std::optional<Expression> nodal_source;
  Vector nodal_slopes;
  std::vector<double> mass_values;
  /// Whether any term's derivative is not zero, apart from the nodal source's.
  bool terms_have_derivative = false;
  double shift = 0;
};
} // namespace furca

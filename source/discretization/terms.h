#pragma once

#include "stiffness.h"

#include <map>

namespace furca
{
/// A nonlinear part of the weak form. As an operator it is its own derivative at the state last
/// linearised.
class Term : public CellOperator
{
public:
  using CellOperator::CellOperator;

  /// Chooses what add_load() adds: the term, or its derivative by a parameter.
  virtual void start_load(const State &state, std::optional<unsigned> parameter) = 0;
  virtual void add_load(unsigned batch, const Lanes *u, Lanes *load) = 0;

  virtual void start_linearization(const State &state, double mass_shift) = 0;

  /// Adds to `damping` the load of the positive part of the derivative's coefficient of order zero,
  /// or NaN where the derivative is undefined.
  virtual void linearize(unsigned batch, const Lanes *u, Lanes *damping) = 0;
};

/// Expressions, and their derivatives by each parameter as they are asked for.
class LoadFunctions
{
public:
  explicit LoadFunctions(std::vector<Expression> list) : expressions(std::move(list)) {}
  PointFunctions &select(const State &state, std::optional<unsigned> parameter);

private:
  std::vector<Expression> expressions;
  std::map<std::optional<unsigned>, PointFunctions> compiled;
};

/// The integral of rate(u) v over cells or boundary faces.
class Reaction : public Term
{
public:
  /// With `has_mass`, this is the term that takes the mass shift.
  Reaction(const Integrator &rule, const Expression &rate, bool has_mass);

  void start_load(const State &state, std::optional<unsigned> parameter) override;
  void add_load(unsigned batch, const Lanes *u, Lanes *load) override;
  void start_linearization(const State &state, double mass_shift) override;
  void linearize(unsigned batch, const Lanes *u, Lanes *damping) override;
  void add_image(unsigned batch, const Lanes *in, Lanes *out) const override;

private:
  const Integrator &integrator;
  LoadFunctions loads;
  PointFunctions *selected = nullptr;
  PointFunctions slope;
  bool takes_shift, is_zero;
  double shift = 0;
  std::vector<Lanes> values, weighted_slopes;
};

/// The first variation of the integral of a density g(u, |grad u|^2).
class DensityTerm : public Term
{
public:
  DensityTerm(const Integrator &rule, const Expression &density);

  void start_load(const State &state, std::optional<unsigned> parameter) override;
  void add_load(unsigned batch, const Lanes *u, Lanes *load) override;
  void start_linearization(const State &state, double mass_shift) override;
  void linearize(unsigned batch, const Lanes *u, Lanes *damping) override;
  void add_image(unsigned batch, const Lanes *in, Lanes *out) const override;

  /// The part of the derivative that has two gradients.
  PrincipalPart &principal() { return leading; }

private:
  struct Leading : PrincipalPart {
    explicit Leading(const DensityTerm &whole) : PrincipalPart(whole.cells), term(whole) {}
    void add_image(unsigned batch, const Lanes *in, Lanes *out) const override;
    const DensityTerm &term;
  };

  /// Fills `values`, `gradients` and `squares` with u, its real gradient and that squared.
  const Lanes *evaluate(unsigned batch, const Lanes *u) const;
  void add_derivative(unsigned batch, const Lanes *in, Lanes *out, double lower_order) const;

  const Integrator &integrator;
  unsigned dim, n_points;
  LoadFunctions loads;
  PointFunctions *selected = nullptr;
  PointFunctions second_derivatives;
  Leading leading;
  /// [batch][the four second derivatives with weights, then the gradient of u][point]
  std::vector<Lanes> table;
  mutable std::vector<Lanes> values, gradients, squares;
};
} // namespace furca

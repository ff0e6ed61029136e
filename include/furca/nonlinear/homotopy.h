#pragma once

// Declares problems that deform one problem into another.

#include <furca/nonlinear/problem.h>

namespace furca
{
/// A problem made from another. All that is not overridden is the other's, except that stalled
/// iteration is left to fail: a shorter step is cheaper than a change of solver.
class ProblemWrapper : public Problem
{
public:
  explicit ProblemWrapper(std::shared_ptr<Problem> original) : base(std::move(original)) {}

  Vector zero_vector() const override { return base->zero_vector(); }
  bool is_symmetric() const override { return base->is_symmetric(); }
  bool is_factorised() const override { return base->is_factorised(); }
  Vector homogeneous(Vector v) const override { return base->homogeneous(std::move(v)); }
  void apply(const Vector &x, Vector &result) override { base->apply(x, result); }
  void precondition(const Vector &r, Vector &result) override { base->precondition(r, result); }
  void apply_weight(const Vector &v, Vector &result) override { base->apply_weight(v, result); }
  void invert_weight(const Vector &r, Vector &result) override { base->invert_weight(r, result); }
  void apply_mass(const Vector &v, Vector &result) override { base->apply_mass(v, result); }
  void apply_metric(const Vector &v, Vector &result) override { base->apply_metric(v, result); }
  Vector generic_vector(unsigned n) override { return base->generic_vector(n); }
  std::vector<double> signature(const Vector &u) override { return base->signature(u); }
  double local_defect(const Vector &r) override { return base->local_defect(r); }
  std::vector<Vector> symmetry_loads(const Vector &u) override { return base->symmetry_loads(u); }
  std::vector<Vector> constraints() override { return base->constraints(); }
  Vector centred(Vector u) const override { return base->centred(std::move(u)); }
  double newton_tolerance() const override { return base->newton_tolerance(); }
  std::string undefined_term() override { return base->undefined_term(); }
  std::string fault_of_shape(const State &state) override { return base->fault_of_shape(state); }

protected:
  std::shared_ptr<Problem> base;
};

/// The problem itself, for trial solves that may well fail.
class TrialProblem : public ProblemWrapper
{
public:
  using ProblemWrapper::ProblemWrapper;

  bool residual(const State &state, Vector &result) override
  {
    return base->residual(state, result);
  }
  bool parameter_derivative(const State &state, unsigned parameter, Vector &result) override
  {
    return base->parameter_derivative(state, parameter, result);
  }
  bool linearize(const State &state, double mass_shift) override
  {
    return base->linearize(state, mass_shift);
  }
  bool impose_data(State &state) override { return base->impose_data(state); }
  Dynamics *dynamics() override { return base->dynamics(); }
};

/// A problem with one more parameter than the one that it is made from, at the end of the list.
class Homotopy : public ProblemWrapper
{
public:
  using ProblemWrapper::ProblemWrapper;

  static State extended(State state, double value);
  static State reduced(State state);
  bool linearize(const State &state, double mass_shift) override;
};

/// Xie and Chen's tau F(u) + (1 - tau) J(start) (u - start) = 0.
class NewtonHomotopy : public Homotopy
{
public:
  /// `linearized` is a second copy of the problem, linearised at the start.
  NewtonHomotopy(std::shared_ptr<Problem> original, Problem &linearized, Vector start)
      : Homotopy(std::move(original)), frozen(linearized), origin(std::move(start))
  {
  }

  bool residual(const State &state, Vector &result) override;
  bool parameter_derivative(const State &state, unsigned parameter, Vector &result) override;
  bool linearize(const State &state, double mass_shift) override;
  void apply(const Vector &x, Vector &result) override;
  void precondition(const Vector &r, Vector &result) override { frozen.precondition(r, result); }
  bool is_factorised() const override { return false; }

private:
  Problem &frozen;
  Vector origin;
  double tau = 0;
};

/// F(u) - (1 - tau) F(start) = 0, which the start solves at tau = 0.
class ResidualHomotopy : public Homotopy
{
public:
  ResidualHomotopy(std::shared_ptr<Problem> original, Vector start_residual)
      : Homotopy(std::move(original)), offset(std::move(start_residual))
  {
  }

  bool residual(const State &state, Vector &result) override;
  bool parameter_derivative(const State &state, unsigned parameter, Vector &result) override;

private:
  Vector offset;
};

/// F(u) - mu M (u - centre) = 0. If the centre solves F = 0, branches leave it at each eigenvalue
/// of J, and where one reaches mu = 0 it gives another solution.
class ShiftHomotopy : public Homotopy
{
public:
  ShiftHomotopy(std::shared_ptr<Problem> original, Vector solution)
      : Homotopy(std::move(original)), centre(std::move(solution))
  {
  }

  bool residual(const State &state, Vector &result) override;
  bool parameter_derivative(const State &state, unsigned parameter, Vector &result) override;
  bool linearize(const State &state, double mass_shift) override;

private:
  Vector centre;
};
} // namespace furca

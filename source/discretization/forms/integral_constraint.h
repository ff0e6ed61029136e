#pragma once

// Declares the constraint of a minimisation, which fixes an integral of u.

#include "discretization/spaces/space.h"

#include <furca/expression/expression.h>
#include <furca/nonlinear/problem.h>

namespace furca
{
/// Turns F(u) + multiplier m = 0, m . u = c into a square system in u alone, with m the integrals
/// of the basis functions. The multiplier is whatever makes the equations sum to zero, and the
/// constraint takes the place of that sum. So solutions stay plain functions.
class IntegralConstraint
{
public:
  /// `rate` is about the diffusion over the domain's width squared. It gives the constraint the
  /// units of the other equations.
  IntegralConstraint(const Space &space, const Vector &basis_integrals, Expression integral,
                     double rate);

  double multiplier(const Vector &equations) const { return -ones.dot(equations) / free_volume; }

  /// Replaces the equations' sum by a violation of the constraint.
  void impose(Vector &equations, double violation) const;

  /// Transposes impose() for the violation integral(v). The argument becomes the vector that the
  /// transposed terms are applied to, and the result is to be added to their product.
  Vector transpose(Vector &v) const;

  double integral(const Vector &v) const { return integrals.dot(v); }

  /// c, or its derivative by a parameter.
  double target(const State &state, std::optional<unsigned> parameter) const;

  /// Shifts the free unknowns so that the constraint holds.
  void restore(State &state) const;

  /// Makes x = J^-1 residual into the constrained system's solution; `response` is J^-1 m.
  void correct(const Vector &residual, const Vector &response, Vector &x) const;

  /// m on the free unknowns.
  Vector load;

private:
  Vector integrals;
  Vector ones;
  double free_volume, scale;
  Expression wanted;
};
} // namespace furca

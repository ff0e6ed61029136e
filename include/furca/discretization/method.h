#pragma once

// Holds the user's choice of elements, quadrature and linear solver.

#include <furca/discretization/equation.h>
#include <furca/geometry/reference_element.h>
#include <furca/nonlinear/problem.h>

namespace furca
{
/// How an equation is discretised and its linear systems are solved.
struct Method {
  enum class Treatment { quadrature, interpolated, lumped };
  enum class Quadrature { automatic, gauss, trapezoid, simpson };
  enum class Solver { automatic, direct, multigrid };

  bool hermite = false;
  unsigned degree = 2;
  Treatment treatment = Treatment::quadrature;
  Quadrature quadrature = Quadrature::automatic;
  unsigned gauss_points = 0;
  /// Eriksson and Thomee's radial form, with the weight r in place of r^b.
  bool nonsymmetric = false;
  Solver solver = Solver::automatic;

  /// Of the steady solutions that differ by a constant, take the one whose mean is 0.
  bool has_zero_mean = false;
  double newton_tolerance = default_newton_tolerance;
  StabilityWishes stability{};

  /// Lagrange elements of another degree with exact quadrature: a yardstick for this method.
  Method plain(unsigned other_degree) const;

  /// For the terms without derivatives, of which `integrand` is the sum.
  Rule rule_for(const Expression &integrand, const Equation &equation, const Domain &domain,
                CellKind kind) const;
};

void declare_method(ParameterFile &file);
Method read_method(const ParameterFile &file, const Domain &domain, const Equation &equation);
} // namespace furca

FURCA_BINDINGS_1_0(Method, it.hermite, it.degree, it.treatment, it.quadrature, it.gauss_points,
                   it.nonsymmetric, it.solver)
FURCA_BINDINGS_1_1(Method, it.hermite, it.degree, it.treatment, it.quadrature, it.gauss_points,
                   it.nonsymmetric, it.solver, it.has_zero_mean, it.newton_tolerance)

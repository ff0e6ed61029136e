#pragma once

#include "space.h"

#include <furca/discretization/method.h>

#include <map>

namespace furca
{
using Measures = std::map<std::string, double>;

/// The gradient of an expression in the position, with r as the distance from the origin.
std::vector<Expression> gradient_of(const Expression &function, const Domain &domain);

/// See DiscreteProblem::elliptic_load(). `mass_rule` is that of the terms without derivatives.
Vector elliptic_load(const Space &space, const Equation &equation, const Method &method,
                     const Integrator &mass_rule, const Expression &function, const State &state);

/// The integral of an expression from 0 to u, at an integrator's points: in closed form where there
/// is one, else by quadrature.
class Antiderivative
{
public:
  explicit Antiderivative(const Expression &integrand);
  void set_parameters(const State &state) { function.set_parameters(state); }
  const Lanes *evaluate(const Integrator &integrator, unsigned batch, const Lanes *u);

private:
  std::optional<Expression> closed_form;
  PointFunctions function;
  std::vector<Lanes> arguments, sums;
};

/// The norms, energy, Pohozaev defect and errors of functions in a space. They are integrated
/// accurately, whatever rule the method has.
class Measurer
{
public:
  Measurer(const Space &unknowns, const Equation &model, const Method &method);

  Measures measure(const State &state, const std::vector<Coordinates> &probes);

private:
  void add_integrals(const State &state, Measures &measures);
  double boundary_energy(const State &state) const;
  void add_errors(const State &state, const Field &field, Measures &measures) const;

  const Space &space;
  const Equation &equation;
  const Domain &domain;
  Method accurate;
  Integrator volume;
  /// The energy's density but for its part with the diffusion and the source; the source; then the
  /// diffusion's entries, or the part of a density that the gradient makes.
  PointFunctions densities;
  Antiderivative source_potential;
};

/// The boundary's part of the Pohozaev defect, and the integral of its integrand's magnitude.
std::pair<double, double> pohozaev_boundary_term(const Space &space, const Equation &equation,
                                                 const State &state, const Field &field);
} // namespace furca

#pragma once

// Evaluates formulas at the quadrature points of a batch of cells.

#include "discretization/cells/cell_set.h"
#include "model/evaluation.h"

#include <furca/expression/program.h>

#include <map>

namespace furca
{
/// A function and its gradient at the points of an integrator.
class PointValues
{
public:
  explicit PointValues(const Integrator &rule);

  /// Takes them from a batch's coefficients. Returns the inverse Jacobians of its cells.
  const Lanes *evaluate(unsigned batch, const Lanes *coefficients);

  /// The gradients are in real coordinates, as [axis][point].
  std::vector<Lanes> values, gradients, squared_gradients;

private:
  const Integrator &integrator;
};

/// Formulas that are compiled for the points of an integrator.
class PointFunctions
{
public:
  /// `variables` is needed if a formula has a component of the gradient.
  explicit PointFunctions(const std::vector<Expression> &expressions,
                          const Variables *variables = nullptr);

  void set_parameters(const State &state);
  void set_slots(const Slots &slots) { program.set_uniform(slots); }

  /// Both return [formula][point], valid until the next call. A point without weight, such as the
  /// radial origin, gets 0, since a formula may be undefined there.
  Lanes *evaluate(const Integrator &integrator, unsigned batch, const Lanes *u = nullptr);
  Lanes *evaluate(const Integrator &integrator, unsigned batch, const PointValues &u);

private:
  ExpressionProgram program;
  bool needs_position = false;
  std::vector<unsigned> gradient_slots;
  std::vector<const double *> inputs;
  std::vector<Lanes> results;
  std::vector<double *> outputs;
};

/// max(x, 0), but NaN where x is not finite, so that an undefined term shows in a sum.
inline Lanes positive_part(const Lanes &x)
{
  return (x > 0 ? x : Lanes{}) + 0 * x;
}
} // namespace furca

#pragma once

// Evaluates formulas at the quadrature points of a batch of cells.

#include "discretization/cells/cell_set.h"
#include "discretization/cells/evaluator.h"
#include "model/evaluation.h"

#include <furca/expression/program.h>

#include <map>

namespace furca
{
/// Formulas in the position and in one field's value, compiled for the points of an integrator.
class PointFunctions
{
public:
  explicit PointFunctions(const std::vector<Expression> &expressions);

  void set_slots(const Slots &slots) { program.set_uniform(slots); }

  /// Returns [formula][point], valid until the next call. A point without weight, such as the
  /// radial origin, gets 0, since a formula may be undefined there.
  Lanes *evaluate(const Integrator &integrator, unsigned batch, const Lanes *u = nullptr);

private:
  ExpressionProgram program;
  bool needs_position = false;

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

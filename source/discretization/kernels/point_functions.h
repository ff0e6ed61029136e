#pragma once

// Evaluates formulas at the quadrature points of a batch of cells.

#include "discretization/cells/cell_set.h"
#include "discretization/cells/evaluator.h"
#include "model/evaluation.h"

#include <furca/expression/program.h>

#include <map>
#include <numeric>

namespace furca
{
/// Formulas in the position and in one field's value, compiled for the points of an integrator.
class PointFunctions
{
public:
  explicit PointFunctions(const std::vector<Expression> &expressions);

  void set_parameters(const State &state);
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

/// Adds the row sums of a cell's matrix, from its weights at the evaluator's points, which it
/// overwrites. Some basis functions of a simplex have no positive integral, so its nodes share
/// alike.
inline void add_lumped(const ReferenceElement &element, const Evaluator &evaluator,
                       unsigned n_points, Lanes *weights, Lanes *diagonal)
{
  if (!element.kind.simplex || element.degree == 1)
    return evaluator.add_tested(weights, nullptr, diagonal);
  const Lanes share =
      std::accumulate(weights, weights + n_points, Lanes{}) / (1.0 * element.size());
  for (unsigned i = 0; i < element.size(); ++i)
    diagonal[i] += share;
}
} // namespace furca

// Lumps a weighted mass matrix into a positive diagonal.
#pragma once

#include "discretization/cells/evaluator.h"

#include <numeric>

namespace furca
{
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

// Feeds the positions and the solution at quadrature points to compiled formulas.

#include "point_functions.h"

#include <algorithm>

namespace furca
{
PointFunctions::PointFunctions(const std::vector<Expression> &expressions)
    : program(expressions, slot::n_varying),
      needs_position(std::any_of(expressions.begin(), expressions.end(), depends_on_position)),
      inputs(slot::n_varying), outputs(expressions.size())
{
}

Lanes *PointFunctions::evaluate(const Integrator &integrator, unsigned batch, const Lanes *u)
{
  const unsigned n = integrator.n_points;
  results.resize(outputs.size() * n);
  inputs[slot::u] = as_doubles(u);
  if (needs_position) {
    const Lanes *positions = integrator.positions(batch);
    for (unsigned s = slot::x; s <= slot::region; ++s)
      inputs[s] = as_doubles(positions + (s - slot::x) * n);
  }
  for (std::size_t k = 0; k < outputs.size(); ++k)
    outputs[k] = as_doubles(&results[k * n]);
  program.evaluate(inputs.data(), n * n_lanes, outputs.data());
  const Lanes *weights = integrator.weights(batch);
  for (std::size_t k = 0; k < outputs.size(); ++k)
    for (unsigned q = 0; q < n; ++q)
      results[k * n + q] = weights[q] == 0 ? Lanes{} : results[k * n + q];
  return results.data();
}
} // namespace furca

// Feeds the positions and the solution at quadrature points to compiled formulas.

#include "point_functions.h"

#include <algorithm>

namespace furca
{
PointValues::PointValues(const Integrator &rule)
    : values(rule.n_points), gradients(rule.cells.space_dim * rule.n_points),
      squared_gradients(rule.n_points), integrator(rule)
{
}

const Lanes *PointValues::evaluate(unsigned batch, const Lanes *coefficients)
{
  integrator.evaluator.values_and_gradients(coefficients, values.data(), gradients.data());
  const Lanes *inverse = integrator.inverse_jacobians(batch);
  integrator.transform(inverse, gradients.data(), false);
  std::fill(squared_gradients.begin(), squared_gradients.end(), Lanes{});
  for (std::size_t first = 0; first < gradients.size(); first += values.size())
    for (std::size_t q = 0; q < values.size(); ++q)
      squared_gradients[q] += gradients[first + q] * gradients[first + q];
  return inverse;
}

PointFunctions::PointFunctions(const std::vector<Expression> &expressions,
                               const Variables *variables)
    : program(variables != nullptr
                  ? ExpressionProgram(expressions, slot::n_varying, variables->first_added())
                  : ExpressionProgram(expressions, slot::n_varying)),
      needs_position(std::any_of(expressions.begin(), expressions.end(), depends_on_position)),
      inputs(variables != nullptr ? variables->names().size() : slot::n_varying),
      outputs(expressions.size())
{
  for (unsigned axis = 0; variables != nullptr && axis < variables->dim(); ++axis)
    gradient_slots.push_back(variables->gradient(0, axis));
}

void PointFunctions::set_parameters(const State &state)
{
  program.set_uniform(slot_values(state.parameters, state.time));
}

Lanes *PointFunctions::evaluate(const Integrator &integrator, unsigned batch, const PointValues &u)
{
  inputs[slot::grad2] = as_doubles(u.squared_gradients.data());
  for (std::size_t axis = 0; axis < gradient_slots.size(); ++axis)
    inputs[gradient_slots[axis]] = as_doubles(&u.gradients[axis * integrator.n_points]);
  return evaluate(integrator, batch, u.values.data());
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

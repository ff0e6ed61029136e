// Implements the homotopies that lead to a first solution.

#include <furca/nonlinear/homotopy.h>

namespace furca
{
State Homotopy::extended(State state, double value)
{
  state.parameters.push_back(value);
  return state;
}

State Homotopy::reduced(State state)
{
  state.parameters.pop_back();
  return state;
}

bool NewtonHomotopy::residual(const State &state, Vector &result)
{
  const bool is_defined = base->residual(reduced(state), result);
  result *= state.parameters.back();
  result.add(1 - state.parameters.back(), frozen.jacobian_times(state.u - origin));
  return is_defined;
}

bool NewtonHomotopy::parameter_derivative(const State &state, unsigned, Vector &result)
{
  const bool is_defined = base->residual(reduced(state), result);
  result.add(-1, frozen.jacobian_times(state.u - origin));
  return is_defined;
}

bool NewtonHomotopy::linearize(const State &state, double mass_shift)
{
  tau = state.parameters.back();
  return base->linearize(reduced(state), mass_shift);
}

void NewtonHomotopy::apply(const Vector &x, Vector &result)
{
  base->apply(x, result);
  result *= tau;
  result.add(1 - tau, frozen.jacobian_times(x));
}

bool ResidualHomotopy::residual(const State &state, Vector &result)
{
  const bool is_defined = base->residual(reduced(state), result);
  result.add(state.parameters.back() - 1, offset);
  return is_defined;
}

bool ResidualHomotopy::parameter_derivative(const State &, unsigned, Vector &result)
{
  result = offset;
  return true;
}

bool Homotopy::linearize(const State &state, double mass_shift)
{
  return base->linearize(reduced(state), mass_shift);
}

bool ShiftHomotopy::residual(const State &state, Vector &result)
{
  const bool is_defined = base->residual(reduced(state), result);
  result.add(-state.parameters.back(), mass_times(state.u - centre));
  return is_defined;
}

bool ShiftHomotopy::parameter_derivative(const State &state, unsigned, Vector &result)
{
  apply_mass(centre - state.u, result);
  return true;
}

bool ShiftHomotopy::linearize(const State &state, double mass_shift)
{
  return base->linearize(reduced(state), mass_shift - state.parameters.back());
}
} // namespace furca

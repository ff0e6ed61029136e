// Keeps a solution on the level set of an integral.

#include "integral_constraint.h"
#include "model/evaluation.h"

namespace furca
{
IntegralConstraint::IntegralConstraint(const Space &space, const Vector &basis_integrals,
                                       Expression integral, double rate)
    : load(basis_integrals), integrals(basis_integrals), ones(space.zero_vector()), scale(rate),
      wanted(std::move(integral))
{
  space.clear_prescribed(load);
  for (std::size_t i = 0; i < ones.size(); ++i)
    ones[i] = space.is_free[i] ? 1 : 0;
  free_volume = ones.dot(load);
}

void IntegralConstraint::impose(Vector &equations, double violation) const
{
  equations.add(multiplier(equations) + scale * violation / free_volume, load);
}

Vector IntegralConstraint::transpose(Vector &v) const
{
  const double mean = load.dot(v) / free_volume;
  v.add(-mean, ones);
  return scale * mean * integrals;
}

double IntegralConstraint::target(const State &state, std::optional<unsigned> parameter) const
{
  return by_parameter(wanted, parameter).evaluate(slot_values(state.parameters, state.time));
}

void IntegralConstraint::restore(State &state) const
{
  state.u.add((target(state, std::nullopt) - integral(state.u)) / free_volume, ones);
}

void IntegralConstraint::correct(const Vector &residual, const Vector &response, Vector &x) const
{
  x.add((ones.dot(residual) / scale - integral(x)) / integral(response), response);
}
} // namespace furca

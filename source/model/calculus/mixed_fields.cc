// Reads the roles of algebraic fields from the derivatives of a model's formulas.

#include "mixed_fields.h"

#include "expression/analysis/structure.h"

namespace furca
{
namespace
{
/// The symbols of the equations on waves of one field, to which the algebraic fields respond. Only
/// the terms of even order count.
class Symbols
{
public:
  /// The factors of 1, k^2, k^4 and so on, for the wavenumber k.
  using Polynomial = std::vector<Expression>;

  Symbols(const Model &equations, unsigned field) : model(equations), responses{{field, {1}}} {}

  Polynomial of_equation(unsigned field)
  {
    Polynomial sum;
    for (const unsigned other : fields_of_equation(model, field)) {
      const Polynomial wave = response(other);
      const Expression reaction = reaction_of(field, other),
                       diffusion = diffusion_trace(model, field, other) / model.variables.dim();
      sum.resize(std::max(sum.size(), wave.size() + 1));
      for (std::size_t k = 0; k < wave.size(); ++k) {
        sum[k] = sum[k] + reaction * wave[k];
        sum[k + 1] = sum[k + 1] + diffusion * wave[k];
      }
    }
    while (!sum.empty() && sum.back().is_zero())
      sum.pop_back();
    return sum;
  }

private:
  Expression reaction_of(unsigned field, unsigned other) const
  {
    return model.fields[field].source().derivative(model.variables.value(other));
  }

  /// It is zero unless the field's equation gives it outright, as m = laplace(w) does.
  Polynomial response(unsigned field)
  {
    // The empty entry keeps a field out of its own definition.
    const auto [known, is_new] = responses.try_emplace(field);
    if (!is_new || !model.fields[field].masses.empty() ||
        !diffusion_trace(model, field, field).is_zero() || reaction_of(field, field).is_zero())
      return known->second;
    Polynomial wave = of_equation(field);
    for (Expression &factor : wave)
      factor = -factor / reaction_of(field, field);
    return known->second = wave;
  }

  const Model &model;
  std::map<unsigned, Polynomial> responses;
};
} // namespace

std::set<unsigned> fields_of_equation(const Model &model, unsigned field)
{
  std::set<unsigned> fields = model.variables.fields_in_any(model.fields[field].flux);
  fields.merge(model.variables.fields_in(model.fields[field].source()));
  return fields;
}

Expression diffusion_trace(const Model &model, unsigned field, unsigned other)
{
  Expression trace;
  for (unsigned axis = 0; axis < model.variables.dim(); ++axis)
    trace =
        trace + model.fields[field].flux[axis].derivative(model.variables.gradient(other, axis));
  return trace;
}

bool is_penalised_pressure(const Model &model, unsigned field)
{
  const Variables &variables = model.variables;
  const FieldEquation &own = model.fields[field];
  const Expression constraint = own.source();
  // A viscosity that depends on the shear is no pressure: its couplings vanish in a fluid at rest.
  std::map<unsigned, Expression> at_rest;
  for (unsigned k = 0; k < model.fields.size(); ++k)
    for (unsigned axis = 0; axis < variables.dim(); ++axis)
      at_rest[variables.gradient(k, axis)] = 0;
  const auto couples = [&](const Expression &formula, unsigned slot) {
    return formula.depends_on(slot) &&
           !expression::substituted(formula.derivative(slot), at_rest).is_zero();
  };

  for (unsigned axis = 0; axis < variables.dim(); ++axis)
    if (!own.flux[axis].is_zero() || constraint.depends_on(variables.gradient(field, axis)))
      return false;
  if (own.masses.empty() && !constraint.depends_on(variables.value(field)))
    return false;
  for (const unsigned velocity : variables.fields_in(constraint))
    for (unsigned axis = 0; axis < variables.dim(); ++axis)
      if (const FieldEquation &momentum = model.fields[velocity];
          couples(constraint, variables.gradient(velocity, axis)) &&
          !diffusion_trace(model, velocity, velocity).is_zero() &&
          (couples(momentum.flux[axis], variables.value(field)) ||
           couples(momentum.source(), variables.gradient(field, axis))))
        return true;
  return false;
}

std::optional<Expression> higher_order_coefficient(const Model &model, unsigned field)
{
  const Symbols::Polynomial symbol = Symbols(model, field).of_equation(field);
  return symbol.size() > 2 ? std::optional(symbol.back()) : std::nullopt;
}
} // namespace furca

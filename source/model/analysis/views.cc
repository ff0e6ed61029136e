// Freezes all fields of a model but one.

#include "views.h"
#include "expression/analysis/structure.h"
#include "model/evaluation.h"

namespace furca
{
Model scalar_view(const Model &model, const Domain &domain, unsigned field, double share)
{
  const Variables &variables = model.variables;
  const std::vector<double> typical = sample_slots(model, domain)[0];
  std::map<unsigned, Expression> frozen;
  for (unsigned s = variables.number(0); s < typical.size(); ++s)
    frozen[s] = typical[s];
  for (unsigned g = 0; g < model.fields.size(); ++g) {
    const double change = share * model.fields[g].size.scale;
    frozen[variables.value(g)] =
        g == field ? Expression::variable(slot::u) : typical[variables.value(g)] + change;
    for (unsigned axis = 0; axis < variables.dim(); ++axis)
      frozen[variables.gradient(g, axis)] = change / domain.largest_extent();
  }
  const auto freeze = [&](const Expression &formula) {
    return expression::substituted(formula, frozen);
  };

  Model view{
      Variables({variables.field_names()[field]}, variables.parameter_names(), variables.dim()),
      model.parameter_values, model.is_varied};
  FieldEquation &own = view.fields.emplace_back(model.fields[field]);
  own.left_side = freeze(own.left_side);
  own.right_side = freeze(own.right_side);
  for (BoundaryCondition &condition : own.boundary)
    condition.value = freeze(condition.value);
  for (unsigned axis = 0; axis < variables.dim(); ++axis) {
    const Expression diffusivity =
        freeze(own.flux[axis].derivative(variables.gradient(field, axis)));
    own.flux[axis] = (diffusivity.is_zero() ? 1 : diffusivity) *
                     Expression::variable(view.variables.gradient(0, axis));
  }

  const auto varies = [](const Expression &e) { return !e.constant_value(); };
  const auto has_others = [&](const Expression &e) {
    const std::set<unsigned> fields = variables.fields_in(e);
    return fields.size() > fields.count(field) || variables.has_gradient(e) ||
           variables.has_number(e) || variables.has_normal(e);
  };
  std::vector<Expression> formulas;
  for (const Coefficient &coefficient : model.coefficients)
    formulas.push_back(coefficient.formula);
  for (const Number &number : model.numbers)
    if (number.is_solved_for)
      formulas.push_back(number.formula());
  for (const Expression &formula : formulas)
    for (const Expression &part : expression::coefficients_in(formula, varies, has_others))
      if (field == 0 || variables.has_field(part))
        view.coefficients.push_back({"", freeze(part)});
  return view;
}

std::vector<Model> scalar_views(const Model &model, const Domain &domain)
{
  if (model.energy)
    return {model};
  // At its initial value a field is often zero, and would hide the terms that it multiplies.
  std::vector<Model> views;
  for (unsigned field = 0; field < model.fields.size(); ++field)
    views.push_back(scalar_view(model, domain, field, generic_number));
  return views;
}
} // namespace furca

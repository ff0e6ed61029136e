// Lowers the two scalar ways to write a problem, an equation and an energy, to a model.

#include "model.h"
#include "base/assertion.h"
#include "base/ranges.h"
#include "expression/analysis/structure.h"
#include "model/map/pull_back.h"
#include "moving_frame.h"

#include <furca/base/error.h>

#include <algorithm>

namespace furca
{
namespace
{

/// -div(D grad u) + a u = f is the variation of (D grad u) . grad u / 2 + a u^2 / 2 - F(u).
void lower_coefficients(const Equation &equation, Model &model)
{
  const unsigned dim = model.variables.dim();
  const std::vector<Expression> &diffusion = equation.diffusion;
  const bool is_scalar = diffusion.size() == 1;
  expect(is_scalar || diffusion.size() == dim * dim, "the diffusion is a scalar or a full matrix");
  const Expression u = Expression::variable(slot::u);
  FieldEquation &field = model.fields[0];
  field.left_side = equation.absorption * u;
  field.right_side = equation.source;
  model.coefficients = {{"the source", equation.source}, {"the absorption", equation.absorption}};
  for (std::size_t k = 0; k < diffusion.size(); ++k)
    model.coefficients.push_back({"the diffusion", diffusion[k], k % (dim + 1) == 0});

  // Only the upper triangle is read, so that the matrix is symmetric as a formula too.
  const std::vector<Expression> slopes = model.variables.slopes(0);
  Expression quadratic_form;
  for (unsigned i = 0; i < dim; ++i) {
    Expression flux = is_scalar ? diffusion[0] * slopes[i] : 0;
    for (unsigned j = 0; j < dim && !is_scalar; ++j)
      flux = flux + diffusion[std::min(i, j) * dim + std::max(i, j)] * slopes[j];
    field.flux.push_back(flux);
    quadratic_form = quadratic_form + flux * slopes[i];
  }
  const Expression gradient_part =
      0.5 * (is_scalar ? diffusion[0] * Expression::variable(slot::grad2) : quadratic_form);
  model.energy = {gradient_part + 0.5 * equation.absorption * u * u, gradient_part};
}

/// The Euler-Lagrange equation of g(u, s), with s = |grad u|^2, is -div(2 g_s grad u) + g_u = 0.
void lower_energy(const Energy &energy, Model &model)
{
  FieldEquation &field = model.fields[0];
  for (const Expression &slope : model.variables.slopes(0))
    field.flux.push_back(2 * energy.density.derivative(slot::grad2) * slope);
  model.coefficients = {{"the density", energy.density}, {"the potential", energy.potential}};
  model.background = energy.background;
  model.has_coulomb_term = energy.coulomb;
  if (energy.constraint == Energy::Constraint::integral)
    model.prescribed_integral = energy.integral;
  if (energy.constraint == Energy::Constraint::far_field)
    model.known_multiplier = energy.far_field_multiplier();
  field.left_side =
      energy.density.derivative(slot::u) + (energy.potential + model.known_multiplier.value_or(0));

  const Expression flat = energy.density.substitute(slot::grad2, 0);
  model.energy = {energy.density - flat.substitute(slot::u, energy.background) +
                      energy.potential * (Expression::variable(slot::u) - energy.background),
                  energy.density - flat};
}

/// A model that is no gradient flow is kept whole from the reading of its file. A program may have
/// changed the Equation since then, and each such change is taken over or refused.
Model with_changes(Model model, const Equation &equation)
{
  model.parameter_values = equation.parameter_values;
  model.is_varied = equation.is_varied;
  FieldEquation &field = model.fields[0];
  field.boundary = equation.boundary;
  const bool has_start = equation.has_initial_value || !equation.initial_value.is_zero();
  const bool has_terms = !equation.source.is_zero() || !equation.absorption.is_zero() ||
                         equation.diffusion.size() != 1 ||
                         equation.diffusion[0].constant_value() != 1.0;
  if (equation.energy ||
      (model.has_named_fields && (has_terms || has_start || equation.exact_solution)))
    throw InputError("the program has changed an Equation in a way that cannot apply: no energy "
                     "can be added to this one, and Field subsections have their own terms");
  if (model.has_named_fields)
    return model;
  field.flux.clear();
  lower_coefficients(equation, model);
  model.energy.reset();
  add_terms_of_frame(model);
  field.exact_solution = equation.exact_solution;
  field.has_initial_value = equation.has_initial_value;
  if (has_start)
    field.initial_value = equation.initial_value;
  return model;
}
} // namespace

std::vector<std::string> variable_names(const Equation &equation)
{
  return Variables({"u"}, equation.parameter_names, 0).names();
}

Expression Energy::far_field_multiplier() const
{
  return -density.substitute(slot::grad2, 0).derivative(slot::u).substitute(slot::u, background);
}

std::vector<Expression> Equation::coefficients() const
{
  std::vector<Expression> all;
  if (typed && typed->map) {
    all = typed->map->position;
    all.push_back(typed->map->radial_exponent);
  }
  if (typed && !typed->is_restated)
    return push_back(all, true_model(*this, typed->variables.dim()).formulas());
  push_back(all, diffusion);
  all.insert(all.end(), {source, absorption});
  if (energy)
    all.insert(all.end(),
               {energy->density, energy->background, energy->potential, energy->integral});
  for (const BoundaryCondition &condition : boundary)
    all.push_back(condition.value);
  return all;
}

bool Equation::has_pohozaev_identity() const
{
  return !energy && diffusion.size() == 1 &&
         none_of(std::array{diffusion[0], source, absorption}, depends_on_position) &&
         all_of(boundary, [](const BoundaryCondition &part) { return part.value.is_zero(); });
}

Model lower(const Equation &equation, unsigned dim)
{
  return pulled_back(true_model(equation, dim));
}

Model true_model(const Equation &equation, unsigned dim)
{
  const Model *typed = equation.typed.get();
  if (typed != nullptr && !typed->is_restated)
    return with_changes(*typed, equation);
  // A program that builds an Equation itself need not name its parameters.
  std::vector<std::string> names = equation.parameter_names;
  names.resize(std::max(names.size(), equation.parameter_values.size()));
  Model model{Variables({"u"}, names, dim), equation.parameter_values, equation.is_varied};
  if (typed != nullptr && typed->variables.parameter_names() == names) {
    model.variables = typed->variables;
    model.numbers = typed->numbers;
    model.measures = typed->measures;
    model.has_named_fields = typed->has_named_fields;
    model.map = typed->map;
  }
  model.is_varied.resize(names.size(), true);
  model.fields = {{{},
                   0,
                   0,
                   equation.boundary,
                   equation.initial_value,
                   equation.exact_solution,
                   equation.has_initial_value}};
  model.has_pohozaev_identity = equation.has_pohozaev_identity();
  if (equation.energy)
    lower_energy(*equation.energy, model);
  else
    lower_coefficients(equation, model);
  return model;
}

std::vector<Expression> FieldEquation::terms() const
{
  std::vector<Expression> all{source()};
  push_back(all, flux);
  for (const BoundaryCondition &condition : boundary)
    all.push_back(condition.value);
  return all;
}

std::vector<bool> FieldEquation::dirichlet_parts() const
{
  return mapped(boundary,
                [&](const BoundaryCondition &condition) { return condition.is_dirichlet; });
}

std::vector<Expression> Model::formulas() const
{
  std::vector<Expression> all{background.value_or(0), prescribed_integral.value_or(0)};
  for (const Coefficient &coefficient : coefficients)
    all.push_back(coefficient.formula);
  for (const FieldEquation &field : fields)
    for (const BoundaryCondition &condition : field.boundary)
      all.push_back(condition.value);
  for (const Number &number : numbers)
    if (number.is_solved_for)
      all.insert(all.end(), {number.formula(), number.mass});
  return all;
}

Expression Model::with_fixed_parameters(Expression formula) const
{
  std::map<unsigned, Expression> values;
  for (const unsigned s : expression::slots_in(formula))
    if (const unsigned p = s - slot::first_parameter;
        s >= slot::first_parameter && p < parameter_values.size() && !is_varied[p])
      values.emplace(s, parameter_values[p]);
  if (!values.empty())
    formula = expression::substituted(formula, values);
  return formula;
}
} // namespace furca

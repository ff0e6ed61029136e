// Reads the structure of a model from the derivatives of its formulas.

#include "structure.h"

#include "base/ranges.h"
#include "expression/node.h"

namespace furca
{
namespace
{
/// d flux_i / d(du/dx_j) at a fixed |grad u|, by rows; one entry if that is a multiple of the
/// identity.
std::vector<Expression> flux_derivatives(const Model &model, unsigned field = 0)
{
  const unsigned dim = model.variables.dim();
  std::vector<Expression> matrix;
  bool is_scalar = true;
  for (unsigned i = 0; i < dim; ++i)
    for (unsigned j = 0; j < dim; ++j) {
      matrix.push_back(model.fields[field].flux[i].derivative(model.variables.gradient(field, j)));
      is_scalar &= i == j ? expression::same(matrix.back(), matrix[0]) : matrix.back().is_zero();
    }
  matrix.resize(is_scalar ? 1 : matrix.size());
  return matrix;
}

bool has_flux_without_gradient(const Model &model, unsigned field)
{
  const std::vector<Expression> &flux = model.fields[field].flux, zeros(flux.size());
  const Expression value = Expression::variable(model.variables.value(field));
  return any_of(flux, [&](const Expression &component) {
    return !model.variables.with_field(component, field, value, zeros).is_zero();
  });
}

Expression at_unit_gradient(const Model &model, const Expression &formula, const Expression &u)
{
  std::vector<Expression> along_x(model.variables.dim());
  along_x[0] = 1;
  return model.variables.with_field(formula, 0, u, along_x);
}
} // namespace

std::optional<std::vector<Expression>> own_diffusion(const Model &model, unsigned field)
{
  const unsigned dim = model.variables.dim();
  std::vector<Expression> matrix = flux_derivatives(model, field);
  for (std::size_t k = 0; k < matrix.size(); ++k)
    if (model.variables.has_field(matrix[k]) || model.variables.has_number(matrix[k]) ||
        !expression::same(matrix[k], matrix[k % dim * dim + k / dim]))
      return std::nullopt;
  return matrix;
}

bool is_pressure(const Model &model, unsigned field)
{
  const FieldEquation &equation = model.fields[field];
  return equation.masses.empty() &&
         model.variables.fields_in(equation.source()).count(field) == 0 &&
         model.variables.has_gradient(equation.source()) &&
         all_of(equation.flux, [](const Expression &flux) { return flux.is_zero(); });
}

std::vector<std::string> solved_number_names(const Model &model)
{
  std::vector<std::string> names;
  for (const Number &number : model.numbers)
    if (number.is_solved_for)
      names.push_back(number.name);
  return names;
}

bool has_numbers(const Model &model)
{
  return any_of(model.numbers,
                [](const Number &number) { return number.is_solved_for || number.source_point; });
}

bool is_singular_source(const Coordinates &point, const Domain &domain)
{
  return domain.dim() > 1 || (domain.radial_exponent >= 1.0 && point[0] == 0);
}

bool has_dynamics(const Model &model)
{
  return any_of(model.fields, [](const FieldEquation &field) { return !field.masses.empty(); }) ||
         any_of(model.numbers, [](const Number &number) { return !number.mass.is_zero(); });
}

bool has_algebraic_rate(const Model &model, unsigned field)
{
  return model.fields[field].masses.empty() &&
         any_of(model.fields,
                [&](const FieldEquation &other) { return other.masses.count(field) > 0; });
}

std::optional<std::vector<Expression>> linear_diffusion(const Model &model, unsigned field)
{
  const FieldEquation &equation = model.fields[field];
  if (any_of(equation.flux, [](const Expression &flux) { return flux.depends_on(slot::grad2); }) ||
      has_flux_without_gradient(model, field) || model.variables.has_gradient(equation.source()))
    return std::nullopt;
  return own_diffusion(model, field);
}

std::vector<Expression> diffusivities(const Model &model)
{
  const std::vector<Expression> matrix = flux_derivatives(model);
  std::vector<Expression> diagonal;
  for (std::size_t k = 0; k < matrix.size(); k += model.variables.dim() + 1)
    diagonal.push_back(matrix[k]);
  return diagonal;
}

std::vector<Expression> typical_diffusivities(const Model &model, double level)
{
  std::vector<Expression> diagonal = diffusivities(model);
  for (Expression &entry : diagonal)
    entry = at_unit_gradient(model, entry, level);
  return diagonal;
}

Expression typical_forcing(const Model &model)
{
  const FieldEquation &field = model.fields[0];
  return at_unit_gradient(model, field.right_side - field.left_side, Expression::variable(slot::u));
}

bool is_isotropic(const Model &model)
{
  const Variables &variables = model.variables;
  const unsigned dim = variables.dim();
  const auto has_direction = [&](const Expression &e) {
    return variables.has_gradient(e.substitute(slot::grad2, 1)) || variables.has_normal(e);
  };
  for (const FieldEquation &field : model.fields) {
    for (unsigned i = 0; i < dim; ++i) {
      Expression rest = field.flux[i];
      for (const unsigned g : variables.fields_in(field.flux[i] + field.flux[0]))
        for (unsigned j = 0; j < dim; ++j) {
          const Expression factor = field.flux[i].derivative(variables.gradient(g, j));
          if (has_direction(factor) ||
              !expression::same(factor,
                                i == j ? field.flux[0].derivative(variables.gradient(g, 0)) : 0))
            return false;
          rest = rest.substitute(variables.gradient(g, j), 0);
        }
      if (!rest.substitute(slot::grad2, 1).is_zero())
        return false;
    }
    if (has_direction(field.source()) || any_of(field.boundary, [&](const BoundaryCondition &part) {
          return has_direction(part.value);
        }))
      return false;
  }
  return none_of(model.numbers, [&](const Number &number) {
    if (number.source_point)
      return *number.source_point != Coordinates{};
    return number.is_solved_for && number.integral &&
           (has_direction(number.integral->integrand) ||
            number.integral->point.value_or(Coordinates{}) != Coordinates{});
  });
}

bool has_second_order(const Model &model, unsigned field)
{
  return any_of(model.fields[field].flux, [&](const Expression &e) {
    return model.variables.has_gradient(model.with_fixed_parameters(e));
  });
}

bool is_linear(const Model &model)
{
  const Variables &variables = model.variables;
  for (const FieldEquation &field : model.fields)
    for (const Expression &term : field.terms())
      for (const unsigned g : variables.fields_in(term))
        for (unsigned component = 0; component <= variables.dim(); ++component)
          if (term.depends_on(slot::grad2) ||
              variables.has_field(term.derivative(variables.jet(g, component))))
            return false;
  return solved_number_names(model).empty();
}

bool depends_on_time(const Model &model)
{
  return any_of(model.formulas(), [](const Expression &e) { return e.depends_on(slot::t); });
}

bool has_changing_gain(const Model &model)
{
  const Variables &variables = model.variables;
  const auto at_zero = [&](Expression formula) {
    for (unsigned f = 0; f < model.fields.size(); ++f)
      formula = variables.with_field(formula, f, 0, std::vector<Expression>(variables.dim()));
    return model.with_fixed_parameters(formula);
  };
  bool changes = false;
  for (const FieldEquation &field : model.fields)
    for (const Expression &term : field.terms()) {
      if (!at_zero(term).is_zero())
        return false;
      for (const unsigned g : variables.fields_in(term))
        changes |= at_zero(term.derivative(variables.value(g))).depends_on(slot::t);
    }
  return changes;
}

bool has_free_constant(const Model &model)
{
  const FieldEquation &field = model.fields[0];
  const auto has_u = [&](const Expression &e) {
    return model.with_fixed_parameters(e).depends_on(slot::u);
  };
  return model.energy && !model.has_coulomb_term && !model.prescribed_integral &&
         !model.known_multiplier && !has_u(field.source()) && none_of(field.flux, has_u) &&
         none_of(field.boundary, [&](const BoundaryCondition &condition) {
           return condition.is_dirichlet || has_u(condition.value);
         });
}

std::vector<Expression> gradient_of(const Expression &function, unsigned dim)
{
  std::vector<Expression> gradient;
  for (unsigned d = 0; d < dim; ++d)
    gradient.push_back(function.derivative(slot::x + d) + function.derivative(slot::r) *
                                                              Expression::variable(slot::x + d) /
                                                              Expression::variable(slot::r));
  return gradient;
}
} // namespace furca

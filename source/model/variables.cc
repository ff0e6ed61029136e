// Gives out the slots of the variables, and tells which of them a formula has.

#include "variables.h"

#include "base/ranges.h"
#include "expression/analysis/structure.h"

#include <algorithm>

namespace furca
{
bool depends_on_position(const Expression &expression)
{
  return expression.depends_on(slot::x) || expression.depends_on(slot::y) ||
         expression.depends_on(slot::z) || expression.depends_on(slot::r) ||
         expression.depends_on(slot::region);
}

std::vector<double> slot_values(const std::vector<double> &parameters, double time)
{
  std::vector<double> values(slot::first_parameter + parameters.size());
  values[slot::t] = time;
  std::copy(parameters.begin(), parameters.end(), values.begin() + slot::first_parameter);
  return values;
}

Variables::Variables(std::vector<std::string> field_names, std::vector<std::string> parameter_names,
                     unsigned n_axes, unsigned number_count)
    : n_dimensions(n_axes), n_numbers(number_count), fields(std::move(field_names)),
      parameters(std::move(parameter_names)), all_names{fields.at(0), "x",        "y",     "z",
                                                        "r",          "(region)", "grad2", "t"}
{
  push_back(all_names, parameters);
  all_names.resize(first_added());
  const std::string axes = "xyz";
  for (const std::string &name : fields) {
    if (&name != &fields.front())
      all_names.push_back(name);
    for (unsigned axis = 0; axis < n_axes; ++axis)
      all_names.push_back("d" + axes.substr(axis, 1) + "(" + name + ")");
  }
  for (unsigned axis = 0; axis < n_axes; ++axis)
    all_names.push_back("normal(" + axes.substr(axis, 1) + ")");
}

std::set<unsigned> Variables::fields_in(const Expression &formula) const
{
  std::set<unsigned> found;
  for (const unsigned s : expression::slots_in(formula))
    if (s == slot::u || s == slot::grad2)
      found.insert(0);
    else if (s >= first_added() && s < normal(0))
      found.insert((s - first_added() + 1) / (n_dimensions + 1));
  return found;
}

std::set<unsigned> Variables::fields_in_any(const std::vector<Expression> &formulas) const
{
  std::set<unsigned> found;
  for (const Expression &formula : formulas)
    found.merge(fields_in(formula));
  return found;
}

bool Variables::has_gradient(const Expression &formula) const
{
  return any_of(expression::slots_in(formula), [&](unsigned s) {
    return s == slot::grad2 || (s >= first_added() && s < normal(0) &&
                                (s - first_added() + 1) % (n_dimensions + 1) != 0);
  });
}

bool Variables::has_number(const Expression &formula) const
{
  return expression::has_slot_in(formula, number(0), first_added());
}

bool Variables::has_normal(const Expression &formula) const
{
  return expression::has_slot_in(formula, normal(0), all_names.size());
}

std::vector<Expression> Variables::slopes(unsigned field) const
{
  return tabulated(n_dimensions,
                   [&](unsigned axis) { return Expression::variable(gradient(field, axis)); });
}

Expression Variables::with_field(Expression formula, unsigned field, const Expression &function,
                                 const std::vector<Expression> &function_gradient) const
{
  formula = formula.substitute(value(field), function);
  Expression square;
  for (unsigned axis = 0; axis < n_dimensions; ++axis) {
    formula = formula.substitute(gradient(field, axis), function_gradient[axis]);
    square = square + function_gradient[axis] * function_gradient[axis];
  }
  return field == 0 ? formula.substitute(slot::grad2, square) : formula;
}
} // namespace furca

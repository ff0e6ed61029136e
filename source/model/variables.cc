// Gives out the slots of the variables, and tells which of them a formula has.

#include "variables.h"

#include <algorithm>

namespace furca
{
bool depends_on_position(const Expression &expression)
{
  return expression.depends_on(slot::x) || expression.depends_on(slot::y) ||
         expression.depends_on(slot::z) || expression.depends_on(slot::r);
}

std::vector<double> slot_values(const std::vector<double> &parameters, double time)
{
  std::vector<double> values(slot::first_parameter + parameters.size());
  values[slot::t] = time;
  std::copy(parameters.begin(), parameters.end(), values.begin() + slot::first_parameter);
  return values;
}

Variables::Variables(const std::vector<std::string> &field_names,
                     std::vector<std::string> parameter_names, unsigned n_axes)
    : n_dimensions(n_axes),
      parameters(std::move(parameter_names)), all_names{field_names.at(0), "x", "y", "z", "r",
                                                        "grad2",           "t"}
{
  all_names.insert(all_names.end(), parameters.begin(), parameters.end());
  for (const std::string &name : field_names) {
    FieldSlots own{slot::u, slot::grad2, 0};
    if (!slots.empty())
      own = {add(name), add("grad2(" + name + ")"), 0};
    own.gradient = all_names.size();
    for (unsigned axis = 0; axis < n_axes; ++axis)
      add("d" + all_names[slot::x + axis] + "(" + name + ")");
    slots.push_back(own);
  }
}

unsigned Variables::add(const std::string &name)
{
  all_names.push_back(name);
  return all_names.size() - 1;
}

bool Variables::has_gradient(const Expression &formula) const
{
  return std::any_of(slots.begin(), slots.end(), [&](const FieldSlots &own) {
    bool found = formula.depends_on(own.squared_gradient);
    for (unsigned axis = 0; axis < n_dimensions; ++axis)
      found |= formula.depends_on(own.gradient + axis);
    return found;
  });
}

bool Variables::has_field(const Expression &formula) const
{
  return has_gradient(formula) ||
         std::any_of(slots.begin(), slots.end(),
                     [&](const FieldSlots &own) { return formula.depends_on(own.value); });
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
  return formula.substitute(squared_gradient(field), square);
}
} // namespace furca

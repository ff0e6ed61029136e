#pragma once

// Numbers the variables that the expressions of a model may contain.

#include <furca/discretization/equation.h>
#include <set>

namespace furca
{
/// The first field, the position, the time and the parameters have the slots of namespace `slot`.
/// The numbers follow the parameters, and are like them in being the same everywhere. The
/// gradients, any further fields and the normal of the boundary come last.
class Variables
{
public:
  Variables(std::vector<std::string> field_names, std::vector<std::string> parameter_names,
            unsigned n_axes, unsigned number_count = 0);

  unsigned dim() const { return n_dimensions; }
  unsigned value(unsigned field) const { return field == 0 ? slot::u : gradient(field, 0) - 1; }
  unsigned gradient(unsigned field, unsigned axis) const
  {
    return first_added() + field * (n_dimensions + 1) + axis;
  }

  /// A field's value for component 0, and else its derivative along axis `component - 1`.
  unsigned jet(unsigned field, unsigned component) const
  {
    return component == 0 ? value(field) : gradient(field, component - 1);
  }

  unsigned number(unsigned which) const
  {
    return slot::first_parameter + parameters.size() + which;
  }
  unsigned normal(unsigned axis) const { return all_names.size() - n_dimensions + axis; }

  /// The slots from this one on vary from point to point, as do those below slot::n_varying.
  unsigned first_added() const { return number(n_numbers); }

  const std::vector<std::string> &field_names() const { return fields; }
  const std::vector<std::string> &parameter_names() const { return parameters; }

  /// The name of each slot.
  const std::vector<std::string> &names() const { return all_names; }
  void name_number(unsigned which, const std::string &name) { all_names[number(which)] = name; }

  /// The fields whose value or gradient a formula has.
  std::set<unsigned> fields_in(const Expression &formula) const;
  std::set<unsigned> fields_in_any(const std::vector<Expression> &formulas) const;
  bool has_field(const Expression &formula) const { return !fields_in(formula).empty(); }
  bool has_gradient(const Expression &formula) const;
  bool has_number(const Expression &formula) const;
  bool has_normal(const Expression &formula) const;

  /// The components of a field's gradient.
  std::vector<Expression> slopes(unsigned field) const;
  /// A formula in u and grad2 as a formula in a field and the components of its gradient.
  Expression in_components(const Expression &formula, unsigned field = 0) const
  {
    return with_field(formula, 0, Expression::variable(value(field)), slopes(field));
  }
  /// The formula with a function and its gradient in place of a field.
  Expression with_field(Expression formula, unsigned field, const Expression &function,
                        const std::vector<Expression> &function_gradient) const;

private:
  unsigned n_dimensions, n_numbers;
  std::vector<std::string> fields, parameters, all_names;
};
} // namespace furca

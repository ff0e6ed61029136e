#pragma once

// Numbers the variables that the expressions of a model may contain.

#include <furca/discretization/equation.h>

namespace furca
{
/// The first field, the position, the time and the parameters have the slots of namespace `slot`.
/// The gradients and any further fields get theirs at run time, after the parameters.
class Variables
{
public:
  Variables(const std::vector<std::string> &field_names, std::vector<std::string> parameter_names,
            unsigned n_axes);

  unsigned dim() const { return n_dimensions; }
  unsigned value(unsigned field) const { return slots[field].value; }
  unsigned gradient(unsigned field, unsigned axis) const { return slots[field].gradient + axis; }
  /// |grad u|^2 has a slot of its own, so that a formula shows when it is isotropic.
  unsigned squared_gradient(unsigned field) const { return slots[field].squared_gradient; }
  /// The slots from this one on vary from point to point, as do those below slot::n_varying.
  unsigned first_added() const { return slot::first_parameter + parameters.size(); }

  const std::vector<std::string> &parameter_names() const { return parameters; }
  /// The name of each slot.
  const std::vector<std::string> &names() const { return all_names; }

  bool has_gradient(const Expression &formula) const;
  /// Whether the formula depends on the value or the gradient of any field.
  bool has_field(const Expression &formula) const;

  /// The formula with a function and its gradient in place of a field.
  Expression with_field(Expression formula, unsigned field, const Expression &function,
                        const std::vector<Expression> &function_gradient) const;

private:
  struct FieldSlots {
    unsigned value, squared_gradient, gradient;
  };
  unsigned add(const std::string &name);

  unsigned n_dimensions;
  std::vector<std::string> parameters, all_names;
  std::vector<FieldSlots> slots;
};
} // namespace furca

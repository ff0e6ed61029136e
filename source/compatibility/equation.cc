// Defines the released members of Equation that only other programs call. They ask a Model.

#include "model/model.h"

namespace furca
{
std::vector<bool> Equation::dirichlet_parts() const
{
  return FieldEquation{{}, 0, 0, boundary}.dirichlet_parts();
}

Expression Equation::with_fixed_parameters(Expression expression) const
{
  return Model{Variables({"u"}, {}, 0), parameter_values, is_varied}.with_fixed_parameters(
      std::move(expression));
}
} // namespace furca

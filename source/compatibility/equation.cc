// Defines the released functions of an Equation that only other programs call. They ask a Model.

#include "model/structure.h"

#include <furca/discretization/unseen_data.h>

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

std::vector<double> turning_times(const Equation &equation, const Domain &domain, double end)
{
  return turning_times(lower(equation, domain.dim()), domain, end);
}
} // namespace furca

// The scalar front end: an equation or an energy as a parameter file gives it.

#include "evaluation.h"
#include "model.h"

#include <algorithm>
#include <utility>

namespace furca
{
std::vector<std::string> variable_names(const Equation &equation)
{
  return Variables({"u"}, equation.parameter_names, 0).names();
}

Expression Energy::far_field_multiplier() const
{
  return -density.substitute(slot::grad2, 0).derivative(slot::u).substitute(slot::u, background);
}

std::vector<bool> Equation::dirichlet_parts() const
{
  std::vector<bool> flags;
  for (const BoundaryCondition &condition : boundary)
    flags.push_back(condition.is_dirichlet);
  return flags;
}

std::vector<Expression> Equation::coefficients() const
{
  if (typed && !typed->is_restated)
    return lower(*this, typed->variables.dim()).formulas();
  std::vector<Expression> all = diffusion;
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
  const std::vector<Expression> all = coefficients();
  return !energy && diffusion.size() == 1 &&
         std::none_of(all.begin(), all.end(), depends_on_position) &&
         std::all_of(boundary.begin(), boundary.end(),
                     [](const BoundaryCondition &part) { return part.value.is_zero(); });
}

Expression Equation::with_fixed_parameters(Expression expression) const
{
  return with_fixed_values(std::move(expression), parameter_values, is_varied);
}
} // namespace furca

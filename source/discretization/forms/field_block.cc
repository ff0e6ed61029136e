// Decides whether a field's own diffusion runs on the fast kernels, and builds its block.

#include "coupled_form.h"

#include "definiteness.h"
#include "expression/build.h"
#include "model/evaluation.h"
#include "model/mixed_fields.h"
#include "model/structure.h"
#include "model/weak_form.h"

#include <algorithm>
#include <cmath>

namespace furca
{
namespace
{
bool has_second_order(const Model &model, unsigned field)
{
  const std::vector<Expression> &flux = model.fields[field].flux;
  return std::any_of(flux.begin(), flux.end(), [&](const Expression &e) {
    return model.variables.has_gradient(model.with_fixed_parameters(e));
  });
}

/// A field's linear diffusion as its block has it. Where a scalar that varies in space or time is
/// exactly zero, a slight one stands in. The block's weight then follows the diffusion down, and
/// does not take short waves for stiff where nothing damps them.
std::optional<std::vector<Expression>> block_diffusion(const Model &model, unsigned field,
                                                       const Domain &domain)
{
  // This share of a typical diffusion is so far below rounding that it can stand for zero.
  constexpr double zero_share = 1e-30;
  // The equations are scaled to this diffusion.
  const double typical = std::pow(domain.largest_extent(), 2) / rough_extent({}, domain);
  std::optional<std::vector<Expression>> matrix = own_diffusion(model, field);
  if (matrix && matrix->size() == 1)
    if (Expression &scalar = matrix->front();
        depends_on_position(scalar) || scalar.depends_on(slot::t))
      scalar = expression::choose(scalar, scalar, zero_share * typical);
  return matrix;
}

/// Whether a field's own diffusion goes to the kernels that need it positive definite. One that is
/// only semidefinite is left to the general term. One that changes its sign is not, and is refused.
bool has_positive_diffusion(const Space &space, const Model &model, unsigned field)
{
  const Domain &domain = *space.mesh->domain;
  std::optional<std::vector<Expression>> matrix = own_diffusion(model, field);
  if (!matrix)
    return false;
  bool is_constant = true;
  for (std::size_t k = 0; k < matrix->size(); ++k) {
    const Expression entry = model.with_fixed_parameters((*matrix)[k]);
    is_constant &= entry.constant_value().has_value();
    if (k % (domain.dim() + 1) == 0 && typical_sign(entry, model, domain) <= 0)
      return false;
  }
  // Beside a term of a higher order, one of second order may take any sign, as a beam's thrust
  // does.
  if (!is_constant && higher_order_coefficient(model, field))
    return false;
  if (is_constant && matrix->size() == 1)
    return true;
  return definiteness_of(*block_diffusion(model, field, domain), space,
                         {{}, model.parameter_values, 0}) != Definiteness::semidefinite;
}

Model block_model(const Model &whole, unsigned field, bool has_own_diffusion, const Domain &domain)
{
  Equation equation{{}, whole.parameter_values};
  equation.parameter_values.resize(whole.variables.first_added() + 1 - slot::first_parameter, 1);
  equation.diffusion = has_own_diffusion
                           ? *block_diffusion(whole, field, domain)
                           : std::vector{Expression::variable(whole.variables.first_added())};
  for (const BoundaryCondition &condition : whole.fields[field].boundary)
    equation.boundary.push_back({condition.is_dirichlet, 0});
  equation.exact_solution = whole.fields[field].exact_solution;
  Model model = lower(equation, whole.variables.dim());
  model.energy.reset();
  model.has_pohozaev_identity = false;
  return model;
}

Method block_method(Method method, const Space &space)
{
  method.degree = space.element.degree;
  return method;
}
} // namespace

FieldBlock::FieldBlock(const Space &space, const Model &whole, unsigned field, const Method &method)
    : is_of_second_order(has_second_order(whole, field)),
      has_own_diffusion(has_positive_diffusion(space, whole, field)),
      model(block_model(whole, field, has_own_diffusion, *space.mesh->domain)),
      form(space, model, block_method(method, space)), linearization(form)
{
  if (!is_of_second_order)
    mass_diagonal = space.diagonal(form.volume);
}
} // namespace furca

// Computes the load whose solution is the elliptic projection of a given function.

#include "discretization/kernels/point_functions.h"
#include "form.h"
#include "model/structure.h"

namespace furca
{
Vector elliptic_load(const Form &form, const Expression &function, const State &state)
{
  const Space &space = form.layout.space(0);
  const FieldEquation &equation = form.model.fields[0];
  const Method &method = form.method;
  const Integrator &mass_rule = form.blocks[0].volume;
  const Domain &domain = *space.mesh->domain;
  const unsigned dim = domain.dim();
  const auto of_function = [&](const Expression &formula) {
    return form.model.variables.with_field(formula, 0, function, gradient_of(function, dim));
  };
  std::vector<Expression> fluxes(dim + 1);
  std::transform(equation.flux.begin(), equation.flux.end(), fluxes.begin(), of_function);
  if (method.nonsymmetric)
    fluxes[dim] = (1 - *domain.radial_exponent) * fluxes[0] / Expression::variable(slot::r);

  const Integrator rule(space.cells,
                        Rule::gauss(space.element.kind, method.degree + (dim == 1 ? 8 : 2)),
                        form_weight(domain, method.nonsymmetric));
  PointFunctions first_order(fluxes), zero_order({of_function(equation.left_side)});
  first_order.set_parameters(state);
  zero_order.set_parameters(state);
  Vector load = space.zero_vector();
  const auto kernel = [&](unsigned batch, const Lanes *, Lanes *out) {
    Lanes *flux = first_order.evaluate(rule, batch);
    for (unsigned k = 0; k < (dim + 1) * rule.n_points; ++k)
      flux[k] *= rule.weights(batch)[k % rule.n_points];
    rule.transform(rule.inverse_jacobians(batch), flux, true);
    rule.evaluator.add_tested(flux + dim * rule.n_points, flux, out);
    Lanes *rate = zero_order.evaluate(mass_rule, batch);
    for (unsigned q = 0; q < mass_rule.n_points; ++q)
      rate[q] *= mass_rule.weights(batch)[q];
    mass_rule.evaluator.add_tested(rate, nullptr, out);
  };
  space.sum({{&space.cells, kernel}}, space.zero_vector().data(), load.data());
  return load;
}
} // namespace furca

#include "measures.h"
#include "stiffness.h"

namespace furca
{
Vector elliptic_load(const Space &space, const Equation &equation, const Method &method,
                     const Integrator &mass_rule, const Expression &function, const State &state)
{
  const Domain &domain = *space.mesh->domain;
  const unsigned dim = domain.dim();
  const std::vector<Expression> gradient = gradient_of(function, domain);
  std::vector<Expression> fluxes(dim + 1);
  for (unsigned i = 0; i < dim; ++i)
    for (unsigned j = 0; j < dim; ++j)
      if (equation.diffusion.size() > 1 || i == j)
        fluxes[i] =
            fluxes[i] + equation.diffusion[(i * dim + j) % equation.diffusion.size()] * gradient[j];
  if (method.nonsymmetric)
    fluxes[dim] = (1 - *domain.radial_exponent) * fluxes[0] / Expression::variable(slot::r);

  const Integrator rule(space.cells,
                        Rule::gauss(space.element.kind, method.degree + (dim == 1 ? 8 : 2)),
                        form_weight(domain, method.nonsymmetric));
  PointFunctions first_order(fluxes), zero_order({equation.absorption * function});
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
  space.sum({{&space.cells, kernel}}, space.zero_vector(), load);
  return load;
}
} // namespace furca

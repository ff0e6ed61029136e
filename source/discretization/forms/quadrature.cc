// Chooses the quadrature rule for the terms without derivatives.

#include "form.h"

#include <algorithm>
#include <cmath>

namespace furca
{
Rule rule_for(const Method &method, const Expression &integrand, const Model &model,
              const Domain &domain, CellKind kind)
{
  using Quadrature = Method::Quadrature;
  const Quadrature quadrature = method.quadrature;
  const unsigned degree = method.degree;
  if (method.treatment == Method::Treatment::lumped)
    return Rule::lobatto(kind, degree + 1);
  if (quadrature == Quadrature::gauss)
    return Rule::gauss(kind, method.gauss_points);
  if (quadrature != Quadrature::automatic)
    return Rule::lobatto(kind, quadrature == Quadrature::simpson ? 3 : 2);

  const unsigned of_radius = kind.dim == 1 ? 1 : 0;
  std::vector<unsigned> degrees(slot::n_varying, 1);
  degrees[slot::u] = degree;
  degrees[slot::r] = of_radius;
  degrees[slot::region] = 0;
  degrees[slot::grad2] = 2 * (kind.simplex || kind.dim == 1 ? degree - 1 : degree);
  degrees.resize(model.variables.first_added());
  degrees.resize(model.variables.names().size(), degree);
  const std::optional<unsigned> polynomial =
      model.with_fixed_parameters(integrand).polynomial_degree(degrees);
  const unsigned weight = std::ceil(domain.radial_exponent.value_or(0));
  const unsigned exact = (std::max(polynomial.value_or(0), degree) + degree + weight) / 2 + 1;
  constexpr unsigned most_points_on_a_line = 48;
  // Points are cheap in 1D, where peaks a few cells wide are to be integrated to many digits.
  if (domain.dim() == 1)
    return Rule::gauss(
        kind, std::min(std::max(exact, polynomial && weight == domain.radial_exponent.value_or(0)
                                           ? 0
                                           : 2 * degree + 8),
                       most_points_on_a_line));
  return Rule::gauss(kind, std::min(exact, std::max(3 * degree + 1, 8U)));
}

Rule Method::rule_for(const Expression &integrand, const Equation &equation, const Domain &domain,
                      CellKind kind) const
{
  return furca::rule_for(*this, integrand, lower(equation, domain.dim()), domain, kind);
}
} // namespace furca

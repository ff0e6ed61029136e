// Builds the scaled H1 inner product.

#include "metric.h"

#include <cmath>

namespace furca
{
namespace
{
double lowest_eigenvalue_of_box(const Domain &domain)
{
  const auto [low, high] = domain.bounding_box();
  double lowest = 0;
  for (unsigned d = 0; d < domain.dim(); ++d)
    lowest += std::pow(M_PI / (high[d] - low[d]), 2);
  return lowest;
}
} // namespace

Metric::Metric(const Form &form)
    : space(form.space),
      stiffness(space.cells,
                {1 / (lowest_eigenvalue_of_box(*space.mesh->domain) * form.total_volume)},
                form_weight(*space.mesh->domain, form.method.nonsymmetric), 0),
      mass(form.lumped_mass)
{
  const bool is_defined = stiffness.update({});
  expect(is_defined, "the domain has a volume");
  for (std::size_t i = 0; i < mass.size(); ++i)
    mass[i] = std::max(mass[i], 0.0) / form.total_volume;
}
} // namespace furca

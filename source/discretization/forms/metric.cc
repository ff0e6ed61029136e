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

Metric::Metric(const Form &form, unsigned field)
    : block(form.blocks[field]), volume(form.total_volume), mass(block.lumped_mass)
{
  if (!block.is_of_second_order)
    return;
  const Domain &domain = *form.mesh.domain;
  stiffness.emplace(block.space.cells,
                    std::vector<Expression>{1 / (lowest_eigenvalue_of_box(domain) * volume)},
                    RadialWeight::of(domain, form.method.nonsymmetric), 0);
  const bool is_defined = stiffness->update(slot_values({}, 0));
  expect(is_defined, "the domain has a volume");
  for (std::size_t i = 0; i < mass.size(); ++i)
    mass[i] = std::max(mass[i], 0.0) / volume;
}

void Metric::apply(const double *v, double *result) const
{
  if (stiffness)
    return block.space.apply({&*stiffness}, v, result, mass.data());
  block.space.apply({&block.volume}, v, result);
  std::transform(result, result + mass.size(), result,
                 [&](double entry) { return entry / volume; });
}
} // namespace furca

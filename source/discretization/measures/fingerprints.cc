// Computes numbers that tell solutions apart, and the motions that rotate them.

#include "fingerprints.h"
#include "expression/structure.h"
#include "model/evaluation.h"
#include "model/structure.h"

#include <furca/base/random.h>

#include <cmath>

namespace furca
{
Vector generic_wave(const Space &space, unsigned n)
{
  const auto [low, high] = space.mesh->domain->bounding_box();
  Random random(n + 1);
  Expression phase = n == 0 ? 0 : 3 * random.next();
  for (unsigned d = 0; d < space.element.kind.dim; ++d) {
    const double spread = random.next();
    const double wavenumber =
        n == 0 ? 0.9 - 0.27 * d
               : std::copysign(1.0, spread) * (1.3 + 0.9 * n) * (0.4 + std::abs(spread));
    phase = phase + wavenumber / (high[d] - low[d]) * (Expression::variable(slot::x + d) - low[d]);
  }
  const Expression wave =
      Expression::parse(n == 0 ? "exp(-a)" : "cos(a)", {"a"}).substitute(0, phase);
  return std::move(
      space.interpolate([&](const auto &points) { return evaluate_at(wave, {}, points); }, 1)[0]);
}

Vector generic_function(const Space &space, unsigned n)
{
  constexpr unsigned n_waves = 6;
  Vector sum = (n == 0 ? 1 : 2) * space.noise(n + 1);
  for (unsigned k = 0; k < n_waves; ++k)
    sum.add(1, generic_wave(space, n + 2 * k));
  return sum;
}

std::vector<double> signature_of(const Form &form, const Vector &u)
{
  // The number of averages is a part of the stored format.
  constexpr unsigned signature_length = 16;
  const Vector load = form.mass_times(u);
  std::vector<double> averages(signature_length);
  for (unsigned n = 0; n < averages.size(); ++n)
    averages[n] = generic_wave(form.space, n).local_dot(load) / form.total_volume;
  u.ranks().sum(averages.data(), averages.size());
  return averages;
}

std::vector<std::pair<unsigned, unsigned>> rotation_planes(const Domain &domain, const Model &model)
{
  if (!domain.is_rotationally_symmetric || !is_isotropic(model))
    return {};

  std::vector<std::pair<unsigned, unsigned>> planes;
  for (unsigned b = 1; b < domain.dim(); ++b)
    for (unsigned a = 0; a < b; ++a) {
      bool invariant = true;
      for (const Expression &coefficient : model.formulas())
        invariant &= expression::is_rotation_invariant(model.with_fixed_parameters(coefficient),
                                                       slot::x + a, slot::x + b);
      if (invariant)
        planes.emplace_back(a, b);
    }
  return planes;
}

Vector rotation_load(const Space &space, const Integrator &volume,
                     std::pair<unsigned, unsigned> plane, const Vector &u)
{
  const unsigned n = volume.n_points, a = plane.first, b = plane.second;
  std::vector<Lanes> values(n), gradients(3 * n);
  Vector load = u.zeros_like();
  space.sum({{&space.cells,
              [&](unsigned batch, const Lanes *in, Lanes *out) {
                volume.evaluator.values_and_gradients(in, values.data(), gradients.data());
                volume.transform(volume.inverse_jacobians(batch), gradients.data(), false);
                const Lanes *x = volume.positions(batch);
                for (unsigned q = 0; q < n; ++q)
                  values[q] = volume.weights(batch)[q] * (x[a * n + q] * gradients[b * n + q] -
                                                          x[b * n + q] * gradients[a * n + q]);
                volume.evaluator.add_tested(values.data(), nullptr, out);
              }}},
            u, load);
  space.clear_prescribed(load);
  return load;
}
} // namespace furca

#include "fingerprints.h"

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

std::vector<std::pair<unsigned, unsigned>> rotation_planes(const Domain &domain,
                                                           const Equation &equation)
{
  if (!domain.is_rotationally_symmetric || equation.diffusion.size() > 1)
    return {};
  // Tested by value, since x^2 + y^2 is as symmetric as r^2.
  const auto is_invariant = [&](const Expression &expression, unsigned a, unsigned b) {
    Random random(3);
    for (unsigned sample = 0; sample < 200 && depends_on_position(expression); ++sample) {
      std::vector<double> values = slot_values(equation.parameter_values, 0.3);
      for (unsigned p = 0; p < equation.is_varied.size(); ++p)
        values[slot::first_parameter + p] +=
            equation.is_varied[p] ? std::pow(10, sample % 5 - 1.0) * random.next() : 0;
      for (const unsigned s : {slot::u, slot::grad2})
        values[s] = random.next() + (s == slot::u ? 0.5 : 1);
      for (unsigned d = 0; d < domain.dim(); ++d)
        values[slot::x + d] = random.next();
      values[slot::r] = std::hypot(values[slot::x], values[slot::y], values[slot::z]);
      const double before = expression.evaluate(values), angle = M_PI * random.next();
      const double radius = std::hypot(values[slot::x + a], values[slot::x + b]);
      values[slot::x + a] = radius * std::cos(angle);
      values[slot::x + b] = radius * std::sin(angle);
      if (std::abs(expression.evaluate(values) - before) > 1e-11 * std::abs(before) + 1e-14)
        return false;
    }
    return true;
  };
  std::vector<std::pair<unsigned, unsigned>> planes;
  for (unsigned b = 1; b < domain.dim(); ++b)
    for (unsigned a = 0; a < b; ++a) {
      bool invariant = true;
      for (const Expression &expression : equation.coefficients())
        invariant &= is_invariant(expression, a, b);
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

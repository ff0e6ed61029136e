// Computes numbers that tell solutions apart.

#include "fingerprints.h"

#include "model/evaluation.h"

#include <furca/base/random.h>

#include <cmath>

namespace furca
{
namespace
{
/// The wave is periodic along the axes of the shifts among `motions`. `lag` is added to its phase.
Vector wave_of(const Space &space, unsigned n, const std::vector<Motion> &motions, double lag)
{
  const auto [low, high] = space.mesh->domain->bounding_box();
  Random random(n + 1);
  Expression phase = n == 0 ? 0 : 3 * random.next() + lag;
  for (unsigned d = 0; d < space.element.kind.dim; ++d) {
    const double spread = random.next();
    double wavenumber =
        n == 0 ? 0.9 - 0.27 * d
               : std::copysign(1.0, spread) * (1.3 + 0.9 * n) * (0.4 + std::abs(spread));
    // The first half of the waves has each whole number of periods in turn, and the rest has them
    // mixed.
    if (std::any_of(motions.begin(), motions.end(), [&](const Motion &one) {
          return one.kind == Motion::Kind::shift && one.first == d;
        }))
      wavenumber = 2 * M_PI *
                   (d == motions[0].first && n < 8 ? n
                    : n == 0                       ? 0
                                                   : std::round(spread * n / 4));
    phase = phase + wavenumber / (high[d] - low[d]) * (Expression::variable(slot::x + d) - low[d]);
  }
  const Expression wave =
      Expression::parse(n == 0 ? "exp(-a)" : "cos(a)", {"a"}).substitute(0, phase);
  return std::move(
      space.interpolate([&](const auto &points) { return evaluate_at(wave, {}, points); }, 1)[0]);
}
} // namespace

Vector generic_wave(const Space &space, unsigned n)
{
  return wave_of(space, n, {}, 0);
}

Vector generic_function(const Space &space, unsigned n)
{
  constexpr unsigned n_waves = 6;
  Vector sum = (n == 0 ? 1 : 2) * space.noise(n + 1);
  for (unsigned k = 0; k < n_waves; ++k)
    sum.add(1, generic_wave(space, n + 2 * k));
  return sum;
}

std::vector<double> signature_of(const Form &form, unsigned field, const Vector &u,
                                 const std::vector<Motion> &motions)
{
  // The number of averages is a part of the stored format.
  constexpr unsigned signature_length = 16;
  const Vector load = form.blocks[field].integrals_of(u);
  const bool has_shifts = !motions.empty() && motions[0].kind == Motion::Kind::shift;
  std::vector<double> averages((has_shifts ? 2 : 1) * signature_length);
  for (unsigned k = 0; k < averages.size(); ++k)
    averages[k] = wave_of(form.layout.space(field), k % signature_length, motions,
                          k < signature_length ? 0 : M_PI / 2)
                      .local_dot(load) /
                  form.total_volume;
  u.ranks().sum(averages.data(), averages.size());
  // A shift turns the phase of a Fourier coefficient, and leaves its modulus.
  for (unsigned n = 1; n < signature_length && has_shifts; ++n)
    averages[n] = std::hypot(averages[n], averages[n + signature_length]);
  averages.resize(signature_length);
  return averages;
}

} // namespace furca

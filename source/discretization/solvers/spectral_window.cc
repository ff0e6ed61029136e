// A wave of wavenumber k feels the couplings C(k) = C0 + k C1 + k^2 C2, and is damped by the
// diffusion k^2 D. With frozen coefficients it cannot grow unless the Perron root of (C(k) - k^2 D)
// / mass is positive, and then its |sigma| is about that of C(k) / mass at most.

#include "base/ranges.h"
#include "jacobian_solver.h"
#include "model/structure.h"

#include <algorithm>

namespace furca
{
SpectralWindow spectral_window(const Jacobian &jacobian, double highest_wavenumber)
{
  const Form &form = jacobian.form;
  const CouplingSizes &sizes = jacobian.sizes();
  const double volume = form.total_volume;
  // The equations are scaled so that a typical rate is 1 / (mass volume). An algebraic field counts
  // as the fastest of the others.
  double least_mass = INFINITY, largest_mass = 0;
  std::vector<double> masses = jacobian.mass->means;
  for (const double mass : jacobian.mass->of_numbers)
    masses.push_back(mass / volume);
  for (const double mass : masses)
    if (mass > 0) {
      least_mass = std::min(least_mass, mass);
      largest_mass = std::max(largest_mass, mass);
    }
  // A pressure only keeps a flow free of divergence, and cannot make a wave grow, so it is left
  // out.
  const std::vector<unsigned> fields =
      places_where(form.blocks.size(), [&](unsigned f) { return !is_pressure(form.model, f); });

  const auto perron_root = [&](double k, bool with_diffusion) {
    DenseMatrix rates(fields.size(), fields.size());
    for (unsigned i = 0; i < fields.size(); ++i) {
      const unsigned f = fields[i];
      const double mass = masses[f] > 0 ? masses[f] : least_mass;
      for (unsigned j = 0; j < fields.size(); ++j)
        for (unsigned order = 0; order < 3; ++order)
          rates(i, j) += std::pow(k, order) * sizes.by_order[order](f, fields[j]) / mass;
      rates(i, i) -= with_diffusion ? k * k * sizes.diffusivities[f] / mass : 0;
    }
    return dense_spectrum(rates, DenseMatrix::identity(fields.size()), false).values.back();
  };

  SpectralWindow window{1 / (largest_mass * volume), 1 / (least_mass * volume), 0};
  // The fields also act on each other through the numbers.
  constexpr double through_a_number = 10;
  window.fastest *= jacobian.has_coupled_numbers ? through_a_number : 1;

  const double lowest = M_PI / form.mesh.domain->largest_extent();
  window.fastest = std::max(window.fastest, perron_root(lowest, false));
  // Waves may grow in a band of wavenumbers, so the search for its end comes from above.
  constexpr double ratio = 1.25;
  double k =
      lowest * std::pow(ratio, std::ceil(std::log(highest_wavenumber / lowest) / std::log(ratio)));
  while (k > lowest && perron_root(k / ratio, true) <= 0)
    k /= ratio;
  window.wavenumber = k;
  // A shear drives waves though its Perron root is 0, so here the largest sum of a row counts.
  window.waves = 1 / (least_mass * volume);
  for (const unsigned f : fields) {
    double sum = 0;
    for (const unsigned g : fields)
      sum += sizes.by_order[0](f, g) + lowest * sizes.by_order[1](f, g);
    window.waves = std::max(window.waves, masses[f] > 0 ? 2 * sum / masses[f] : 0);
  }
  window.fastest = std::max(window.fastest, perron_root(k, false));
  return window;
}
} // namespace furca

// Judges each Ritz value by its residual and its condition number, and by what rounding does to it.

#include "search_run.h"

#include "base/ranges.h"

#include <furca/nonlinear/stability.h>

#include <algorithm>

namespace furca
{
namespace
{
constexpr SearchOptions options;

/// Rounding leaves about this share of the largest value in the map. A value of the size of its
/// root belongs to a constraint, and one that it moves by over the root of the tolerance is no
/// eigenvalue that can be trusted.
constexpr double rounding_of_map = 1e-15;
} // namespace

double resolution(Complex value, const SpectralWindow &window)
{
  return 10 * options.tolerance * (std::abs(value) + window.slowest);
}

std::vector<RitzValue> SearchRun::update(const Hessenberg &latest, const SpectralWindow &window,
                                         bool is_provisional)
{
  projection = latest;
  std::vector<RitzValue> values = projection.ritz_values();
  const double largest = std::max(largest_locked, values.empty() ? 0 : std::abs(values[0].value));
  estimates = mapped(values, [&](const RitzValue &ritz) {
    const double share = std::abs(ritz.value) / largest,
                 of_residual = ritz.condition * ritz.residual,
                 of_rounding = ritz.condition * rounding_of_map / share;
    const Complex value = shift - 1.0 / ritz.value;
    // The eigenvalues of a field without diffusion gather at a point, and are never told apart.
    const bool is_in_cluster =
        std::abs(value - shift) < 2 * resolution(value, window) && of_residual < 1;
    const bool is_above_rounding =
        share > std::sqrt(rounding_of_map) && of_rounding < std::sqrt(options.tolerance);
    const bool waits = is_provisional && ritz.condition * std::sqrt(options.tolerance) > 1;
    return RitzEstimate{{value.real(), std::abs(value.imag())},
                        (of_residual + of_rounding) / std::abs(ritz.value) +
                            negligible_eigenvalue * std::abs(value),
                        (of_residual < options.tolerance || is_in_cluster) && is_above_rounding &&
                            !waits,
                        of_residual + of_rounding};
  });
  return values;
}

bool SearchRun::is_full() const
{
  // Eigenvalues converge ever faster as a run goes on, so one that finds unstable ones goes
  // further.
  const std::size_t n_found =
      count_if(estimates, [](const RitzEstimate &one) { return one.has_converged && one.grows(); });
  return projection.columns.size() >=
         options.most_steps +
             std::min<std::size_t>(options.steps_between_checks * n_found, options.most_steps);
}

double SearchRun::distance(Complex point, bool to_converged) const
{
  double least = INFINITY;
  for (const RitzEstimate &one : estimates)
    if (one.has_converged == to_converged)
      least = std::min(least, std::abs(one.value - point));
  return least;
}

bool SearchRun::clears(Complex point) const
{
  // Beside an eigenvalue that has converged, the bound is that without its factor.
  return point == shift ||
         projection.excludes(1.0 / (shift - point),
                             options.least_part *
                                 std::fmax(1, distance(point, false) / distance(point, true)));
}
} // namespace furca

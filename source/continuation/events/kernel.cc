// Finds the kernel of a singular Jacobian, and how the problem responds along it.

#include "algebra/projection.h"
#include "base/ranges.h"
#include "continuation/curve.h"
#include "continuation/tolerances.h"
#include "stability/shifted_solves.h"
#include "stability/thresholds.h"

#include <furca/continuation/locator.h>

#include <algorithm>
#include <cmath>

namespace furca
{
namespace
{
/// A mode belongs to the kernel too if a rotation turns a kernel vector into it with at least this
/// overlap, however the mesh has split their eigenvalues.
constexpr double overlap_by_rotation = 0.3;
/// The part of dF/dparameter that lies in the kernel is rounding at a branch point, and of order 1
/// at a fold.
constexpr double largest_kernel_share = 1e-5;
} // namespace

std::vector<unsigned> eigenvector_places(const Event &event)
{
  // A Jordan block begins with an eigenvector.
  return filtered(event.places, [&](unsigned k) {
    return k == event.places[0] || !contains(event.point.spectrum.generalised, k);
  });
}

std::vector<Vector> Event::kernel() const
{
  return items_at(point.spectrum.vectors, eigenvector_places(*this));
}

unsigned Event::index() const
{
  return std::min(point.index(), places.empty() ? point.index() : places.front());
}

std::vector<unsigned> kernel_places(Problem &problem, const Spectrum &spectrum, double threshold)
{
  std::vector<unsigned> places = places_where(spectrum.values.size(), [&](unsigned k) {
    return std::abs(spectrum.values[k]) <= threshold;
  });

  const auto mass_times = [&](const Vector &v) { return problem.mass_times(v); };
  const auto length = [&](unsigned k) {
    return std::sqrt(spectrum.vectors[k].dot(mass_times(spectrum.vectors[k])));
  };
  // Other modes may be nearly parallel to the kernel's. So only the part of an image outside the
  // kernel counts, and only the mode that is most like it.
  for (std::size_t i = 0; i < places.size(); ++i)
    for (const Vector &load : problem.symmetry_loads(spectrum.vectors[places[i]]))
      for (bool has_grown = true; has_grown;) {
        const std::vector<Vector> kernel = items_at(spectrum.vectors, places);
        const Vector rest =
            load - mass_times(combination(kernel, least_squares(projected(kernel, mass_times),
                                                                products(kernel, load))));
        const std::vector<unsigned> others = places_where(spectrum.values.size(), [&](unsigned k) {
          return std::abs(spectrum.values[k]) < safely_positive && !contains(places, k);
        });
        const auto overlap = [&](unsigned k) {
          return std::abs(rest.dot(spectrum.vectors[k])) / length(k);
        };
        const auto best = lowest_by(others, [&](unsigned k) { return -overlap(k); });
        has_grown =
            best != others.end() && overlap(*best) > overlap_by_rotation * length(places[i]);
        if (has_grown)
          places.push_back(*best);
      }
  std::sort(places.begin(), places.end());
  return places;
}

std::optional<SingularResponse> singular_response(const Path &path, const State &state,
                                                  const std::vector<Vector> &kernel)
{
  Problem &problem = *path.problem;
  Vector rate = state.u.zeros_like();
  if (!problem.linearize(state) || !problem.parameter_derivative(state, path.parameter, rate))
    return std::nullopt;
  ExtendedSystem system(problem, path.scales.u);
  for (const Vector &v : kernel)
    system.pin(kernel_load(problem, v));
  if (path.n_broken > 0)
    system.pin(path.pins(state));
  std::optional<ExtendedVector> response =
      system.linearize(state) ? system.solve(-1 * rate, {}, exact_solve) : std::nullopt;
  if (!response)
    return std::nullopt;
  response->slack.resize(kernel.size());
  const double size = problem.load_size(rate) + std::sqrt(std::abs(response->u.dot(rate)));
  return SingularResponse{{std::move(response->u), 1},
                          norm(response->slack) <= largest_kernel_share * size};
}
} // namespace furca

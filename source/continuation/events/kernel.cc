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
/// A mode belongs to the kernel too if the rotation of a kernel vector has at least this
/// part along it, however the mesh has split their eigenvalues.
constexpr double part_by_rotation = 0.3;
/// The part of dF/dparameter that lies in the kernel is rounding at a branch point, and of order 1
/// at a fold.
constexpr double largest_kernel_share = 1e-5;
} // namespace

std::vector<unsigned> eigenvector_places(const Event &event)
{
  return filtered(event.places,
                  [&](unsigned k) { return !contains(event.point.spectrum.generalised, k); });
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

  // Modes of one wavenumber may be nearly parallel, so the image is expanded in them all at once.
  const std::vector<unsigned> near = places_where(spectrum.values.size(), [&](unsigned k) {
    return std::abs(spectrum.values[k]) < std::max(safely_positive, threshold);
  });
  const std::vector<Vector> modes = items_at(spectrum.vectors, near);
  std::optional<DenseMatrix> mass;
  for (std::size_t i = 0; i < places.size() && places.size() < near.size(); ++i)
    for (const Vector &load : problem.symmetry_loads(spectrum.vectors[places[i]])) {
      if (!mass)
        mass = projected(modes, [&](const Vector &v) { return problem.mass_times(v); });
      const std::vector<double> parts = least_squares(*mass, products(modes, load));
      const std::size_t own = place_in(near, places[i]);
      for (std::size_t k = 0; k < near.size(); ++k)
        if (!contains(places, near[k]) &&
            std::abs(parts[k]) > part_by_rotation * std::sqrt((*mass)(own, own) / (*mass)(k, k)))
          places.push_back(near[k]);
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

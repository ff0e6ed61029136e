#include <furca/continuation/locator.h>
#include <furca/nonlinear/stability.h>

#include <algorithm>
#include <cmath>

namespace furca
{
std::vector<Vector> Event::kernel() const
{
  std::vector<Vector> vectors;
  vectors.reserve(places.size());
  for (const unsigned place : places)
    vectors.push_back(point.spectrum.vectors[place]);
  return vectors;
}

unsigned Event::index() const
{
  return std::min(point.index(), places.empty() ? point.index() : places.front());
}

std::vector<unsigned> kernel_places(Problem &problem, const Spectrum &spectrum, double threshold)
{
  std::vector<unsigned> places;
  for (unsigned k = 0; k < spectrum.values.size(); ++k)
    if (std::abs(spectrum.values[k]) <= threshold)
      places.push_back(k);

  const auto mass = [&](unsigned k) {
    return spectrum.vectors[k].dot(problem.mass_times(spectrum.vectors[k]));
  };
  for (std::size_t i = 0; i < places.size(); ++i)
    for (const Vector &load : problem.symmetry_loads(spectrum.vectors[places[i]]))
      for (unsigned k = 0; k < spectrum.values.size(); ++k)
        if (std::abs(spectrum.values[k]) < 0.05 &&
            std::count(places.begin(), places.end(), k) == 0 &&
            std::abs(load.dot(spectrum.vectors[k])) > 0.3 * std::sqrt(mass(k) * mass(places[i])))
          places.push_back(k);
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
  Slice slice(problem, path.scales.u);
  for (const Vector &v : kernel)
    slice.pin(problem.weighted(v));
  slice.pin(path.pins(state));
  std::optional<SliceVector> response =
      slice.linearize(state) ? slice.solve(-1 * rate, {}, 1e-11) : std::nullopt;
  if (!response)
    return std::nullopt;
  response->slack.resize(kernel.size());
  const double size = problem.load_size(rate) + std::sqrt(std::abs(response->u.dot(rate)));
  return SingularResponse{{std::move(response->u), 1}, norm(response->slack) <= 1e-5 * size};
}
} // namespace furca

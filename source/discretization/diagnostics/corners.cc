// Compares the conditions on the two sides of each ridge of the boundary.

#include "corners.h"

#include "base/ranges.h"
#include "geometry/topology.h"
#include "geometry/vectors.h"
#include "model/analysis/sizes.h"
#include "model/analysis/views.h"
#include "model/calculus/mixed_fields.h"
#include "model/evaluation.h"
#include "model/structure.h"
#include "point_sources.h"

#include <algorithm>
#include <set>

namespace furca
{
namespace
{
/// A jump below this share of the largest change in a field's boundary values is none.
constexpr double least_jump = 0.01;
/// The neighbourhood of a corner reaches at most this share of the way to the next corner, so that
/// most of a small body's wall lies outside.
constexpr double share_of_side = 0.25;

/// The parts that meet at each vertex of the boundary in 2D, or along each edge in 3D.
std::map<std::pair<unsigned, unsigned>, std::set<unsigned>> parts_at_ridges(const Domain &domain)
{
  std::map<std::pair<unsigned, unsigned>, std::set<unsigned>> ridges;
  for (const auto &[face, part] : parts_of_faces(domain))
    for (const unsigned a : vertices_in(face))
      for (const unsigned b : vertices_in(face))
        if (domain.is_boundary(part) && (domain.dim() == 2 ? a == b : a < b))
          ridges[{a, b}].insert(part);
  return ridges;
}

/// Parameters and a time at which no boundary value vanishes by chance.
State generic_state(const Model &model)
{
  State state{{}, model.parameter_values, generic_number};
  for (std::size_t p = 0; p < model.is_varied.size(); ++p)
    if (model.is_varied[p] && state.parameters[p] == 0)
      state.parameters[p] = generic_number;
  return state;
}
} // namespace

SingularCorners::SingularCorners(const Model &model, const Domain &domain)
    : is_pressure(tabulated(model.fields.size(),
                            [&](unsigned f) {
                              return furca::is_pressure(model, f) ||
                                     is_penalised_pressure(model, f);
                            })),
      is_flow(contains(is_pressure, true))
{
  if (domain.dim() == 1)
    return;
  const std::vector<Model> views = scalar_views(model, domain);
  const State state = generic_state(model);
  const auto ridges = parts_at_ridges(domain);
  for (unsigned f = 0; f < views.size(); ++f) {
    if (is_pressure[f])
      continue;
    double lowest = INFINITY, highest = -INFINITY;
    std::vector<std::pair<SingularPoint, double>> gaps;
    for (const auto &[ends, parts] : ridges) {
      const Coordinates &a = domain.coarse.vertices[ends.first],
                        &b = domain.coarse.vertices[ends.second];
      const SingularPoint place{a, 0, domain.dim() == 3 ? std::optional(b) : std::nullopt};
      std::set<double> values;
      bool has_flux = false;
      for (const unsigned part : parts)
        if (const auto &[is_dirichlet, value] = views[f].fields[0].boundary[part]; is_dirichlet)
          values.insert(evaluate_at(value, state, {a + generic_number * (b - a)})[0]);
        else
          has_flux = true;
      if (values.empty())
        continue;
      lowest = std::min(lowest, *values.begin());
      highest = std::max(highest, *values.rbegin());
      gaps.emplace_back(place, *values.rbegin() - *values.begin());
      if (has_flux && is_flow)
        places.push_back({place.position, 1, place.end});
    }
    // The values of sin(pi x) at the corners are all rounding, so those in between count too.
    const auto [low, high] = data_range(views[f], domain);
    for (const auto &[place, gap] : gaps)
      if (gap > least_jump * std::max(highest - lowest, high - low))
        places.push_back(place);
    if (is_flow)
      push_back(places, domain.singular_points(model.fields[f].dirichlet_parts()));
  }

  radius = radius_of_singularities(domain);
  for (const SingularPoint &one : places)
    for (const SingularPoint &other : places)
      if (!one.end && one.position != other.position)
        radius = std::min(radius, share_of_side * distance(one.position, other.position));
}

double SingularCorners::weight(const Coordinates &point) const
{
  double nearest = INFINITY;
  for (const SingularPoint &place : places)
    nearest = std::min(
        nearest, distance_to_segment(point, place.position, place.end.value_or(place.position)));
  return fading(nearest, radius);
}
} // namespace furca

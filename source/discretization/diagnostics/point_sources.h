// Keeps the neighbourhoods of point sources, where a solution is infinite, out of what is judged.
#pragma once

#include <furca/discretization/discrete_problem.h>

namespace furca
{
/// The neighbourhood of a singular point reaches this far.
double radius_of_singularities(const Domain &domain);

/// A weight that is 1 beyond `radius` from a singular point, and vanishes at the point faster than
/// an error grows there.
double fading(double distance, double radius);

struct PointSources {
  PointSources(const Model &model, const Domain &domain);
  explicit PointSources(const DiscreteProblem &problem)
      : PointSources(problem.model(), *problem.mesh->domain)
  {
  }

  bool empty() const { return points.empty(); }
  bool is_away(const Coordinates &point) const { return weight(point) == 1; }
  /// The fading() at the nearest source.
  double weight(const Coordinates &point) const;
  /// The largest value of the first function times `sign` away from the sources. Collective.
  double extremum(const Field &field, double sign) const;

  /// Only those at which the solution is infinite.
  std::vector<Coordinates> points;
  /// A point is away from a source beyond this distance.
  double radius;
};
} // namespace furca

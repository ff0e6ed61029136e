// Finds the corners of a domain at which solutions are singular.

#include <furca/geometry/domain.h>

#include <algorithm>
#include <cmath>
#include <map>

namespace furca
{
namespace
{
double angle_at(const Coordinates &corner, const Coordinates &a, const Coordinates &b)
{
  const double ax = a[0] - corner[0], ay = a[1] - corner[1];
  const double bx = b[0] - corner[0], by = b[1] - corner[1];
  return std::atan2(std::abs(ax * by - ay * bx), ax * bx + ay * by);
}
} // namespace

std::vector<SingularPoint> Domain::singular_points(const std::vector<bool> &is_dirichlet) const
{
  // Solutions are smooth there, but may gather in a peak; the strength gives mild grading.
  if (is_radial_origin(0))
    return {{{}, 1}};
  if (dim() != 2)
    return {};

  std::vector<double> angles(coarse.vertices.size());
  std::map<std::pair<unsigned, unsigned>, unsigned> edge_counts;
  for (std::vector<unsigned> ring : coarse.cells) {
    if (!coarse.simplex)
      std::swap(ring[2], ring[3]);
    for (std::size_t i = 0; i < ring.size(); ++i) {
      const unsigned next = ring[(i + 1) % ring.size()];
      const unsigned previous = ring[(i + ring.size() - 1) % ring.size()];
      angles[ring[i]] +=
          angle_at(coarse.vertices[ring[i]], coarse.vertices[next], coarse.vertices[previous]);
      ++edge_counts[std::minmax(ring[i], next)];
    }
  }
  std::map<unsigned, std::vector<bool>> conditions;
  for (const auto &[edge, count] : edge_counts)
    if (count == 1) {
      const unsigned part = part_of({coarse.vertices[edge.first], coarse.vertices[edge.second]});
      conditions[edge.first].push_back(is_dirichlet[part]);
      conditions[edge.second].push_back(is_dirichlet[part]);
    }

  std::vector<SingularPoint> points;
  for (const auto &[vertex, sides] : conditions) {
    const double strength = M_PI / angles[vertex] / (sides.front() == sides.back() ? 1 : 2);
    // The corners of a polygon that stands for a smooth curve do not count.
    if (strength < 0.85)
      points.push_back({coarse.vertices[vertex], strength});
  }
  return points;
}
} // namespace furca

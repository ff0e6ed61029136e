// Collects the wedges of a coarse mesh, and counts their exponents as Wittrick and Williams (1971)
// count the frequencies of a frame of beams: each slice is a string between its two wings.

#include "wedges.h"

#include "base/ranges.h"
#include "curves.h"
#include "vectors.h"

#include <furca/algebra/dense.h>
#include <furca/geometry/shape.h>

namespace furca
{
namespace
{
/// The number of a wedge's exponents below a value. It is the number that the slices would have
/// with their wings held, and that of the negative pivots of the matrix that joins the wings.
unsigned count_below(const Wedge &wedge, const std::vector<bool> &is_dirichlet, double exponent)
{
  const std::size_t n = wedge.parts.size();
  DenseMatrix matrix(n, n);
  unsigned count = 0;
  for (const Wedge::Slice &slice : wedge.slices) {
    const double phase = exponent * slice.angle;
    count += static_cast<unsigned>(phase / M_PI);
    for (const unsigned i : slice.wings)
      for (const unsigned j : slice.wings)
        matrix(i, j) += slice.diffusivity * (i == j ? std::cos(phase) : -1) / std::sin(phase);
  }
  for (std::size_t k = 0; k < n; ++k) {
    if (wedge.parts[k] && is_dirichlet[*wedge.parts[k]])
      continue;
    count += matrix(k, k) < 0 ? 1 : 0;
    for (std::size_t i = k + 1; i < n; ++i)
      for (std::size_t j = k + 1; j < n; ++j)
        matrix(i, j) -= matrix(i, k) * matrix(k, j) / matrix(k, k);
  }
  return count;
}
} // namespace

std::vector<double> Wedge::exponents(const std::vector<bool> &is_dirichlet, double bound) const
{
  // The cuts are off the middle, so that they do not fall on an exponent that is a round number.
  constexpr double cut = 0.4871, accuracy_of_exponent = 1e-13;
  return tabulated(count_below(*this, is_dirichlet, bound), [&](unsigned number) {
    double low = 0, high = bound;
    while (high - low > accuracy_of_exponent) {
      const double inside = low + cut * (high - low);
      (count_below(*this, is_dirichlet, inside) > number ? high : low) = inside;
    }
    return low;
  });
}

std::vector<Wedge> wedges_of(const Domain &domain, bool with_inner_ones)
{
  const CoarseMesh &mesh = domain.coarse;
  const std::map<VertexSet, unsigned> parts = parts_of_faces(domain);
  // The faces at each ridge, each with a cell that has both.
  std::map<VertexSet, std::vector<std::pair<VertexSet, std::size_t>>> ridges;
  std::vector<bool> is_wanted(mesh.vertices.size(), with_inner_ones);
  for (const auto &[face, part] : parts)
    for (const unsigned vertex : vertices_in(face))
      is_wanted[vertex] = true;
  for (std::size_t cell = 0; cell < mesh.cells.size(); ++cell) {
    const std::vector<unsigned> &vertices = mesh.cells[cell];
    if (any_of(vertices, [&](unsigned vertex) { return is_wanted[vertex]; }))
      for (const Corners &face : faces_of(kind_of(mesh, cell)))
        for (const Corners &ridge : ridges_of(face))
          ridges[vertex_set(vertices, ridge)].emplace_back(vertex_set(vertices, face), cell);
  }

  std::vector<Wedge> wedges;
  for (const auto &[ridge, sides] : ridges) {
    if (!with_inner_ones &&
        none_of(sides, [&](const auto &side) { return parts.count(side.first) > 0; }))
      continue;
    Wedge &wedge = wedges.emplace_back();
    wedge.position = mesh.vertices[ridge[0]];
    if (mesh.dim == 3)
      wedge.end = mesh.vertices[ridge[1]];
    std::vector<VertexSet> wings;
    for (std::size_t k = 0; k < sides.size(); k += 2) {
      Wedge::Slice &slice = wedge.slices.emplace_back();
      slice.cell = sides[k].second;
      for (unsigned own = 0; own < 2; ++own) {
        const VertexSet &face = sides[k + own].first;
        slice.directions[own] = conormal(domain, slice.cell, face, ridge);
        slice.wings[own] = place_in(wings, face);
        if (slice.wings[own] < wings.size())
          continue;
        wings.push_back(face);
        const auto part = parts.find(face);
        wedge.parts.push_back(part != parts.end() ? std::optional(part->second) : std::nullopt);
        if (part != parts.end() && domain.parts[part->second].curved) {
          // The wing follows the tangent of its round wall, and not the chord.
          const Coordinates outwards = unit(centre_of(positions_of(mesh, ridge)));
          Coordinates &direction = slice.directions[own];
          direction = unit(direction - inner(direction, outwards) * outwards);
        }
      }
      const auto &[a, b] = slice.directions;
      slice.angle = std::atan2(length(cross(a, b)), inner(a, b));
    }
  }
  return wedges;
}

std::vector<SingularPoint> Domain::singular_points(const std::vector<bool> &is_dirichlet) const
{
  // Solutions are smooth there, but may gather in a peak; the strength gives mild grading.
  if (dim() == 1)
    return std::vector<SingularPoint>(is_radial_origin(0) ? 1 : 0, {{}, 1});

  std::vector<SingularPoint> points;
  for (const Wedge &wedge : wedges_of(*this, false)) {
    const std::vector<double> exponents = wedge.exponents(is_dirichlet, 1 - exponent_of_polygon);
    if (const auto lowest =
            find_if(exponents, [](double one) { return one > exponent_of_polygon; });
        lowest != exponents.end())
      points.push_back({wedge.position, *lowest, wedge.end});
  }
  return points;
}
} // namespace furca

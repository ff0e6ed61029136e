// Evaluates the maps of curved elements, which are Lagrange polynomials on equally spaced nodes.
#include "curves.h"

#include "base/ranges.h"
#include "vectors.h"

#include <furca/geometry/shape.h>

namespace furca
{
namespace
{
/// The step for the derivatives of a curved map. Differences of second order then have about eight
/// digits.
constexpr double step_of_map_differences = 1e-4;

/// The polynomial of the lowest degree that vanishes at 0, 1/n, ... below `node`, and is 1 there.
double rising_factor(unsigned n, double node, double t)
{
  double product = 1;
  for (long j = 0, count = std::lround(n * node); j < count; ++j)
    product *= (n * t - j) / (j + 1);
  return product;
}

const std::vector<Coordinates> &lattice_of(CellKind kind, unsigned order)
{
  static std::map<std::array<unsigned, 3>, std::vector<Coordinates>> known;
  std::vector<Coordinates> &points = known[{kind.dim, kind.simplex ? 1U : 0U, order}];
  if (points.empty())
    points = Rule::lattice(kind, order).points;
  return points;
}

/// The polynomial with these values at the points of a lattice, at another point.
Coordinates interpolated(CellKind kind, unsigned order, const std::vector<Coordinates> &values,
                         const Coordinates &point)
{
  const std::vector<Coordinates> &nodes = lattice_of(kind, order);
  const auto rest = [](const Coordinates &p) { return 1 - p[0] - p[1] - p[2]; };
  Coordinates sum{};
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    double weight = kind.simplex ? rising_factor(order, rest(nodes[i]), rest(point)) : 1;
    for (unsigned d = 0; d < kind.dim; ++d)
      weight *= (kind.simplex ? rising_factor : lattice_polynomial)(order, nodes[i][d], point[d]);
    sum = sum + weight * values[i];
  }
  return sum;
}

/// The columns of a map's Jacobian by differences, with the identity on the unused axes.
template <typename Map>
std::array<Coordinates, 3> jacobian(const Map &map, unsigned dim, const Coordinates &point,
                                    double step)
{
  std::array<Coordinates, 3> columns{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  const Coordinates base = map(point);
  for (unsigned d = 0; d < dim; ++d)
    columns[d] = 1 / step * (map(point + step * columns[d]) - base);
  return columns;
}

} // namespace

double lattice_polynomial(unsigned n, double node, double t)
{
  return rising_factor(n, node, t) * rising_factor(n, 1 - node, 1 - t);
}

CurvedElement CurvedElement::straight(const CoarseMesh &mesh, std::size_t cell, unsigned order)
{
  const CellKind kind = kind_of(mesh, cell);
  return {kind, order, items_at(mesh.vertices, mesh.cells[cell]),
          std::vector<Coordinates>(lattice_of(kind, order).size())};
}

Coordinates CurvedElement::straight_position(const Coordinates &reference) const
{
  return interpolated(kind, 1, corners, reference);
}

Coordinates CurvedElement::displacement(const Coordinates &reference) const
{
  return interpolated(kind, order, displacements, reference);
}

void CurvedElement::bend(Coordinates *points, std::size_t count) const
{
  // Newton's method finds the reference point. The straight map is linear along each axis, so
  // differences give its Jacobian exactly. A step this short leaves an error of its square.
  constexpr unsigned most_inversion_steps = 30;
  constexpr double last_inversion_step = 1e-7;
  const auto map = [&](const Coordinates &reference) { return straight_position(reference); };
  for (std::size_t i = 0; i < count; ++i) {
    Coordinates reference = kind.centre();
    for (unsigned k = 0; k < most_inversion_steps; ++k) {
      const std::array<Coordinates, 3> columns = jacobian(map, kind.dim, reference, 1);
      const Coordinates miss = points[i] - map(reference);
      Coordinates step{};
      for (unsigned d = 0; d < kind.dim; ++d)
        step[d] =
            inner(miss, cross(columns[(d + 1) % 3], columns[(d + 2) % 3])) / determinant(columns);
      reference = reference + step;
      if (kind.simplex || length(step) < last_inversion_step)
        break;
    }
    points[i] = points[i] + displacement(reference);
  }
}

void CurvedElement::displace_edge(const Corners &edge,
                                  const std::function<Coordinates(double)> &shift)
{
  const ReferenceElement linear(kind, 1);
  std::vector<double> weights(linear.size());
  const std::vector<Coordinates> &nodes = lattice_of(kind, order);
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    linear.evaluate(nodes[i], weights.data());
    const double a = weights[edge[0]], b = weights[edge[1]];
    constexpr double rounding_of_blending = 1e-12;
    if (a * b < rounding_of_blending)
      continue;
    // These are the blendings of Szabo and Babuska, and of Gordon and Hall.
    const double t = kind.simplex ? (1 + b - a) / 2 : b / (a + b);
    displacements[i] = displacements[i] + (kind.simplex ? a * b / (t * (1 - t)) : a + b) * shift(t);
  }
}

bool CurvedElement::is_folded() const
{
  // The points stay a little inside, since a corner between two edges on a smooth wall is flat.
  constexpr double inset = 0.06;
  const auto flat = [&](const Coordinates &reference) { return straight_position(reference); };
  const auto bent = [&](const Coordinates &reference) {
    return flat(reference) + displacement(reference);
  };
  const double straight_size = determinant(jacobian(flat, kind.dim, kind.centre(), 1));
  const std::vector<Coordinates> &nodes = lattice_of(kind, order);
  return any_of(nodes, [&](const Coordinates &node) {
    const Coordinates point = (1 - inset) * node + inset * kind.centre();
    return !(determinant(jacobian(bent, kind.dim, point, step_of_map_differences)) / straight_size >
             0);
  });
}

void bend(const Domain &domain, std::size_t cell, Coordinates *points, std::size_t count)
{
  if (!domain.curves)
    return;
  const auto element = domain.curves->elements.find(domain.coarse.element_of(cell));
  if (element != domain.curves->elements.end())
    element->second.bend(points, count);
}

bool is_outside(const Domain &domain, const Coordinates &point, double share_outside)
{
  // A point on a round wall lies outside the mesh by under this share of a cell, and near the wall.
  constexpr double rounding_of_position = 1e-9, share_of_cell = 0.2, near_wall = 0.9;
  // The curved elements of a file follow their walls to a far smaller share.
  constexpr double share_of_curved_element = 0.01;
  return share_outside > (domain.curves ? share_of_curved_element : rounding_of_position) &&
         none_of(domain.parts, [&](const BoundaryPart &part) {
           const double share = length(point) / part.radius;
           const bool is_hole = !domain.radii.empty() && part.radius < domain.radii.back();
           return part.curved && share_outside < share_of_cell &&
                  (is_hole ? std::abs(share - 1) < rounding_of_position
                           : share > near_wall && share < 1 + rounding_of_position);
         });
}

Coordinates conormal(const Domain &domain, std::size_t cell, const VertexSet &face,
                     const VertexSet &ridge)
{
  const std::vector<Coordinates> ends = positions_of(domain.coarse, ridge);
  const Coordinates middle = centre_of(ends);
  const auto tangent_to = [&](const Coordinates &target) {
    std::array<Coordinates, 3> points{middle, middle + step_of_map_differences * (target - middle),
                                      middle + 2 * step_of_map_differences * (target - middle)};
    bend(domain, cell, points.data(), points.size());
    return unit(4 * (points[1] - points[0]) - (points[2] - points[0]));
  };
  const Coordinates inwards = tangent_to(centre_of(positions_of(domain.coarse, face)));
  const Coordinates along = ends.size() > 1 ? tangent_to(ends[1]) : Coordinates{};
  return unit(inwards - inner(inwards, along) * along);
}
} // namespace furca

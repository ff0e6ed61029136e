// The shapes whose walls are circles or spheres about the origin.

#include "geometry/vectors.h"
#include "sizes.h"

#include <furca/geometry/shape.h>

#include <cmath>

namespace furca
{
namespace
{
/// One orthant: a rounded cube at the origin, and a cell between each of its far faces and the
/// sphere. Bit d of `mirrors` reflects axis d.
CoarseMesh orthant(unsigned dim, unsigned mirrors)
{
  // By the number of a corner's coordinates that are not zero.
  const std::array<double, 4> inner_radii = {0, 0.53, 0.62, 0.66};
  CoarseMesh mesh;
  mesh.dim = dim;
  const unsigned n_corners = 1U << dim;
  for (const bool outer : {false, true})
    for (unsigned corner = 0; corner < n_corners; ++corner) {
      const unsigned n_set = (corner & 1) + (corner >> 1 & 1) + (corner >> 2);
      Coordinates position{};
      for (unsigned d = 0; d < dim; ++d)
        if ((corner >> d & 1) != 0)
          position[d] = ((mirrors >> d & 1) != 0 ? -1 : 1) * (outer ? 1 : inner_radii[n_set]) /
                        std::sqrt(n_set);
      mesh.vertices.push_back(position);
    }
  mesh.cells.resize(dim + 1);
  for (unsigned corner = 0; corner < n_corners; ++corner) {
    mesh.cells[dim].push_back(corner);
    for (unsigned d = 0; d < dim; ++d)
      mesh.cells[d].push_back((corner | 1U << d) + (corner >> d & 1) * n_corners);
  }
  return mesh;
}

/// Gives a shape in the unit ball, whose first part is its round wall, the radius in Domain/Radii.
Domain with_radius(Domain domain, const ParameterFile &file)
{
  domain.radii = read_radii(file, {1});
  domain.parts[0].radius = domain.radii[0];
  for (Coordinates &vertex : domain.coarse.vertices)
    vertex = domain.radii[0] * vertex;
  return domain;
}

Domain make_ball(const ParameterFile &file, unsigned dim)
{
  Domain domain;
  for (unsigned mirrors = 0; mirrors < 1U << dim; ++mirrors)
    domain.coarse.merge(orthant(dim, mirrors));
  domain.parts = {{{"outer"}, false, true}};
  domain.part_of = [](const std::vector<Coordinates> &) { return 0; };
  domain.is_rotationally_symmetric = true;
  return with_radius(domain, file);
}

Domain make_semidisc(const ParameterFile &file)
{
  Domain domain;
  domain.coarse.merge(orthant(2, 0));
  domain.coarse.merge(orthant(2, 1));
  domain.parts = {{{"arc"}, false, true}, {{"right"}}, {{"left"}, true}};
  domain.part_of = [](const std::vector<Coordinates> &face) {
    const Coordinates centre = centre_of(face);
    return centre[1] > 0 ? 0 : centre[0] > 0 ? 1 : 2;
  };
  return with_radius(domain, file);
}

/// A point by its polar coordinates. One that rounding alone keeps off an axis is put onto it.
Coordinates polar_point(double radius, double angle)
{
  constexpr double rounding_of_sine = 1e-14;
  const auto cleaned = [&](double sine) { return std::abs(sine) < rounding_of_sine ? 0 : sine; };
  return {radius * cleaned(std::cos(angle)), radius * cleaned(std::sin(angle)), 0};
}

double read_angle(const ParameterFile &file)
{
  // The two sides of a slit are kept this share of the turn apart, so that each point lies on one
  // of them alone. Results move by about as much, which is below the solvers' accuracy.
  constexpr double opening_of_slit = 1e-10;
  // A full turn may be typed to seven digits.
  constexpr double rounding_of_turn = 1e-7;
  const Entry entry = file.get("Domain/Angle");
  const std::vector<double> values = read_sizes(file, entry);
  if (values.size() != 1 || !(values[0] > 0) || values[0] > 2 * M_PI * (1 + rounding_of_turn))
    entry.fail("a sector needs its angle in radians, above 0 and up to 2*pi, as in '3*pi/2'");
  return std::min(values[0], 2 * M_PI * (1 - opening_of_slit));
}

/// It is made of equal pieces, each of which is a quadrant that is narrowed to fit.
Domain make_sector(const ParameterFile &file)
{
  Domain domain;
  const double angle = *(domain.angle = read_angle(file));
  constexpr double rounding_of_count = 1e-6;
  const unsigned n_pieces = std::max(std::ceil(angle / M_PI_2 - rounding_of_count), 1.0);
  for (unsigned k = 0; k < n_pieces; ++k) {
    CoarseMesh piece = orthant(2, 0);
    for (Coordinates &vertex : piece.vertices)
      vertex = polar_point(length(vertex),
                           angle * (k + std::atan2(vertex[1], vertex[0]) / M_PI_2) / n_pieces);
    domain.coarse.merge(piece);
  }
  domain.parts = {{{"arc"}, false, true}, {{"first"}}, {{"second"}}};
  domain.part_of = [](const std::vector<Coordinates> &face) {
    // The ends of a side's face differ in their radii by far more than this share.
    constexpr double same_radius = 1e-6;
    if (std::abs(length(face[0]) - length(face[1])) < same_radius * length(face[0]))
      return 0;
    return face[0][1] == 0 && face[1][1] == 0 && centre_of(face)[0] > 0 ? 1 : 2;
  };
  return with_radius(domain, file);
}

/// Its rings have radii that differ by a factor 2 at most. A cell spans an angle of at most the
/// root of its width over its radius, so that its walls bend by less than an eighth of that width.
Domain make_annulus(const ParameterFile &file)
{
  // A multiple of 8 cells around gives the mesh the symmetries of the square.
  constexpr double cells_a_round = 8, fewest_rounds = 2;
  Domain domain;
  domain.radii = read_radii(file, {0.5, 1});
  const double inner = domain.radii[0], outer = domain.radii[1];
  const unsigned n_rings = std::ceil(std::log2(outer / inner));
  const double ratio = std::pow(outer / inner, 1.0 / n_rings);
  const unsigned n_around =
      cells_a_round *
      std::max(std::ceil(2 * M_PI / std::sqrt(1 - 1 / ratio) / cells_a_round), fewest_rounds);
  CoarseMesh &mesh = domain.coarse;
  mesh.dim = 2;
  for (unsigned ring = 0; ring <= n_rings; ++ring)
    for (unsigned k = 0; k < n_around; ++k) {
      mesh.vertices.push_back(polar_point(ring < n_rings ? inner * std::pow(ratio, ring) : outer,
                                          2 * M_PI * k / n_around));
      const unsigned own = ring * n_around + k, next = ring * n_around + (k + 1) % n_around;
      if (ring < n_rings)
        mesh.cells.push_back({own, own + n_around, next, next + n_around});
    }
  domain.parts = {{{"inner"}, false, true}, {{"outer"}, false, true}};
  domain.parts[0].radius = inner;
  domain.parts[1].radius = outer;
  domain.part_of = [middle = (inner + outer) / 2](const std::vector<Coordinates> &face) {
    return length(face[0]) < middle ? 0 : 1;
  };
  domain.is_rotationally_symmetric = true;
  return domain;
}

const ShapeRegistration disc("disc", [](const ParameterFile &file) { return make_ball(file, 2); });
const ShapeRegistration ball("ball", [](const ParameterFile &file) { return make_ball(file, 3); });
const ShapeRegistration semidisc("semidisc", make_semidisc);
const ShapeRegistration sector("sector", make_sector);
const ShapeRegistration annulus("annulus", make_annulus);
} // namespace
} // namespace furca

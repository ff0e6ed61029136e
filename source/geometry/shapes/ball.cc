// The shapes that are made of orthants of the unit ball.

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

Domain make_ball(unsigned dim)
{
  Domain domain;
  for (unsigned mirrors = 0; mirrors < 1U << dim; ++mirrors)
    domain.coarse.merge(orthant(dim, mirrors));
  domain.parts = {{{"outer"}, false, true}};
  domain.part_of = [](const std::vector<Coordinates> &) { return 0; };
  domain.is_rotationally_symmetric = true;
  return domain;
}

Domain make_semidisc(const ParameterFile &)
{
  Domain domain;
  domain.coarse.merge(orthant(2, 0));
  domain.coarse.merge(orthant(2, 1));
  domain.parts = {{{"arc"}, false, true}, {{"right"}}, {{"left"}, true}};
  domain.part_of = [](const std::vector<Coordinates> &face) {
    const Coordinates centre = centre_of(face);
    return centre[1] > 0 ? 0 : centre[0] > 0 ? 1 : 2;
  };
  return domain;
}

const ShapeRegistration disc("disc", [](const ParameterFile &) { return make_ball(2); });
const ShapeRegistration ball("ball", [](const ParameterFile &) { return make_ball(3); });
const ShapeRegistration semidisc("semidisc", make_semidisc);
} // namespace
} // namespace furca

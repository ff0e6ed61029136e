// Adds the L-shaped domain.

#include <furca/geometry/shape.h>

namespace furca
{
namespace
{
Domain make_l_shape(const ParameterFile &)
{
  Domain domain;
  domain.coarse.merge(CoarseMesh::grid({{-1, 0, 1}, {0, 1}}));
  domain.coarse.merge(CoarseMesh::grid({{-1, 0}, {-1, 0}}));
  domain.parts = {{{"outer"}}, {{"reentrant"}}};
  domain.part_of = [](const std::vector<Coordinates> &face) {
    const Coordinates centre = centre_of(face);
    return centre[0] == 0 || centre[1] == 0 ? 1 : 0;
  };
  return domain;
}

const ShapeRegistration l_shape("L-shape", make_l_shape);
} // namespace
} // namespace furca

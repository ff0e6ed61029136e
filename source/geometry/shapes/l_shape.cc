// The square and the cube [-1, 1]^n without one of their orthants: the L-shape and Fichera's
// corner.

#include "base/ranges.h"

#include <furca/geometry/shape.h>

namespace furca
{
namespace
{
/// Each block is given by the nodes on its axes.
Domain joined(const std::vector<std::vector<std::vector<double>>> &blocks)
{
  Domain domain;
  for (const std::vector<std::vector<double>> &nodes : blocks)
    domain.coarse.merge(CoarseMesh::grid(nodes));
  domain.parts = {{{"outer"}}, {{"reentrant"}}};
  domain.part_of = [dim = domain.dim()](const std::vector<Coordinates> &face) {
    return place_in(centre_of(face), 0.0) < dim ? 1 : 0;
  };
  return domain;
}

const ShapeRegistration l_shape("L-shape", [](const ParameterFile &) {
  return joined({{{-1, 0, 1}, {0, 1}}, {{-1, 0}, {-1, 0}}});
});

const ShapeRegistration fichera("Fichera", [](const ParameterFile &) {
  return joined({{{-1, 0, 1}, {-1, 0, 1}, {-1, 0}},
                 {{-1, 0, 1}, {-1, 0}, {0, 1}},
                 {{-1, 0}, {0, 1}, {0, 1}}});
});
} // namespace
} // namespace furca

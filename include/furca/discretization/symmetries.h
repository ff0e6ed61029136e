#pragma once

// Finds the reflections and rotations that leave a problem unchanged.

#include <furca/discretization/discrete_problem.h>

namespace furca
{
/// u(x) -> sign u(R x), where R permutes and reflects the axes about the middle of the domain.
struct Symmetry {
  double sign;
  std::array<unsigned, 3> axes;
  /// Bit d reflects axis d.
  unsigned reflections;
  Coordinates middle;
  /// The axes are turned by this angle in the plane, as a sector's are to its bisector.
  double turn = 0;

  bool moves_points() const;
  /// R times a direction.
  Coordinates of_direction(const Coordinates &direction) const;
  Coordinates operator()(const Coordinates &point) const;
  Vector apply(DiscreteProblem &problem, const Vector &u) const;
};

/// Those, but for the identity, that leave the domain and the equation as they are at these
/// parameters. Mirrors are found where the coarse mesh's boundary vertices have them.
std::vector<Symmetry> find_symmetries(const std::shared_ptr<const Domain> &domain,
                                      const Equation &equation,
                                      const std::vector<double> &parameters);
} // namespace furca

FURCA_BINDINGS(Symmetry, it.sign, it.axes, it.reflections, it.middle)

#pragma once

// Finds where the solutions of a model are singular, and how strongly. That decides how a mesh is
// graded, and which orders of convergence theory promises.

#include "model/model.h"

namespace furca
{
/// The strength that is assumed where the true one is not known. It is that of a crack.
constexpr double usual_strength = 0.5;

struct Singularity {
  /// With this strength, the error in energy on a uniform mesh falls like h^strength. At a corner
  /// it is the exponent of the distance, and at a point in n dimensions it is (n - 2)/2 more.
  SingularPoint point;
  /// Why the strength is only a guess; empty if it is known.
  std::string doubt{};
  /// False if the solution is smooth there after all.
  bool limits_order = true;
};

struct Singularities {
  /// Those that are too strong for elements of a degree. They are sought at the vertices of the
  /// mesh with so many refinements, at the origin, and at the `suspects`.
  Singularities(const Model &model, const std::shared_ptr<const Domain> &domain, unsigned degree,
                unsigned refinements, const std::vector<Coordinates> &suspects = {});

  std::vector<Singularity> places;
  /// What may be singular elsewhere, as in "the data jump inside cells".
  std::vector<std::string> others;
  /// Whether something that the places leave out lowers the order too: the infinity at a point
  /// source, or the slight corners of a polygon.
  bool has_unknown_order = false;
  /// Whether the fields act on each other in a way that gives every corner unknown exponents.
  bool has_coupled_corners = false;
};
} // namespace furca

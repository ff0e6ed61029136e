#pragma once

// The cells around a corner in 2D, or around an edge in 3D, and the exponents of the solutions
// r^exponent f(angle) that diffusion has there (Kondratiev, 1967; Kellogg, 1974).

#include "topology.h"

namespace furca
{
struct Wedge {
  /// One cell's share. It lies between two wings, which are the cell's faces at the corner.
  struct Slice {
    std::size_t cell;
    std::array<unsigned, 2> wings;
    /// The unit vectors that point from the corner along the two wings.
    std::array<Coordinates, 2> directions;
    double angle, diffusivity = 1;
  };

  /// The exponents below a bound, from the lowest up. The constant solution's 0 is among them if no
  /// wing has Dirichlet conditions.
  std::vector<double> exponents(const std::vector<bool> &is_dirichlet, double bound) const;

  Coordinates position;
  /// In 3D, the other end of the edge.
  std::optional<Coordinates> end;
  std::vector<Slice> slices;
  /// The part that each wing is in, if any.
  std::vector<std::optional<unsigned>> parts;
};

/// The wedges of the coarse mesh that touch a part, or else all of them.
std::vector<Wedge> wedges_of(const Domain &domain, bool with_inner_ones);

/// The corners of a polygon that stands for a smooth curve have exponents this near to an integer.
constexpr double exponent_of_polygon = 0.15;
} // namespace furca

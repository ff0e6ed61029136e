#pragma once

// Finds the directions in which a homogeneous polynomial map points along its argument.

#include <functional>
#include <vector>

namespace furca
{
/// A vector field on the unit sphere. An empty result means that it could not be evaluated.
using SphereField = std::function<std::vector<double>(const std::vector<double> &)>;

/// The unit vectors a at which a field is radial: field(a) = factor a.
struct RadialDirections {
  struct Root {
    std::vector<double> direction;
    double factor;
    /// Whether it is one of a continuum, for which it stands.
    bool degenerate;
  };
  /// They are in decreasing lexicographic order.
  std::vector<Root> roots;
  /// Whether the roots' indices add up to the sphere's Euler characteristic, as they must when none
  /// is missing. True where there is a continuum, for which the sum says nothing.
  bool complete = true;
};

/// Samples the field, which may be costly, fits a polynomial to it, and solves that from many
/// starts. With `symmetric`, roots with the same factor are taken for images of each other.
RadialDirections find_radial_directions(unsigned dimension, const SphereField &field,
                                        bool symmetric);
} // namespace furca

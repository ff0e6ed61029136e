#pragma once

// The map from the fixed shape that the mesh has to the true domain, which may change with the
// parameters. The equations are pulled back to the fixed shape, so meshes and algorithms know
// nothing of it (Murat and Simon, 1976).

#include "model/variables.h"

namespace furca
{
struct Motion;

/// Its formulas are in the parameters, and in x, y, z and r as positions on the fixed shape.
class DomainMap
{
public:
  /// A size of the shape that has parameters, with its value for the fixed shape.
  struct Size {
    Expression formula;
    double fixed_value;
  };

  /// The domain exists only where the margin is positive, or also 0 if it `may_vanish`. A margin
  /// that depends on the position must be so throughout the shape, though 0 will do on its edges.
  struct Limit {
    Expression margin;
    /// The key that is to blame, and what has gone wrong.
    std::string key, fault;
    bool may_vanish = false;
  };

  /// The identity.
  explicit DomainMap(const Domain &domain);

  /// Follows the map by another, whose Jacobian has a determinant of this size. The image's
  /// distance from the origin is given where that has a short formula.
  void append(const std::vector<Expression> &image, const Expression &determinant,
              const std::optional<Expression> &image_radius = std::nullopt);
  /// Works out the inverse Jacobian and the density, once all maps have been appended.
  /// `orientation` is the sign of the Jacobian's determinant.
  void complete(const Domain &domain, double orientation);

  /// A formula in the true position as one in the fixed position.
  Expression of_position(const Expression &formula) const;

  std::vector<Coordinates> true_points(const std::vector<Coordinates> &points,
                                       const std::vector<double> &parameters) const;
  /// The point of the fixed shape that has a true position. If the true domain lacks that position,
  /// the point lies outside the fixed shape.
  Coordinates fixed_point(const Coordinates &wanted, const std::vector<double> &parameters) const;

  /// The first limit that these parameters pass; null if the domain exists.
  const Limit *broken_limit(const std::vector<double> &parameters) const;

  /// Whether the motion of the fixed shape is the same motion of the true domain.
  bool commutes_with(const Motion &motion, const std::vector<double> &parameters) const;
  /// Whether the two ends of an axis stay shifted copies of each other.
  bool keeps_period(unsigned axis, const std::vector<double> &parameters) const;
  /// Whether the points with x = 0 keep that coordinate.
  bool keeps_axis(const std::vector<double> &parameters) const;

  /// About the largest ratio of the map's stretches in two directions at one point.
  double anisotropy(const std::vector<double> &parameters) const;
  /// Whether straight cells stay straight.
  bool is_affine() const;

  /// The true position, by axis.
  std::vector<Expression> position;
  /// The derivatives of the fixed coordinate i by the true coordinate j, as [i][j].
  std::vector<std::vector<Expression>> inverse_jacobian;
  /// The true volume over that of the mesh, with the radial weight of each.
  Expression density = 1;
  /// The true exponent of a radial domain or of a body of revolution, and else 0.
  Expression radial_exponent;

  /// The formulas in which the map may have kinks, layers or poles that a mesh has to follow.
  std::vector<Expression> features;
  std::vector<Size> sizes;
  /// Whether Domain/Map is a part of it. Without that, it is the identity at the fixed sizes.
  bool has_typed_map = false;
  std::vector<Limit> limits;
  /// Points that are spread through the cells of the fixed shape, and points on the cells' edges.
  std::vector<Coordinates> inner_points, edge_points;

private:
  const Limit *first_broken(const std::vector<double> &parameters) const;

  std::array<Coordinates, 2> box;
  /// The latest answer of broken_limit(), with those of its parameters that the limits have.
  mutable std::optional<std::pair<std::vector<double>, const Limit *>> last_check;
  /// The true distance from the origin.
  Expression radius = Expression::variable(slot::r);
};

/// The coordinates themselves, by axis.
std::vector<Expression> identity_map(unsigned dim);
/// The derivatives of each component of a map by each coordinate, as [component][axis].
std::vector<std::vector<Expression>> jacobian_of(const std::vector<Expression> &image);
Expression determinant_of(const std::vector<std::vector<Expression>> &matrix);
} // namespace furca

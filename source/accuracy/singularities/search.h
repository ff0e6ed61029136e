#pragma once

// The search for a model's singularities: at corners (corners.cc), and in its data (powers.cc).

#include "base/ranges.h"
#include "geometry/vectors.h"
#include "geometry/wedges.h"
#include "model/reading/boundary_checks.h"
#include "singularities.h"

namespace furca
{
/// A formula is looked at this share of the domain's size away from a point.
constexpr double near_to_point = 1e-5;
/// Two exponents that are read off formulas agree if they differ by less than this.
constexpr double same_power = 0.02;

inline bool is_near_integer(double value, double slack)
{
  return std::abs(value - std::round(value)) < slack;
}

class SingularitySearch
{
public:
  SingularitySearch(const Model &equations, const Domain &region, unsigned element_degree,
                    Singularities &list)
      : model(equations), domain(region), dim(domain.dim()), degree(element_degree),
        n_dimensions(dim + domain.radial_exponent.value_or(0)), slots(generic_slots(model, domain)),
        found(list)
  {
  }

  /// `cells` is the domain with a coarse mesh whose vertices are to be looked at.
  void look_at_corners(const Domain &cells, bool has_materials);

  void look_at_data(const Coordinates &point);

  /// An exact solution shows which singularities there really are.
  void look_at_exact_solutions(const std::vector<Coordinates> &points);

  void guess(const Coordinates &point, const std::string &doubt);

  /// A place that is singular for several reasons has the strongest of their singularities.
  void add(const Singularity &added);

  /// Whether the source or the diffusion of a field grows a hundredfold on the way to a point.
  bool grows_towards(const Coordinates &point, double nearest);

  /// The points at which the data have been seen to follow a power, however mild.
  std::vector<Coordinates> poles;

private:
  double same_point() const { return 1e-9 * domain.largest_extent(); }

  Coordinates ray(unsigned number) const;

  double at(const Expression &formula, const Coordinates &point);

  /// The lowest power of the distance from a point that keeps a formula from being smooth there. It
  /// is read off the third differences along rays, at three scales. A logarithm has the power 0.
  std::optional<double> power_of(const Expression &formula, const Coordinates &point);

  /// The solution has a term in this power of the distance from a point.
  void add_power(const Coordinates &point, double power);

  /// A source with this power of the distance gives the solution two powers more. But in 2D and 3D
  /// the quadrature of its cell is off by h^(n + power), which is more than the square of the error
  /// in energy.
  void add_source(const Coordinates &point, double power);

  /// With the potential c / r^2, the strength s has s^2 = c + (n - 2)^2 / 4 + m^2, where m is the
  /// lowest exponent of the wedge without the potential.
  void look_at_pole(const Expression &source, unsigned field, const Coordinates &point,
                    double power);

  /// Gives each slice the angle and the diffusivity that it has on the true domain, once that is
  /// stretched to make the diffusion isotropic. Returns false if the slices need different
  /// stretches.
  bool make_isotropic(Wedge &wedge, const Domain &cells, unsigned field);

  const std::vector<Expression> &diffusion_of(const Model &typed, unsigned field);

  /// A source that does not vanish in a right angle between two walls makes a term r^2 log r.
  bool has_source_in(const Wedge &wedge, unsigned field);

  void look_at(const Wedge &plain, const Domain &cells, unsigned field);

  const Model &model;
  const Domain &domain;
  unsigned dim, degree;
  double n_dimensions;
  std::vector<double> slots;
  Singularities &found;
  std::map<unsigned, std::vector<Expression>> diffusions;
  /// For each field, the lowest exponent of the wedge at a vertex.
  std::map<std::pair<unsigned, Coordinates>, double> angular_exponents;
};
} // namespace furca

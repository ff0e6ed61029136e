#pragma once

// Finds the cells in which an equation's data jump, or vary faster than quadrature can follow.

#include "model/evaluation.h"
#include "model/model.h"

#include <furca/geometry/mesh.h>

namespace furca
{
/// How rough the data are on one mesh.
struct Roughness {
  /// For each of this rank's cells, the integral of a datum's roughness over it, relative to the
  /// integral of that datum's size over the domain. It bounds what quadrature can get wrong there.
  std::vector<double> shares;
  /// The cells in which a datum may be infinite.
  std::vector<bool> is_singular;
  /// These two are over all ranks.
  double total = 0;
  bool has_singular_cells = false;
};

/// The coefficients, boundary data and perhaps the initial value of an equation, as functions of
/// the position at given parameters and times.
class RoughData
{
public:
  RoughData(const Model &model, const Domain &domain, const std::vector<double> &parameters,
            const std::vector<double> &times, bool with_initial_value);

  bool empty() const { return data.empty(); }
  Roughness on(const Mesh &mesh) const;

  struct Limits {
    /// The total roughness to get below.
    double goal;
    /// How many cells may be added. The cells that matter are split once even without room, unless
    /// `is_strict`.
    double room;
    bool is_strict;
    /// Singular cells never become smooth, so they are split just this often.
    unsigned singular_levels;
  };
  /// The same mesh if there is nothing to refine, or if it has tetrahedra.
  std::shared_ptr<const Mesh> refined(std::shared_ptr<const Mesh> mesh, const Limits &limits) const;

  /// The roughness of a wave or of a smooth layer vanishes once the cells are small enough, and
  /// that of a jump along a curve does not.
  bool jumps_in_cells(const std::shared_ptr<const Mesh> &mesh) const;

private:
  struct Datum {
    expression::IntervalExtension range;
    std::vector<double> slots;
    /// The part of the boundary that it is given on; empty for the interior.
    std::optional<unsigned> part;
    /// A logarithm's roughness is relative already.
    bool is_logarithm;
  };
  std::vector<Datum> data;
};
} // namespace furca

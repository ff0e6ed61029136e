#pragma once

// Takes one pseudo-arclength step along a branch, and chooses its length.

#include <furca/continuation/locator.h>
#include <furca/continuation/settings.h>

namespace furca
{
/// The leading end of a branch: all that the next step depends on.
struct BranchTip {
  Path path;
  Point point;
  /// The second derivative by arclength, for the predictor.
  Direction curvature;
  double step = 0;
  /// The least unit of u. Above it the unit is u's own size, so that growth is followed in ratios.
  double unit_floor = 1;

  /// Sets the unit of u from the point, keeping the tangent a unit vector.
  void rescale();

  /// The parameter's unit is the width of the range. But where steps are becoming tiny, it is cut
  /// down to the parameter's own scale, in which the branch has no sharp corner. Call rescale()
  /// next.
  void fit_parameter_scale(double width, double earlier_step);

  Snapshot snapshot() const;

  /// Packs all that snapshot() does not hold. Unpack into a tip made by from_snapshot().
  void serialize(Archive &archive);
  static BranchTip from_snapshot(Snapshot snapshot);
};

/// One accepted pseudo-arclength step, or why there is none.
struct [[nodiscard]] Step {
  std::optional<BranchTip> next;
  std::vector<Event> events;
  std::string failure;
  /// Whether, on the way, a longer step was found to have jumped to a branch that passes close by.
  bool near_miss = false;

  /// Whether there is none because the equation has a pole just ahead.
  bool meets_pole = false;
  /// If there is none because the domain ceases to exist just ahead, Problem::fault_of_shape().
  std::string fault_of_shape{};
};

/// Takes the longest step, up to the tip's own, that passes the tests for staying on the branch.
/// A step that would pass a bound of the range lands on it if it can.
Step take_step(const BranchTip &tip, const ContinuationSettings &settings);

/// The tip on another mesh. Empty if that would change the Morse index or the direction of travel
/// (unless `insist`), or pass a value that is watched for: a change of mesh must neither invent nor
/// lose anything.
[[nodiscard]] std::optional<BranchTip> moved_to_mesh(const BranchTip &tip,
                                                     const std::shared_ptr<Problem> &problem,
                                                     const std::vector<double> &watched,
                                                     bool insist);

// Earlier names, which stay valid.
using Front = BranchTip;
} // namespace furca

FURCA_BINDINGS_1_0(Step, it.next, it.events, it.failure, it.near_miss)
FURCA_BINDINGS_1_1(Step, it.next, it.events, it.failure, it.near_miss, it.meets_pole)

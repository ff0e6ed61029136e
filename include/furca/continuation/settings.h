#pragma once

// Holds what the user may choose about a continuation.

#include <furca/base/version.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <vector>

namespace furca
{
/// A parameter that is varied, and its bounds.
struct ParameterRange {
  unsigned index = 0;
  std::string name;
  double low = 0, high = 1;

  double width() const { return high - low; }

  /// What a change of the parameter counts against at a value, wherever the parameter's origin is.
  double size_at(double value) const
  {
    // It is the value itself, but between a small share and some multiples of the width, and well
    // above the value's rounding.
    constexpr double most_widths = 10, least_widths = 1e-2, above_rounding = 1e-5;
    return std::min(std::abs(value), most_widths * width()) + least_widths * width() +
           above_rounding * std::abs(value);
  }

  /// Values this close to `value` differ from it by solver error alone.
  double slack(double value) const
  {
    constexpr double solver_error = 1e-9;
    return solver_error * size_at(value);
  }
};

struct ContinuationSettings {
  ParameterRange range;
  double maximum_amplitude = INFINITY;
  std::vector<double> report_at;
  unsigned branch_depth = 2;
  double maximum_step = INFINITY;
  unsigned maximum_points = 1000;
  std::optional<ParameterRange> second_range;
  /// Crossings of these values are solved for and stored, but not reported. They show which known
  /// solutions lie on a branch.
  std::vector<double> landmarks;

  /// The mesh does not resolve a point that changes by more than this share in a richer space.
  double largest_mesh_error = 0.1;
  /// A branch ends when no longer step succeeds. u and the range both count as having the size 1.
  double minimum_step = 1e-10;
  /// Whether the periodic orbits from each Hopf point are followed.
  bool follows_orbits = false;
};
} // namespace furca

FURCA_BINDINGS_1_0(ContinuationSettings, it.range, it.maximum_amplitude, it.report_at,
                   it.branch_depth, it.maximum_step, it.maximum_points, it.second_range,
                   it.landmarks)

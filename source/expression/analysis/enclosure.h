#pragma once

// Interval arithmetic on expressions. Unlike sampling, it cannot overlook a narrow feature.

#include "expression/node.h"

#include <algorithm>
#include <cmath>

namespace furca::expression
{
/// What a function does inside a box of its variables. The bounds are not rounded outwards.
struct Enclosure {
  double low = 0, high = 0;
  /// About how far it may be from any polynomial of low degree. This is the height of a jump in the
  /// box, or of a layer or wave that is much narrower than the box, and 0 if there is none.
  double roughness = 0;

  double width() const { return high - low; }
  double largest_size() const { return std::max(std::abs(low), std::abs(high)); }
  double smallest_size() const { return std::max({low, -high, 0.0}); }
  /// False if the function may have a pole in the box, or is undefined on all of it.
  bool is_bounded() const { return std::isfinite(width()); }
};

/// A box that has no extent in any slot.
std::vector<Enclosure> point_box(const std::vector<double> &slot_values);

/// An expression that is prepared for many boxes.
class IntervalExtension
{
public:
  explicit IntervalExtension(const Expression &formula);

  /// The box has the range of each slot.
  Enclosure operator()(const std::vector<Enclosure> &box) const;

private:
  struct Step {
    const ExpressionNode *node;
    std::array<unsigned, 3> arguments;
  };

  Expression whole;
  std::vector<Step> steps;
  mutable std::vector<Enclosure> values;
};
} // namespace furca::expression

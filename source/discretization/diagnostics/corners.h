#pragma once

// Finds the places on the boundary at which no mesh resolves a field: where its boundary values
// jump, and where a pressure may be unbounded. In 3D those places are edges.

#include "model/model.h"

#include <furca/geometry/domain.h>

#include <cmath>

namespace furca
{
class SingularCorners
{
public:
  SingularCorners(const Model &model, const Domain &domain);

  bool empty() const { return places.empty(); }
  /// It is 1 away from the corners, and vanishes at each faster than an error grows there.
  double weight(const Coordinates &point) const;

  /// Where two parts of the boundary prescribe different values. In a flow, also the re-entrant
  /// corners and the changes of condition. Only a jump has the strength 0.
  std::vector<SingularPoint> places;
  /// A point is away from a corner beyond this distance.
  double radius = INFINITY;
  std::vector<bool> is_pressure;
  /// Whether any field is a pressure.
  bool is_flow;
};
} // namespace furca

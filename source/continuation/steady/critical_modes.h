#pragma once

// Gives names to the vectors that travel with a special point.

#include "base/assertion.h"

#include <furca/nonlinear/laboratory.h>

namespace furca
{
struct CriticalModes {
  /// The eigenvectors whose eigenvalues vanish.
  std::vector<Vector> kernel;
  /// At a branch point, du/dparameter along the branch on which it was found.
  std::optional<Vector> branch_slope;

  static CriticalModes of(const Finding &point)
  {
    CriticalModes modes{point.snapshot.vectors, std::nullopt};
    if (point.role == Role::branch_point) {
      expect(!modes.kernel.empty(), "a branch point has the slope of its branch");
      modes.branch_slope = std::move(modes.kernel.back());
      modes.kernel.pop_back();
    }
    expect(!modes.kernel.empty(), "a special point has a kernel");
    return modes;
  }

  /// The list that a finding's snapshot holds.
  std::vector<Vector> listed() const
  {
    std::vector<Vector> vectors = kernel;
    if (branch_slope)
      vectors.push_back(*branch_slope);
    return vectors;
  }
};
} // namespace furca

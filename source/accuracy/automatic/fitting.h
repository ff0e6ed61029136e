#pragma once

// Fits the program's own space to a solution, to its modes and to the waves that can grow, by the
// cheap indicator of coefficient_decay.h. Cells are split or joined, and on the cells of a mesh
// file the degree may rise.

#include "effort.h"
#include "indicated_error.h"

namespace furca
{
/// What a space is to resolve, besides a snapshot's state and its vectors, which are modes.
struct Wanted {
  /// Those of the first vectors against the weight. A mode whose eigenvalue is far from 0 need only
  /// keep its sign.
  std::vector<double> eigenvalues{};
  /// For these and for the modes, the problem must be linearised at or near the state.
  bool has_growing_waves = true;
  /// In time, an algebraic field takes up every mismatch of the initial values, so it is left out.
  bool is_in_time = false;
  /// The state's error counts against at least this amplitude.
  double least_amplitude = 0;
  /// Cells on this level are left as they are, and unless it is infinite no cells are joined.
  double finest_level = INFINITY;
};

/// The problem in a space that suits the snapshot better; null if its own will do, or if a better
/// one would be too large.
std::shared_ptr<DiscreteProblem> fitted_space(const Snapshot &snapshot, const Effort &effort,
                                              Wanted wanted);
} // namespace furca

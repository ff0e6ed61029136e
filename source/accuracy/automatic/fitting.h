#pragma once

// Fits the program's own space to a solution, to its modes and to the waves that can grow, by the
// cheap indicator of coefficient_decay.h. The degree stays, and cells are split or joined.

#include "effort.h"

namespace furca
{
/// What a space is to resolve, besides a snapshot's state.
struct Wanted {
  enum class Vectors {
    /// They decide the stability. The error of an eigenvalue is about the square of its mode's.
    critical_modes,
    /// They are reported, and so are as accurate as the state.
    results
  } vectors = Vectors::critical_modes;
  /// Those of the first vectors against the weight. A mode whose eigenvalue is far from 0 need only
  /// keep its sign.
  std::vector<double> eigenvalues{};
  /// For these and for critical modes, the problem must be linearised at or near the state.
  bool has_growing_waves = true;
  /// The state's error counts against at least this amplitude.
  double least_amplitude = 0;
  /// Cells on this level are left as they are, and unless it is infinite no cells are joined.
  double finest_level = INFINITY;
};

/// The problem in a space that suits the snapshot better; null if its own will do, or if a better
/// one would be too large.
std::shared_ptr<DiscreteProblem> fitted_space(const Snapshot &snapshot, const Effort &effort,
                                              const Wanted &wanted);

/// The largest error that the cheap indicator shows in a state, over its amplitude.
double indicated_error(const Snapshot &snapshot);

/// That error for a row of a branch or curve, whose critical modes and whose sensitivity count too.
double indicated_error_of_row(const Finding &row);

/// How far a special point may be from where another mesh has it, as a share of the range.
double indicated_uncertainty(const Finding &point);
} // namespace furca

#pragma once

// Reads from the two ends of a step what may lie between them.

#include <furca/continuation/path.h>

namespace furca
{
/// The test functions are the eigenvalues near zero and the parameter's slope. Their values and
/// slopes at the ends of a segment give estimated positions, from 0 to 1, of their zeros.
struct TestFunctions {
  struct Zero {
    /// The eigenvalue's place in the sorted spectrum.
    unsigned place;
    double position;
  };

  explicit TestFunctions(const Segment &segment);

  /// Whether the eigenvalues are known at both ends. If not, only a turn can be seen.
  bool has_modes;
  /// The eigenvalues that change sign.
  std::vector<Zero> crossings;
  /// The places next to zero at which a mode may cross twice, swap with one that crosses the other
  /// way, or touch zero at a branch point. A place stands once for each such mode.
  std::vector<Zero> touches;
  /// Where the parameter turns back, if it does.
  std::optional<double> turn;
};

/// Where the tangent lines of an eigenvalue at the two ends meet; the middle if not between them.
double meeting_position(double start, double end, double start_slope, double end_slope);
} // namespace furca

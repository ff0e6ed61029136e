#pragma once

#include <furca/continuation/path.h>

namespace furca
{
/// What the two ends of a segment suggest may lie between them, with estimated positions.
struct Suspects {
  struct Eigenvalue {
    /// Its place in the sorted spectrum.
    unsigned place;
    double position;
  };

  explicit Suspects(const Segment &segment);

  /// Eigenvalues that change sign.
  std::vector<Eigenvalue> crossings;
  /// Eigenvalues that head for zero from both ends without changing sign. They may cross twice,
  /// swap with one that crosses the other way, or touch zero at a branch point.
  std::vector<Eigenvalue> touches;
  /// Where the parameter turns back.
  std::optional<double> turn;

  /// The earliest position of any; empty if there is no suspect.
  std::optional<double> first() const;
};

/// Where the tangent lines of an eigenvalue at the two ends meet.
double meeting_position(double start, double end, double start_slope, double end_slope);
} // namespace furca

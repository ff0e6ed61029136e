#pragma once

// Says what one shift-invert Arnoldi run of a search has shown: its eigenvalues with their errors,
// and the points at which no further eigenvalue can lie.

#include "stability/arnoldi.h"

namespace furca
{
struct SearchOptions {
  /// A random start has a part of about 1 along each mode. The chance that it has less than this,
  /// and so hides the mode, is about this too.
  double least_part = 1e-3;
  /// A Ritz value has converged when its residual times its condition number is below this.
  double tolerance = 1e-6;
  /// The length of a run. Its basis is kept whole, and its Ritz values cost the cube of this.
  unsigned most_steps = 48;
  /// A look at the Ritz values costs about as much as this many steps on a small problem.
  unsigned steps_between_checks = 6;
  /// A real shift clears the points down to its own size over this factor in one run.
  double reach = 5;
  /// Along a line of waves, all of which decay alike, the low frequencies come first. For that a
  /// frequency counts as this much decay.
  double decay_of_frequency = 1e-2;
  /// The runs with complex shifts that a search makes if it is not thorough. A thorough one makes
  /// half as many beyond the frequencies at which waves are expected to grow.
  unsigned few_runs = 4;
  /// The limits on all runs and on unstable eigenvalues, unless no cost is to be spared.
  unsigned most_runs = 60, most_unstable = 150;
};

/// A Ritz value as an eigenvalue sigma, with a frequency that is not negative.
struct RitzEstimate {
  Complex value;
  double error;
  bool has_converged;
  /// The relative error of its vector.
  double error_of_vector;

  bool grows() const { return value.real() > error; }
  /// The rightmost come first, and of those with the same growth rate the slowest.
  double rank() const { return SearchOptions().tolerance * value.imag() - value.real(); }
  double remoteness() const
  {
    return SearchOptions().decay_of_frequency * value.imag() - value.real();
  }
};

/// Eigenvalues that are closer to this value than the result need not be told from it.
double resolution(Complex value, const SpectralWindow &window);

struct SearchRun {
  Complex shift;
  Hessenberg projection;
  std::vector<RitzEstimate> estimates;
  /// The largest eigenvalue of the run's map among those that the run leaves out.
  double largest_locked = 0;

  /// Takes up the steps so far, and returns the Ritz values in the order of the new `estimates`.
  /// With `is_provisional`, ill-conditioned values wait for a run beside them, in whose units they
  /// may be well-conditioned.
  std::vector<RitzValue> update(const Hessenberg &latest, const SpectralWindow &window,
                                bool is_provisional);
  /// Whether the run has had all its steps.
  bool is_full() const;

  /// The distance to the nearest estimate that has converged, or to the nearest that has not.
  double distance(Complex point, bool to_converged) const;
  /// Whether the run shows that no eigenvalue lies at a point, other than those that it has found.
  bool clears(Complex point) const;
};
} // namespace furca

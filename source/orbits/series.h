// Declares Fourier series in time whose coefficients are vectors.
#pragma once

#include <furca/algebra/vector.h>

namespace furca
{
/// u = c0 + the sum over k of c(2k - 1) cos(k phase) + c(2k) sin(k phase).
struct Series {
  std::vector<Vector> coefficients;

  /// The first harmonics of a function that is given at equally spaced phases, from 0.
  static Series through(const std::vector<Vector> &samples, unsigned n_harmonics);

  unsigned n_harmonics() const { return coefficients.size() / 2; }
  /// The fewest samples that keep every harmonic, and the symmetry under a shift by half a period.
  unsigned n_samples() const { return coefficients.size() + 1; }

  Vector at(double phase) const;
  std::vector<Vector> samples(unsigned count) const;
  /// By the phase.
  Series derivative() const;
  /// Cut, or padded with zeros.
  Series with_harmonics(unsigned count) const;
  /// The same function, with twice the period.
  Series doubled() const;
  /// The size of the last two harmonics, relative to the largest.
  double tail() const;
};
} // namespace furca

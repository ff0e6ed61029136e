#pragma once

// Describes one mode of a problem that is not self-adjoint.

#include "base/ranges.h"
#include "nonlinear/linearization.h"

namespace furca
{
/// An eigenvalue with this condition number has another whose vector is nearly its own.
constexpr double nearly_defective = 100;

/// An eigenvalue with its eigenvector. A complex pair stands once, with a positive frequency.
struct Mode {
  Complex value;
  /// The rate at which the weight alone would damp this shape.
  double rate = 1;
  ComplexVector vector;
  /// Whether the vector is no eigenvector, but completes a Jordan block.
  bool is_generalised = false;
  /// Whether it is one of a line of waves that neither grow nor decay.
  bool is_undamped = false;
  /// The eigenvalue's condition number among the modes that were found with it, and its error.
  double condition = 1, error = 0;

  /// A pure number that is negative if the mode grows, and about 1 if nothing but the weight acts
  /// on it. It takes the place of the eigenvalue of J v = mu W v. An undamped wave starts to grow
  /// where its frequency falls to 0, so that is what counts for it.
  double mu() const { return (is_undamped ? value.imag() : -value.real()) / rate; }

  bool is_sensitive() const { return condition > nearly_defective; }
  double decay() const { return -value.real(); }
  /// What errors of the eigenvalue count against.
  double scale() const { return std::abs(value) + rate; }
  unsigned count() const { return value.imag() != 0 ? 2 : 1; }
};

/// The real vectors of some modes.
inline std::vector<Vector> vectors_of(const std::vector<Mode> &modes)
{
  std::vector<Vector> vectors;
  for (const Mode &mode : modes)
    push_back(vectors, mode.vector);
  return vectors;
}
} // namespace furca

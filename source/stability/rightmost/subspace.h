#pragma once

// Declares the space in which an invariant subspace of J v = -sigma M v is approximated.

#include "mode.h"
#include "shift_invert.h"

namespace furca
{
/// A mode without its `vector`.
struct RitzMode : Mode {
  /// The parts of its vector v, as combinations of the subspace's basis. For sigma v it is the
  /// same, but in a cluster that has parts of the cluster's other vectors too.
  std::vector<std::vector<double>> weights, weights_of_rate;
};

/// A vector is new to a subspace if this share of it lies outside. A smaller rest has too much
/// rounding in it.
constexpr double least_new_share = 1e-7;

/// The basis is orthonormal in the balanced unknowns. Its algebraic unknowns must be those that the
/// constraints give them, or the projected problem has spurious eigenvalues.
class Subspace
{
public:
  explicit Subspace(const ShiftInvert &of) : maps(of) {}

  /// Takes the part in the subspace from a vector.
  void orthogonalise(Vector &v) const;

  /// Adds a vector and returns true, unless rounding is all that is new in it.
  bool add(Vector v);

  /// Makes the present span the one that is followed.
  void follow_all() { followed = DenseMatrix::identity(basis.size()); }

  /// Follows the invariant subspace of the projected problem that is nearest to the one that was
  /// followed so far, and returns its modes.
  std::vector<RitzMode> follow();

  ComplexVector vector_of(const RitzMode &mode) const;

  /// The length of the part of a vector that lies along a mode.
  double part_along(const RitzMode &mode, const ComplexVector &x) const;

  /// J v + sigma M v.
  ComplexVector residual_of(const RitzMode &mode) const;

  /// Keeps only the span of these modes, and follows it.
  void restart(const std::vector<RitzMode> &kept);

  void clear();

  std::vector<Vector> basis;

private:
  RitzMode mode_with(Complex value, std::vector<std::vector<double>> weights) const;

  const ShiftInvert &maps;
  std::vector<Vector> jacobian_images, mass_images;
  /// The projections of J, M, the weight and the lumped mass.
  DenseMatrix jacobian, mass, weight, lumped;
  /// Its orthonormal columns are combinations of the basis.
  DenseMatrix followed;
};
} // namespace furca

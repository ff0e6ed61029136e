#pragma once

// Declares the space in which approximate eigenvectors of J v = -sigma M v are combined.

#include "stability/shifted_solves.h"
#include "stability/thresholds.h"

namespace furca
{
/// An eigenvalue with its eigenvector. A complex pair stands once, with a positive frequency.
struct Mode {
  Complex value;
  /// The rate at which the weight alone would damp this shape.
  double rate = 1;
  /// Its real and imaginary parts, as combinations of the subspace's basis.
  std::vector<std::vector<double>> weights;
  ComplexVector vector;

  /// A pure number that is negative if the mode grows, and about 1 if nothing but the weight acts
  /// on it. It takes the place of the eigenvalue of J v = mu W v.
  double mu() const { return -value.real() / rate; }

  double decay() const { return -value.real(); }
  /// Whether it is unstable, or nearly so.
  bool is_critical() const { return mu() < safely_positive; }
  /// What errors of the eigenvalue count against.
  double scale() const { return std::abs(value) + rate; }

  /// Rounding may make a pair of a double real eigenvalue, with a frequency far below this share of
  /// the rate.
  bool oscillates() const { return value.imag() > 1e-5 * rate; }

  unsigned count() const { return value.imag() != 0 ? 2 : 1; }
};

/// A vector is new to a subspace if this share of it lies outside. A smaller rest has too much
/// rounding in it.
constexpr double least_new_share = 1e-7;

/// The basis is orthonormal in the evolving unknowns. Its algebraic unknowns must be those that the
/// constraints give them, or the projected problem has spurious eigenvalues.
class Subspace
{
public:
  explicit Subspace(std::shared_ptr<const Linearization> of) : linearization(std::move(of)) {}

  /// The length of the evolving unknowns of a vector.
  double length(const Vector &v) const;

  /// Takes the part in the subspace from a vector.
  void orthogonalise(Vector &v) const;

  /// Adds a vector, unless rounding is all that is new in it.
  void add(Vector v);

  /// The Ritz pairs, without their `vector`.
  std::vector<Mode> modes() const;

  ComplexVector vector_of(const Mode &mode) const;

  /// J v + sigma M v.
  ComplexVector residual_of(const Mode &mode) const;

  /// Keeps only the span of these modes.
  void restart(const std::vector<Mode> &kept);

  std::vector<Vector> basis;

private:
  std::shared_ptr<const Linearization> linearization;
  std::vector<Vector> jacobian_images, mass_images;
  /// The projections of J, M, the weight and the lumped mass.
  DenseMatrix jacobian, mass, weight, lumped;
};

/// The number of eigenvalues that are unstable, or nearly so.
unsigned n_critical(const std::vector<Mode> &modes);

/// The real part of the last of the `count` rightmost eigenvalues; -infinity if there are not so
/// many.
double real_part_of_nth(std::vector<Mode> modes, unsigned count);

/// For each target in turn, the nearest mode that no earlier one has taken.
std::vector<Mode> nearest_to(const std::vector<Complex> &targets, std::vector<Mode> modes);

std::vector<Complex> values_of(const std::vector<Mode> &modes);

/// Both lists are from one projection. A mode that is in both stands once.
std::vector<Mode> joined(std::vector<Mode> modes, const std::vector<Mode> &more);
} // namespace furca

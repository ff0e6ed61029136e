#pragma once

// Declares what a problem offers for its linear stability, if that does not follow from an energy.
// A perturbation v exp(sigma t) of M u_t + F = 0 has (J + sigma M) v = 0.

#include <furca/nonlinear/problem.h>

#include <complex>

namespace furca
{
using Complex = std::complex<double>;

/// A vector's real part and, unless it has none, its imaginary part.
using Parts = std::vector<Vector>;

/// An inverse of J + shift M. It is exact if the problem is factorised, and else a preconditioner.
/// It stays what it is when the problem is linearised again.
class ShiftedInverse
{
public:
  explicit ShiftedInverse(Complex value) : shift(value) {}
  virtual ~ShiftedInverse() = default;

  /// The result has two parts if the load or the shift has.
  virtual Parts operator()(Parts load) = 0;

  const Complex shift;
};

/// Where in the complex plane eigenvalues may matter.
struct SpectralWindow {
  /// A typical rate of the slowest field.
  double slowest = 1;
  /// The terms of lower order cannot outweigh the diffusion in a mode with a larger |sigma|, or
  /// with a larger wavenumber.
  double fastest = 1, wavenumber = 0;
};

/// All of it refers to the state last linearised, without a mass shift.
class Dynamics
{
public:
  virtual ~Dynamics() = default;

  virtual const State &linearized_state() const = 0;
  virtual std::unique_ptr<ShiftedInverse> shifted_inverse(Complex shift) = 0;
  virtual SpectralWindow window() = 0;
  /// J as it is now. It stays so while the problem is linearised at other states with the same
  /// parameters.
  virtual Operator frozen_jacobian() = 0;

  /// The vector with zeros for the prescribed unknowns and for those whose equations have no time
  /// derivative.
  virtual Vector evolving(Vector v) const = 0;

  /// Whether any field or number is algebraic, which makes M singular.
  virtual bool has_constraints() const = 0;

  /// A positive diagonal matrix that is like M.
  virtual const Vector &lumped_mass() const = 0;

  /// The integral of the square, summed over the fields, in the user's units.
  virtual double squared_norm(const Vector &v) = 0;

  /// The same problem with far fewer unknowns, linearised at the same state. Null unless it has
  /// every mode that can be unstable.
  virtual std::shared_ptr<Problem> coarse_problem() = 0;
};

/// J x + shift M x.
Parts shifted_image(Problem &problem, Complex shift, const Parts &x);

/// Solves (J + shift M) x = load by iteration with an inverse for a shift nearby. Throws
/// NumericalError if it fails.
Parts solve_shifted(Problem &problem, Complex shift, ShiftedInverse &inverse, Parts load);

/// For an eigenvalue `shift` with the eigenvector q and the left eigenvector p: p^H load / (p^H M
/// q). It comes from a bordered system, and so needs no transpose.
Complex share_of_mode(Problem &problem, Complex shift, const Parts &q, const Parts &load);

/// The load that pins a kernel vector: W v, or for a problem with dynamics the multiple of M v that
/// is like it. Either is sure not to lie in the range of J.
Vector kernel_load(Problem &problem, const Vector &v);
} // namespace furca

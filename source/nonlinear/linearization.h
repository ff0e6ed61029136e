#pragma once

// The linearisation of M u_t + F(u) = 0 at one state. A perturbation v exp(sigma t) has
// (J + sigma M) v = 0, where J = dF/du.

#include <furca/base/error.h>
#include <furca/nonlinear/problem.h>

#include <complex>

namespace furca
{
using Complex = std::complex<double>;
/// A vector's real part and, unless it has none, its imaginary part.
using ComplexVector = std::vector<Vector>;

/// The state with u + factor * step.
inline State moved(State state, double factor, const Vector &step)
{
  state.u.add(factor, step);
  return state;
}

/// Throws NumericalError unless the problem can be linearised at a state, whose `place` ends the
/// message.
inline void require_linearization(Problem &problem, const State &state,
                                  const std::string &place = "")
{
  if (!problem.linearize(state))
    throw NumericalError(
        with_undefined_term("the equation's derivative is undefined" + place, problem));
}

/// An inverse of J + shift M. It is exact if the problem is factorised, and else a preconditioner.
class ShiftedInverse
{
public:
  explicit ShiftedInverse(Complex value) : shift(value) {}
  virtual ~ShiftedInverse() = default;

  /// The result has two parts if the load or the shift has.
  virtual ComplexVector operator()(ComplexVector load) = 0;

  const Complex shift;
};

/// Where in the complex plane eigenvalues may matter.
struct SpectralWindow {
  /// A typical rate of the slowest field.
  double slowest = 1;
  /// The terms of lower order cannot outweigh the diffusion in a mode with a larger |sigma|, or
  /// with a larger wavenumber.
  double fastest = 1, wavenumber = 0;
  /// Those terms drive no wave of a higher frequency that they would not drive below it too.
  double waves = INFINITY;
};

/// It stays what it is while its problem is linearised at other states, and must not outlive that
/// problem. Nor must its inverses. All functions are collective.
class Linearization
{
public:
  virtual ~Linearization() = default;

  virtual const State &state() const = 0;
  /// Whether the exact J is symmetric, M is positive definite, and J - W is of lower order.
  virtual bool is_self_adjoint() const = 0;

  virtual Vector jacobian_times(const Vector &v) const = 0;
  virtual Vector transpose_times(const Vector &v) const = 0;
  virtual Vector mass_times(const Vector &v) const = 0;
  /// See Problem::apply_weight().
  virtual Vector weighted(const Vector &v) const = 0;
  /// Throws NumericalError if the matrix is singular.
  virtual std::unique_ptr<ShiftedInverse> inverse(Complex shift) const = 0;

  virtual StabilityWishes wishes() const { return {}; }

  /// For the load M v of a kernel vector, a load that is not in the range of J. That is M v itself,
  /// unless v heads a Jordan block, as it does in a conservative problem.
  virtual Vector unfolding(Vector load) const { return load; }
  /// Where there are continuous symmetries, the values of a function at fixed points. The first lie
  /// on a mirror of the mesh. Else empty.
  virtual std::vector<double> anchors(const Vector &) const { return {}; }
  /// Whether the equations have a continuous symmetry that the mesh keeps only roughly, even in
  /// symmetric states.
  virtual bool has_inexact_symmetry() const { return false; }

  /// The eigensolver of problems that are not self-adjoint needs all that follows.
  /// Independent random numbers between -1 and 1 for the evolving unknowns, the same on any ranks.
  virtual Vector noise(unsigned seed) const;
  virtual SpectralWindow window() const { return {}; }
  /// That of a growing wave that is too short for the mesh, if there is one.
  virtual std::optional<double> unseen_wavenumber() const { return std::nullopt; }
  /// Whether the dispersion relation shows, all over the domain, that more waves grow than this.
  virtual bool has_more_growing_waves(double /*count*/) const { return false; }
  /// The share of a function that lies in the highest degree of its elements.
  virtual double roughness(const ComplexVector &) const { return 0; }
  /// The vector with zeros for the prescribed unknowns and for those whose time derivatives stand
  /// in no equation.
  virtual Vector evolving(Vector v) const { return v; }
  /// Whether any field or number is algebraic, which makes M singular.
  virtual bool has_constraints() const { return false; }
  /// The product with a positive diagonal matrix that is like M.
  virtual Vector lumped_times(Vector v) const { return v; }
  /// The integral of the square, summed over the fields, in the user's units.
  virtual double squared_norm(const Vector &v) const { return v.dot(v); }

  /// The same problem with far fewer unknowns, linearised at the same state. Null unless it has
  /// every mode that can be unstable. If it is small, each rank has a whole copy of its own.
  virtual std::shared_ptr<Problem> coarse_problem() const { return nullptr; }
  /// Whether the problem is large, and has no such copy.
  virtual bool has_costly_search() const { return false; }
};

/// See Linearization::unfolding().
inline Vector unfolding(Problem &problem, Vector load)
{
  const std::shared_ptr<const Linearization> linearization = problem.linearization();
  return linearization ? linearization->unfolding(std::move(load)) : std::move(load);
}

/// What a problem hands on through Problem::dynamics().
class Dynamics
{
public:
  explicit Dynamics(Problem &problem) : owner(problem) {}
  Problem &owner;
};

/// Null where the derivative is undefined. For a problem without a linearization() of its own, the
/// object linearises the problem again whenever it is used, and has no transpose unless J is
/// symmetric.
std::shared_ptr<const Linearization> linearized(Problem &problem, const State &state);
} // namespace furca

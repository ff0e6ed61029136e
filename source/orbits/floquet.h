// Declares the Floquet multipliers of a periodic orbit.
#pragma once

#include "orbit_system.h"
#include "stability/rightmost/arnoldi.h"

namespace furca
{
/// The linearised flow over one period, M v_t + J(t) v = 0. It is never formed as a matrix.
class Monodromy : private LinearSystem
{
public:
  /// `is_precise` gives multipliers about seven digits, and else they have about four. All
  /// functions throw NumericalError if they fail.
  Monodromy(const Orbit &orbit, bool is_precise);

  /// By decreasing modulus, a complex pair twice: all those outside or near the unit circle, and at
  /// least one more. The multipliers 1 of a shift in time and of the symmetries are left out.
  /// Empty if the flow is so sensitive that not even that 1 comes out right.
  std::vector<Complex> multipliers();

  /// For the real multiplier nearest to `sign`, which is 1 or -1, the solution of the linearised
  /// flow. For -1 it has twice the orbit's period.
  Series mode(double sign);

private:
  /// Advances over a period. If `path` is given, it gets the state before each step.
  Vector advance(Vector v, std::vector<Vector> *path = nullptr);
  Vector advance_step(const Vector &v);
  std::vector<RitzPair> eigenpairs();
  /// Leaves the fastest modes, which these vectors are near, out of every later step. Returns them
  /// at phase 0.
  std::vector<Vector> leave_out(std::vector<Vector> fastest);

  /// These three are the system for the stages of the current step.
  void apply(const Vector &x, Vector &result) override;
  void precondition(const Vector &residual, Vector &result) override;
  bool is_factorised() const override { return false; }

  Problem &problem;
  /// The linearisation at the mean state.
  std::shared_ptr<const Linearization> mean;
  /// The accuracy that is wanted of a multiplier, and that of the solve in each step.
  double tolerance, step_tolerance = 0;
  unsigned n_neutral, n_harmonics, n_steps, current_step = 0;
  double step_length;
  Vector velocity;
  /// By how much, relative to its size, the flow fails to bring the velocity back.
  double defect = 0;
  /// An orthonormal basis of the modes that are left out, at the end of each step.
  std::vector<std::vector<Vector>> left_out;
  /// J at each stage of each step.
  std::vector<std::shared_ptr<const Linearization>> jacobians;
  std::unique_ptr<ShiftedInverse> real_inverse, complex_inverse;
};

/// See Monodromy. Unless `is_precise`, those of a large problem come from a coarser mesh that
/// resolves the orbit. They are the eigenvalues of the spectrum, whose values are -log
/// |multiplier|.
Spectrum multipliers_of(const Orbit &orbit, bool is_precise);

/// Whether the orbit's problem is so small that precise multipliers cost little.
bool is_small(const Orbit &orbit);

/// The number of multipliers outside the unit circle.
unsigned count_unstable(const Spectrum &multipliers);
} // namespace furca

#pragma once

// The maps T = (J + shift M)^-1 M of one linearisation. T has the eigenvalue 1 / (shift - sigma)
// for each mode that grows like exp(sigma t).

#include "stability/shifted_solves.h"

namespace furca
{
/// It works at the state at which the problem was last linearised.
class ShiftInvert
{
public:
  explicit ShiftInvert(Problem &equations);

  /// A real shift that is 0 for most purposes, but is no eigenvalue where J is singular.
  double first_shift() const;

  /// The nearest of the inverses that have been made, or a new one if none is within `reach`. It
  /// lasts until the next call.
  ShiftedInverse &inverse_near(Complex value, double reach = INFINITY);

  /// (J + shift M)^-1 load. An inverse that is no factorisation preconditions an iteration.
  ComplexVector solved(ShiftedInverse &inverse, const ComplexVector &load);
  /// T v, which satisfies the constraints.
  ComplexVector transformed(ShiftedInverse &inverse, const ComplexVector &v);

  /// The evolving unknowns of a vector, each in units of its typical size in a mode. Lengths and
  /// angles are those of such vectors. With the power -1 it gives a vector its own units back.
  Vector balanced(Vector v, int power = 1) const;
  double length(const ComplexVector &x) const;

  /// Chooses new units if the map of this inverse is far from normal in the present ones, or
  /// `in_any_case`, and returns whether it did.
  bool balance(ShiftedInverse &inverse, bool in_any_case = false);

  /// Goes on at the state at which the problem has been linearised since, which must be very near.
  /// The inverses serve there as they are.
  void move_on();

  Problem &problem;
  std::shared_ptr<const Linearization> linearization;
  const SpectralWindow window;
  /// The typical sizes of the unknowns in a mode; empty if they are all 1.
  std::optional<Vector> envelope;
  /// Whether some inverses may be those of another state.
  bool has_moved = false;

private:
  std::vector<std::unique_ptr<ShiftedInverse>> inverses;
};
} // namespace furca

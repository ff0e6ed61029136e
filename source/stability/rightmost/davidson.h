#pragma once

// Follows known modes to another state or mesh, and polishes them.

#include "subspace.h"

namespace furca
{
/// The relative error that a mode next to the imaginary axis is left with.
constexpr double critical_tolerance = 1e-10;

class Davidson
{
public:
  /// The relative error that a mode's vector may have, given all modes.
  using Tolerance = std::function<double(const Mode &, const std::vector<RitzMode> &)>;

  explicit Davidson(ShiftInvert &of) : subspace(of), maps(of) {}

  /// Chooses the units that suit the modes in the span of some vectors.
  void balance_for(const std::vector<Vector> &vectors);

  /// Starts anew from real vectors that nearly span an invariant subspace. Unless they are
  /// `consistent`, their algebraic unknowns are those of another state.
  void start_from(const std::vector<Vector> &vectors, bool consistent);

  /// The modes of that subspace, with their vectors. Throws NumericalError if the signs of their
  /// growth rates stay in doubt.
  std::vector<Mode> polished(const Tolerance &tolerance);

  Subspace subspace;

private:
  /// Adds a vector that satisfies the constraints to the subspace.
  bool extend(Vector v);
  ShiftedInverse &inverse_for(const Mode &mode);

  ShiftInvert &maps;
};

} // namespace furca

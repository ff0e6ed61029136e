#pragma once

// Declares the comparison of two functions, but for the shifts and phases that change no equation.

#include <furca/nonlinear/problem.h>

#include <optional>

namespace furca
{
/// A problem offers this beside `Problem` if its solutions may have shifted or turned copies.
class Copies
{
public:
  virtual ~Copies() = default;

  /// The root mean square of the difference between v and the nearest copy of u, under shifts along
  /// periodic axes and changes of phase. Empty if the equations allow neither. Collective.
  virtual std::optional<double> distance_to_copies(const Vector &u, const Vector &v) = 0;
};
} // namespace furca

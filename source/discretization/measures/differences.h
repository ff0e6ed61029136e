#pragma once

// Measures how far one solution is from another in a richer space.

#include "discretization/discrete_snapshot.h"
#include "registry.h"

namespace furca
{
/// The norms of each field's difference, under the names error_l2, error_h1 and error_max of its
/// columns. They are taken in the space of `rich`, which must hold both functions.
Measures norms_of_difference(const DiscreteSnapshot &own, const DiscreteSnapshot &rich);

/// The key, among the measures, of the estimated error of a column. For the three norms of the
/// error, it is that of the estimated norm.
inline std::string error_key(const std::string &column)
{
  return "error of " + column;
}
} // namespace furca

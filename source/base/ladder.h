#pragma once

// Rounds sizes to a fixed geometric ladder. Rounding errors differ with the number of ranks; a step
// or a unit that is taken from a ladder does not, and so neither do the results that follow from
// it.

#include <cmath>

namespace furca
{
/// The rungs are the powers of 2^(1 / per_octave). A value is first moved by `shift` rungs, an odd
/// amount, so that a round number does not lie on the border between two.
inline double rung_below(double value, double per_octave, double shift)
{
  return std::exp2(std::floor(per_octave * std::log2(value) + shift) / per_octave);
}

/// A number of no special value. It stands in for a zero or a half, which could hide a term by
/// chance.
constexpr double generic_number = 0.37;

/// The shift, in octaves, that keeps a power of two off the border between two rungs.
constexpr double shift_off_powers = 0.013;

inline double power_of_two_above(double value)
{
  return std::exp2(std::ceil(std::log2(value) + shift_off_powers));
}

inline double nearest_power_of_two(double value)
{
  return rung_below(value, 1, 0.5 + shift_off_powers);
}
} // namespace furca

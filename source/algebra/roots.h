#pragma once

// Finds a root of a function of one number, inside a bracket.

#include <functional>
#include <optional>

namespace furca
{
/// A position, and the value of a function there.
struct Sample {
  double position, value;
};

/// The root between two samples of opposite signs, by Boost's algorithm 748 (Alefeld, Potra and
/// Shi, 1995). It stops when the next move is within `tolerance`, and returns the position of its
/// last call of the function. Empty if the function returns NaN.
std::optional<double> find_root(const std::function<double(double)> &function, Sample a, Sample b,
                                double tolerance);
} // namespace furca

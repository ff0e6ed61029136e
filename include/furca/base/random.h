#pragma once

// Draws random numbers that are the same on every platform.

#include <cstdint>

namespace furca
{
/// SplitMix64. Unlike the standard distributions it gives the same numbers with every compiler,
/// which keeps runs repeatable.
class Random
{
public:
  explicit Random(std::uint64_t seed) : state(seed) {}

  /// Uniform in [-1, 1).
  double next()
  {
    std::uint64_t bits = state += 0x9e3779b97f4a7c15U;
    bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9U;
    bits = (bits ^ (bits >> 27)) * 0x94d049bb133111ebU;
    return static_cast<double>((bits ^ (bits >> 31)) >> 11) * 0x1p-52 - 1;
  }

private:
  std::uint64_t state;
};
} // namespace furca

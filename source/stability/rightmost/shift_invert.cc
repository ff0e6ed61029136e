// Keeps the inverses at a few shifts, and balances the unknowns.
//
// Under strong convection every mode is a smooth function times one steep exponential. Such modes
// are nearly parallel, and rounding moves their eigenvalues far. In units of that exponential they
// are not. The units are found by one-sided Krylov balancing (Chen and Demmel, 2000), as the sizes
// of the entries of T z for random vectors z.

#include "shift_invert.h"

#include "base/ranges.h"

#include <furca/base/error.h>

namespace furca
{
ShiftInvert::ShiftInvert(Problem &equations)
    : problem(equations), linearization(problem.linearization()), window(linearization->window())
{
}

double ShiftInvert::first_shift() const
{
  // The share is not round, since eigenvalues often are.
  constexpr double share_of_slowest_rate = 0.0137;
  return share_of_slowest_rate * window.slowest;
}

bool ShiftInvert::balance(ShiftedInverse &inverse, bool in_any_case)
{
  // A normal map stretches T z at least as much as it stretches z. One that stretches z this many
  // times more is worth balancing.
  constexpr double far_from_normal = 100;
  // Three images seldom vanish at one place.
  constexpr unsigned n_images = 3;
  if (!problem.is_factorised())
    return false;
  const auto noise = [&](unsigned seed) {
    return ComplexVector{balanced(linearization->noise(seed), -1)};
  };
  const auto images_of = [&](const ComplexVector &z) {
    const ComplexVector once = transformed(inverse, z);
    return std::array{once, transformed(inverse, once)};
  };
  const ComplexVector start = noise(0);
  std::array<ComplexVector, 2> images = images_of(start);
  if (!in_any_case && !(length(images[0]) / length(start) >
                        far_from_normal * length(images[1]) / length(images[0])))
    return false;
  // In a wave equation T swaps u and dt(u), so that one image alone would overshoot their ratio.
  // The geometric mean of the first and the second does not.
  std::array<Vector, 2> of_power{start[0].zeros_like(), start[0].zeros_like()};
  for (unsigned seed = 0; seed < n_images; ++seed) {
    if (seed > 0)
      images = images_of(noise(seed));
    for (unsigned k = 0; k < images.size(); ++k)
      for (const Vector &part : images[k])
        for (std::size_t i = 0; i < part.size(); ++i)
          of_power[k][i] = std::hypot(of_power[k][i], part[i]);
  }
  Vector sizes = of_power[0];
  for (std::size_t i = 0; i < sizes.size(); ++i)
    sizes[i] = std::sqrt(sizes[i]) * std::sqrt(of_power[1][i]);
  sizes = linearization->evolving(std::move(sizes));
  sizes *= 1 / sizes.max_norm();
  for (std::size_t i = 0; i < sizes.size(); ++i)
    sizes[i] = std::isnormal(sizes[i] * sizes[i]) ? sizes[i] : 1;
  envelope = std::move(sizes);
  return true;
}

double ShiftInvert::length(const ComplexVector &x) const
{
  double square = 0;
  for (const Vector &part : x) {
    const Vector own = balanced(part);
    square += own.dot(own);
  }
  return std::sqrt(square);
}

Vector ShiftInvert::balanced(Vector v, int power) const
{
  for (int k = 0; k < std::abs(power) && envelope; ++k)
    for (std::size_t i = 0; i < v.size(); ++i)
      v[i] = power > 0 ? v[i] / (*envelope)[i] : v[i] * (*envelope)[i];
  return linearization->evolving(std::move(v));
}

ShiftedInverse &ShiftInvert::inverse_near(Complex value, double reach)
{
  // Each holds a factorisation.
  constexpr std::size_t most_kept = 3;
  // A real eigenvalue needs a real shift, and the first serves if there is no other.
  const auto gap = [&](const std::unique_ptr<ShiftedInverse> &one) {
    return value.imag() == 0 && one->shift.imag() != 0 ? INFINITY : std::abs(one->shift - value);
  };
  const auto nearest = lowest_by(inverses, gap);
  if (nearest != inverses.end() && gap(*nearest) <= reach && std::isfinite(gap(*nearest)))
    return **nearest;
  if (inverses.size() == most_kept)
    inverses.erase(inverses.begin() + 1);
  return *inverses.emplace_back(linearization->inverse(std::isinf(reach) ? first_shift() : value));
}

ComplexVector ShiftInvert::solved(ShiftedInverse &inverse, const ComplexVector &load)
{
  return problem.is_factorised() ? inverse(load)
                                 : solve_shifted(problem, inverse.shift, inverse, load);
}

ComplexVector ShiftInvert::transformed(ShiftedInverse &inverse, const ComplexVector &v)
{
  return solved(inverse,
                mapped(v, [&](const Vector &part) { return linearization->mass_times(part); }));
}

void ShiftInvert::move_on()
{
  linearization = problem.linearization();
  has_moved = true;
}
} // namespace furca

// Tests two formulas for identity by evaluating them exactly at a random point of a finite field
// (Schwartz, 1980). Unlike rounded samples, that cannot overlook a small term or a narrow peak.

#include "expression/build.h"
#include "structure.h"

#include <cmath>
#include <random>

namespace furca::expression
{
namespace
{
using Residue = std::uint64_t;
/// The largest prime whose square fits a Residue.
constexpr Residue prime = 4294967291;

Residue power(Residue base, std::int64_t exponent)
{
  // By Fermat's little theorem, exponents count modulo prime - 1.
  constexpr std::int64_t order = prime - 1;
  Residue result = 1;
  for (exponent = (exponent % order + order) % order; exponent > 0;
       exponent /= 2, base = base * base % prime)
    result = exponent % 2 == 1 ? result * base % prime : result;
  return result;
}

/// A finite double is an integer times a power of two.
Residue residue_of(double value)
{
  constexpr int digits = std::numeric_limits<double>::digits;
  int exponent = 0;
  const auto integer =
      static_cast<Residue>(std::ldexp(std::frexp(std::abs(value), &exponent), digits));
  return integer % prime * power(2, exponent - digits) % prime * (value < 0 ? prime - 1 : 1) %
         prime;
}
} // namespace

bool are_identical(const Expression &a, const Expression &b)
{
  // NOLINTNEXTLINE(cert-msc32-c,cert-msc51-cpp): every rank must come to the same answer.
  std::mt19937 random;
  const auto visit = [&](const Expression &e, const std::vector<Residue> &x) -> Residue {
    constexpr double highest_exact_power = 1000;
    if (const std::optional<double> constant = e.constant_value();
        constant && std::isfinite(*constant))
      return residue_of(*constant);
    if (is(e, Operation::add) || is(e, Operation::subtract))
      return (x[0] + (is(e, Operation::add) ? x[1] : prime - x[1])) % prime;
    if (is(e, Operation::negate))
      return (prime - x[0]) % prime;
    if (is(e, Operation::multiply) || is(e, Operation::scale) || is(e, Operation::divide))
      return x[0] * power(x[1], is(e, Operation::divide) ? -1 : 1) % prime;
    if (const auto n = is(e, Operation::power) ? integer_value(argument(e, 1)) : std::nullopt;
        n && std::abs(*n) < highest_exact_power)
      return power(x[0], std::llround(*n));
    return random() % prime;
  };
  return fold<Residue>(a - b, visit) == 0;
}
} // namespace furca::expression

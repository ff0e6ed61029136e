#pragma once

// Declares the constructors of simplified formulas.

#include "node.h"

namespace furca::expression
{
/// `operation` applied to `arguments`, simplified.
Expression build(Operation operation, std::vector<Expression> arguments);

/// a + b for exponents. It cancels constants, so that (p - 1) + 1 is exactly p.
Expression add_exponents(const Expression &a, const Expression &b);

inline Expression call(Operation function, const Expression &a)
{
  return build(function, {a});
}

inline Expression raise(const Expression &base, const Expression &exponent)
{
  return build(Operation::power, {base, exponent});
}

inline Expression sum_of_squares(const std::vector<Expression> &formulas)
{
  Expression sum;
  for (const Expression &formula : formulas)
    sum = sum + formula * formula;
  return sum;
}

inline Expression scale(const Expression &factor, const Expression &possibly_infinite)
{
  return build(Operation::scale, {factor, possibly_infinite});
}

inline Expression less(const Expression &a, const Expression &b)
{
  return build(Operation::less, {a, b});
}

inline Expression choose(const Expression &condition, const Expression &a, const Expression &b)
{
  return build(Operation::select, {condition, a, b});
}

/// The value of `e`, if it is a constant integer.
inline std::optional<double> integer_value(const Expression &e)
{
  const auto value = e.constant_value();
  return value && is_integer(*value) ? value : std::nullopt;
}
} // namespace furca::expression

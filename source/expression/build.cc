// Builds the nodes of a formula, and simplifies them on the way.

#include "build.h"
#include "base/ranges.h"

#include <utility>

namespace furca::expression
{
namespace
{
using Simplified = std::optional<Expression>;

bool is_constant(const Expression &e)
{
  return is(e, Operation::constant);
}

bool equals(const Expression &e, double value)
{
  return e.constant_value() == value;
}

bool is_even(const Expression &e)
{
  return is_constant(e) && is_integer(e.node()->value / 2);
}

/// How far into a product to look for factors that combine. Bounded, to keep long products linear.
constexpr unsigned factor_search_depth = 6;

/// Replaces the first factor of `product` for which `replace` gives a replacement.
template <typename Replace>
Simplified replace_factor(const Expression &product, const Replace &replace,
                          unsigned depth = factor_search_depth)
{
  if (Simplified replacement = replace(product))
    return replacement;
  const unsigned n_factors = is(product, Operation::multiply)                                   ? 2
                             : is(product, Operation::divide) || is(product, Operation::negate) ? 1
                                                                                                : 0;
  for (unsigned i = 0; depth > 0 && i < n_factors; ++i)
    if (const Simplified replaced = replace_factor(argument(product, i), replace, depth - 1)) {
      std::vector<Expression> arguments = product.node()->arguments;
      arguments[i] = *replaced;
      return build(product.node()->operation, std::move(arguments));
    }
  return std::nullopt;
}

/// Joins a factor abs(u)^c of `even` and a factor u or sign(u) of `odd` into one signed power.
Simplified join_signed_power(const Expression &even, const Expression &odd)
{
  Simplified rest_of_odd;
  const Simplified joined = replace_factor(even, [&](const Expression &factor) -> Simplified {
    const bool is_power = is(factor, Operation::power);
    const Expression &magnitude = is_power ? argument(factor, 0) : factor;
    if (!is(magnitude, Operation::abs))
      return std::nullopt;
    const Expression &u = argument(magnitude, 0);
    double added_exponent = 0;
    rest_of_odd = replace_factor(odd, [&](const Expression &partner) -> Simplified {
      if (same(partner, u))
        added_exponent = 1;
      else if (!is(partner, Operation::sign) || !same(argument(partner, 0), u))
        return std::nullopt;
      return Expression(1);
    });
    if (!rest_of_odd)
      return std::nullopt;
    const Expression exponent = is_power ? argument(factor, 1) : Expression(1);
    return build(Operation::signed_power, {u, add_exponents(exponent, added_exponent)});
  });
  return joined && rest_of_odd ? Simplified(*joined * *rest_of_odd) : std::nullopt;
}

Simplified simplify_sum(const Expression &a, const Expression &b)
{
  if (a.is_zero())
    return b;
  if (b.is_zero())
    return a;
  if (is(b, Operation::negate))
    return a - argument(b, 0);
  if (is(a, Operation::negate))
    return b - argument(a, 0);
  return std::nullopt;
}

Simplified simplify_difference(const Expression &a, const Expression &b)
{
  if (b.is_zero())
    return a;
  if (a.is_zero())
    return -b;
  if (same(a, b))
    return Expression(0);
  if (is(b, Operation::negate))
    return a + argument(b, 0);
  return std::nullopt;
}

Simplified simplify_product(const Expression &a, const Expression &b)
{
  if (is_constant(b))
    return b * a;
  if (a.is_zero())
    return a;
  if (equals(a, 1))
    return b;
  if (equals(a, -1))
    return -b;
  if (is_constant(a) && is(b, Operation::multiply) && is_constant(argument(b, 0))) {
    const double coefficient = a.node()->value * argument(b, 0).node()->value;
    if (std::isnormal(coefficient))
      return coefficient * argument(b, 1);
  }
  if (same(a, b))
    return raise(a, 2);
  if (Simplified joined = join_signed_power(a, b))
    return joined;
  return join_signed_power(b, a);
}

Simplified simplify_power(const Expression &base, const Expression &exponent)
{
  if (exponent.is_zero() || equals(base, 1))
    return Expression(1);
  if (equals(exponent, 1))
    return base;
  if (is(base, Operation::abs) && is_even(exponent))
    return raise(argument(base, 0), exponent);
  // (u^2)^c is abs(u)^(2c), which has exact derivatives at 0.
  if (is(base, Operation::power) &&
      (is_even(argument(base, 1)) || is(argument(base, 0), Operation::abs)))
    return raise(call(Operation::abs, argument(base, 0)), argument(base, 1) * exponent);
  return std::nullopt;
}

Simplified simplify(Operation operation, const std::vector<Expression> &arguments)
{
  const Expression &a = arguments.front();
  const Expression &b = arguments.back();
  switch (operation) {
  case Operation::add:
    return simplify_sum(a, b);
  case Operation::subtract:
    return simplify_difference(a, b);
  case Operation::multiply:
    return simplify_product(a, b);
  case Operation::power:
    return simplify_power(a, b);
  case Operation::scale:
    if (is_constant(a) || (is_constant(b) && std::isfinite(b.node()->value)))
      return a * b;
    break;
  case Operation::divide:
    if (equals(b, 1) || (a.is_zero() && !is_constant(b)))
      return a;
    break;
  case Operation::negate:
    if (is(a, Operation::negate))
      return argument(a, 0);
    break;
  case Operation::signed_power:
    if (b.is_zero())
      return call(Operation::sign, a);
    if (integer_value(b) && !is_even(b))
      return raise(a, b);
    break;
  case Operation::abs:
    if (is(a, Operation::abs))
      return a;
    break;
  case Operation::min:
  case Operation::max:
    // A tie takes the second argument's derivative, so max(0, u) must read as max(u, 0) does.
    if (is_constant(a))
      return build(operation, {b, a});
    break;
  case Operation::select:
    if (const auto condition = a.constant_value())
      return std::isnan(*condition) ? a : arguments[*condition != 0 ? 1 : 2];
    break;
  default:
    break;
  }
  return std::nullopt;
}

/// `e` as a formula plus a constant.
std::pair<Expression, double> split_constant(const Expression &e)
{
  if (is_constant(e))
    return {0, e.node()->value};
  if (is(e, Operation::add) && is_constant(argument(e, 0)))
    return {argument(e, 1), argument(e, 0).node()->value};
  if (is(e, Operation::add) && is_constant(argument(e, 1)))
    return {argument(e, 0), argument(e, 1).node()->value};
  if (is(e, Operation::subtract) && is_constant(argument(e, 1)))
    return {argument(e, 0), -argument(e, 1).node()->value};
  return {e, 0};
}
} // namespace

Expression build(Operation operation, std::vector<Expression> arguments)
{
  if (all_of(arguments, is_constant)) {
    std::array<double, 3> values{};
    for (std::size_t i = 0; i < arguments.size(); ++i)
      values[i] = arguments[i].node()->value;
    return compute(operation, values.data());
  }
  if (const Simplified simplified = simplify(operation, arguments))
    return *simplified;
  return operation_node(operation, std::move(arguments));
}

Expression add_exponents(const Expression &a, const Expression &b)
{
  const auto [formula_a, constant_a] = split_constant(a);
  const auto [formula_b, constant_b] = split_constant(b);
  return (formula_a + formula_b) + (constant_a + constant_b);
}
} // namespace furca::expression

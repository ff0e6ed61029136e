// Differentiates formulas.

#include "base/ranges.h"
#include "build.h"
#include "expression/reading/table.h"

namespace furca
{
using namespace expression;

namespace
{
struct Derivative {
  Expression value;
  /// Whether it can be infinite where the function is finite, as that of sqrt(u) is at 0.
  bool steep = false;
  /// For abs(g), this is the derivative of g.
  std::optional<Expression> inside_abs = std::nullopt;
};

bool has_steep_points(const Expression &e)
{
  if (is(e, Operation::power) || is(e, Operation::signed_power))
    return !integer_value(argument(e, 1));
  if (is(e, Operation::bessel_j) || is(e, Operation::bessel_i))
    return !integer_value(argument(e, 0));
  return is(e, Operation::asin) || is(e, Operation::acos) || is(e, Operation::acosh) ||
         is(e, Operation::scale);
}

/// The derivative of `f`, a function of one argument, with respect to that argument.
Expression outer_derivative(const Expression &f)
{
  const Expression &a = argument(f, 0);
  switch (f.node()->operation) {
  case Operation::negate:
    return -1;
  case Operation::abs:
    return call(Operation::sign, a);
  case Operation::sign:
    return 0;
  case Operation::exp:
    return f;
  case Operation::expm1:
    return call(Operation::exp, a);
  case Operation::log:
    return 1 / a;
  case Operation::log10:
    return (1 / std::log(10.)) / a;
  case Operation::sin:
    return call(Operation::cos, a);
  case Operation::cos:
    return -call(Operation::sin, a);
  case Operation::tan:
    return 1 + f * f;
  case Operation::asin:
    return raise((1 - a) * (1 + a), -0.5);
  case Operation::acos:
    return -raise((1 - a) * (1 + a), -0.5);
  case Operation::atan:
    return 1 / (1 + a * a);
  case Operation::sinh:
    return call(Operation::cosh, a);
  case Operation::cosh:
    return call(Operation::sinh, a);
  case Operation::tanh:
    return raise(call(Operation::sech, a), 2);
  case Operation::sech:
    return -(f * call(Operation::tanh, a));
  case Operation::asinh:
    return raise(a * a + 1, -0.5);
  case Operation::acosh:
    return raise((a - 1) * (a + 1), -0.5);
  case Operation::atanh:
    return 1 / ((1 - a) * (1 + a));
  case Operation::erf:
    return (2 / std::sqrt(pi)) * call(Operation::exp, -(a * a));
  default:
    throw std::logic_error("a function of one argument has no derivative rule");
  }
}

/// Where the inner function is flat, as max(u, 0) is below 0, so is the whole, however steep `f`.
Expression chain(const Expression &f, const Expression &outer, const Expression &inner)
{
  return has_steep_points(f) ? scale(inner, outer) : inner * outer;
}

/// Powers of abs(u) and signed powers of u are each other's derivatives, with no sign(u)^2 that
/// would vanish at 0.
Expression power_derivative(const Expression &f, const Derivative &d_base,
                            const Expression &d_exponent)
{
  const Expression &base = argument(f, 0), &exponent = argument(f, 1);
  const bool is_signed = is(f, Operation::signed_power);
  const bool is_of_abs = !is_signed && is(base, Operation::abs);
  const Expression plain_base = is_signed ? call(Operation::abs, base) : base;
  const Expression lowered = add_exponents(exponent, -1);
  const Expression lower_power = is_of_abs
                                     ? build(Operation::signed_power, {argument(base, 0), lowered})
                                     : raise(plain_base, lowered);
  Expression through_base = chain(f, scale(exponent, lower_power),
                                  is_of_abs ? d_base.inside_abs.value_or(0) : d_base.value);
  if (d_exponent.is_zero())
    return through_base;
  return through_base + d_exponent * scale(f, call(Operation::log, plain_base));
}

/// The term a b' of the product rule. It vanishes with a, even if b' is infinite, provided that a'
/// is finite: u sqrt(u) has slope 0 at 0, but sqrt(u) sqrt(2 u) does not.
Expression product_term(const Expression &a, const Derivative &da, const Derivative &db)
{
  return db.steep && !da.steep ? scale(a, db.value) : a * db.value;
}

/// The derivative of one of Bessel's functions by its argument, from those of the next orders.
Expression bessel_derivative(const Expression &f)
{
  const auto of_order = [&](double step) {
    return build(f.node()->operation, {add_exponents(argument(f, 0), step), argument(f, 1)});
  };
  return is(f, Operation::bessel_i)   ? 0.5 * (of_order(-1) + of_order(1))
         : is(f, Operation::bessel_k) ? -0.5 * (of_order(-1) + of_order(1))
                                      : 0.5 * (of_order(-1) - of_order(1));
}

/// The derivative of such a function by its order has no closed form. This difference of fourth
/// order has it to about twelve digits.
Expression derivative_by_order(const Expression &f)
{
  constexpr double step_of_order = 1e-3;
  const auto change = [&](double step) {
    return build(f.node()->operation, {argument(f, 0) + step, argument(f, 1)}) -
           build(f.node()->operation, {argument(f, 0) - step, argument(f, 1)});
  };
  return (8 * change(step_of_order) - change(2 * step_of_order)) / (12 * step_of_order);
}

Expression apply_rule(const Expression &f, const std::vector<Derivative> &d)
{
  const Expression &a = argument(f, 0), &da = d.front().value;
  if (d.size() == 1)
    return chain(f, outer_derivative(f), da);

  const Expression &b = argument(f, 1), &db = d[1].value;
  switch (f.node()->operation) {
  case Operation::add:
    return da + db;
  case Operation::subtract:
    return da - db;
  case Operation::multiply:
    return product_term(b, d[1], d[0]) + product_term(a, d[0], d[1]);
  case Operation::scale:
    return scale(da, b) + scale(a, db);
  case Operation::divide:
    return (da - product_term(f, d[0], d[1])) / b;
  case Operation::power:
  case Operation::signed_power:
    return power_derivative(f, d[0], db);
  case Operation::atan2:
    return (b * da - a * db) / (a * a + b * b);
  case Operation::bessel_j:
  case Operation::bessel_y:
  case Operation::bessel_i:
  case Operation::bessel_k:
    return chain(f, bessel_derivative(f), db) + da * derivative_by_order(f);
  case Operation::bessel_zero:
    return da * derivative_by_order(f);
  case Operation::polygamma:
    return db * build(Operation::polygamma, {a + 1, b});
  case Operation::table: {
    const Table &table = table_numbered(b.node()->value);
    return table.degree == 0 ? 0 : da * build(Operation::table, {a, table.derivative});
  }
  case Operation::min:
    return choose(less(a, b), da, db);
  case Operation::max:
    return choose(less(b, a), da, db);
  case Operation::select:
    return db.is_zero() && d[2].value.is_zero() ? db : choose(a, db, d[2].value);
  case Operation::less:
  case Operation::less_equal:
  case Operation::equal:
  case Operation::not_equal:
    return 0;
  default:
    throw std::logic_error("a function of several arguments has no derivative rule");
  }
}
} // namespace

Expression Expression::derivative(unsigned slot) const
{
  // Most parts of a long formula have the derivative 0, which is looked up just once.
  const Expression zero = 0;
  const auto differentiate = [&](const Expression &f, const std::vector<Derivative> &d) {
    if (is(f, Operation::variable))
      return Derivative{f.node()->slot == slot ? Expression(1) : zero};
    if (all_of(d, [](const Derivative &e) { return e.value.is_zero(); }))
      return Derivative{zero};
    Derivative result{apply_rule(f, d)};
    result.steep = !result.value.is_zero() &&
                   (has_steep_points(f) || any_of(d, [](const Derivative &e) { return e.steep; }));
    if (is(f, Operation::abs))
      result.inside_abs = d[0].value;
    return result;
  };
  return fold<Derivative>(*this, differentiate).value;
}
} // namespace furca

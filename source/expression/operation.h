#pragma once

// Defines the value of each elementary operation.

#include <cmath>
#include <limits>
#include <stdexcept>
#include <type_traits>

namespace furca::expression
{
enum class Operation : unsigned char {
  constant,
  variable,
  add,
  subtract,
  multiply,
  /// a * b, but 0 where a is 0 even if b is not finite: the limit that derivatives of powers need.
  scale,
  divide,
  negate,
  power,
  /// sign(a) * abs(a)^b, whose derivative at 0 the product rule cannot find.
  signed_power,
  less,
  less_equal,
  equal,
  not_equal,
  select,
  min,
  max,
  abs,
  sign,
  exp,
  expm1,
  log,
  log10,
  sin,
  cos,
  tan,
  asin,
  acos,
  atan,
  atan2,
  sinh,
  cosh,
  tanh,
  sech,
  asinh,
  acosh,
  atanh,
  erf,
  /// Bessel's functions J, Y, I and K of the order a, at b.
  bessel_j,
  bessel_y,
  bessel_i,
  bessel_k,
  /// The positive zero number b of the function J of the order a.
  bessel_zero,
  /// Derivative number a + 1 of log Gamma, at b. With a = -1 it is log Gamma itself.
  polygamma,
  /// The table whose number is the constant b, at a; see table.h.
  table
};

constexpr double pi = 3.14159265358979323846;
constexpr double undefined = std::numeric_limits<double>::quiet_NaN();

inline bool is_integer(double a)
{
  return std::isfinite(a) && a == std::floor(a);
}

/// `value`, unless a or b is NaN.
inline double if_defined(double a, double b, double value)
{
  return std::isunordered(a, b) ? undefined : value;
}

inline double sign(double a)
{
  return a == 0 ? 0. : if_defined(a, a, std::copysign(1., a));
}

/// The C library makes NaN^0 and 1^NaN equal to 1.
inline double power(double a, double b)
{
  // Vector versions of pow are several times slower on a zero base, which max(u, 0)^p has often.
  const double shift = a == 0 && b > 0 ? -1. : 0.;
  return if_defined(a, b, std::pow(a - shift, b) + shift);
}

double table_value(double argument, double number);

/// The value of an operation from `bessel_j` to `polygamma`; NaN where it has none.
double special_function(Operation operation, double order, double argument);

/// Calls `use` with the function of one, two or three reals that defines `operation`. Constant
/// folding, scalar evaluation and batch loops all come from here.
template <typename Use>
auto with_definition(Operation operation, const Use &use)
{
  switch (operation) {
  case Operation::add:
    return use([](double a, double b) { return a + b; });
  case Operation::subtract:
    return use([](double a, double b) { return a - b; });
  case Operation::multiply:
    return use([](double a, double b) { return a * b; });
  case Operation::scale:
    return use([](double a, double b) { return a * (a == 0 ? 0. : b); });
  case Operation::divide:
    return use([](double a, double b) { return a / b; });
  case Operation::negate:
    return use([](double a) { return -a; });
  case Operation::power:
    return use([](double a, double b) { return power(a, b); });
  case Operation::signed_power:
    return use([](double a, double b) { return sign(a) * power(std::abs(a), b); });
  case Operation::less:
    return use([](double a, double b) { return if_defined(a, b, a < b ? 1. : 0.); });
  case Operation::less_equal:
    return use([](double a, double b) { return if_defined(a, b, a <= b ? 1. : 0.); });
  case Operation::equal:
    return use([](double a, double b) { return if_defined(a, b, a == b ? 1. : 0.); });
  case Operation::not_equal:
    return use([](double a, double b) { return if_defined(a, b, a != b ? 1. : 0.); });
  case Operation::select:
    return use([](double c, double a, double b) { return if_defined(c, c, c != 0 ? a : b); });
  case Operation::min:
    return use([](double a, double b) { return if_defined(a, b, a < b ? a : b); });
  case Operation::max:
    return use([](double a, double b) { return if_defined(a, b, a > b ? a : b); });
  case Operation::abs:
    return use([](double a) { return std::abs(a); });
  case Operation::sign:
    return use([](double a) { return sign(a); });
  case Operation::exp:
    return use([](double a) { return std::exp(a); });
  case Operation::expm1:
    return use([](double a) { return std::expm1(a); });
  case Operation::log:
    return use([](double a) { return std::log(a); });
  case Operation::log10:
    return use([](double a) { return std::log10(a); });
  case Operation::sin:
    return use([](double a) { return std::sin(a); });
  case Operation::cos:
    return use([](double a) { return std::cos(a); });
  case Operation::tan:
    return use([](double a) { return std::tan(a); });
  case Operation::asin:
    return use([](double a) { return std::asin(a); });
  case Operation::acos:
    return use([](double a) { return std::acos(a); });
  case Operation::atan:
    return use([](double a) { return std::atan(a); });
  case Operation::atan2: // Adding 0 turns -0 into 0, so that the negative axis is always at +pi.
    return use([](double a, double b) { return std::atan2(a + 0., b + 0.); });
  case Operation::sinh:
    return use([](double a) { return std::sinh(a); });
  case Operation::cosh:
    return use([](double a) { return std::cosh(a); });
  case Operation::tanh:
    return use([](double a) { return std::tanh(a); });
  case Operation::sech:
    return use([](double a) { return 1 / std::cosh(a); });
  case Operation::asinh:
    return use([](double a) { return std::asinh(a); });
  case Operation::acosh:
    return use([](double a) { return std::acosh(a); });
  case Operation::atanh:
    return use([](double a) { return std::atanh(a); });
  case Operation::erf:
    return use([](double a) { return std::erf(a); });
  case Operation::bessel_j:
  case Operation::bessel_y:
  case Operation::bessel_i:
  case Operation::bessel_k:
  case Operation::bessel_zero:
  case Operation::polygamma:
    return use([operation](double a, double b) { return special_function(operation, a, b); });
  case Operation::table:
    return use([](double a, double b) { return table_value(a, b); });
  case Operation::constant:
  case Operation::variable:
    break;
  }
  throw std::logic_error("constants and variables are not computed from arguments");
}

/// The value of `operation`; it reads as many `arguments` as it takes.
inline double compute(Operation operation, const double *arguments)
{
  return with_definition(operation, [arguments](auto definition) {
    if constexpr (std::is_invocable_v<decltype(definition), double>)
      return definition(arguments[0]);
    else if constexpr (std::is_invocable_v<decltype(definition), double, double>)
      return definition(arguments[0], arguments[1]);
    else
      return definition(arguments[0], arguments[1], arguments[2]);
  });
}

/// Kernels work on whole blocks of this many points, the widest vector register. With no scalar
/// remainder loop, a point's result does not depend on its place in the batch.
constexpr std::size_t points_per_block = 8;

/// Applies `operation` to `n_blocks` blocks of a, b and c, ignoring those it does not take.
/// `result` must not overlap them. `uniform_b` promises that b is the same at all points.
void compute_blocks(Operation operation, const double *a, const double *b, const double *c,
                    bool uniform_b, double *result, std::size_t n_blocks);
} // namespace furca::expression

// Evaluates Bessel's functions and the derivatives of log Gamma, with Boost.Math.

#include "operation.h"

#include <boost/math/special_functions/bessel.hpp>
#include <boost/math/special_functions/polygamma.hpp>

namespace furca::expression
{
double special_function(Operation operation, double order, double argument)
try {
  namespace math = boost::math;
  using math::policies::ignore_error;
  const math::policies::policy<
      math::policies::domain_error<ignore_error>, math::policies::pole_error<ignore_error>,
      math::policies::overflow_error<ignore_error>, math::policies::promote_double<false>>
      quietly;
  // The time for a value grows with the order, and that for a zero with its number.
  constexpr double largest_order = 1e4;
  if (!(std::abs(order) <= largest_order) || !std::isfinite(argument))
    return undefined;
  switch (operation) {
  case Operation::bessel_j:
    return math::cyl_bessel_j(order, argument, quietly);
  case Operation::bessel_y:
    return math::cyl_neumann(order, argument, quietly);
  case Operation::bessel_i:
    return math::cyl_bessel_i(order, argument, quietly);
  case Operation::bessel_k:
    return math::cyl_bessel_k(order, argument, quietly);
  case Operation::bessel_zero:
    return is_integer(argument) && argument >= 1 && argument <= largest_order
               ? math::cyl_bessel_j_zero(order, static_cast<int>(argument), quietly)
               : undefined;
  default:
    return order < 0 ? math::lgamma(argument, quietly)
                     : math::polygamma(static_cast<int>(order), argument, quietly);
  }
} catch (const std::runtime_error &) {
  // Boost throws if a series does not converge, as one may not far beyond the range of doubles.
  return undefined;
}
} // namespace furca::expression

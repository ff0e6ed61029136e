// Calls Boost's bracketing root finder, with a stopping rule for functions that are costly.

#include "roots.h"

#include <boost/math/tools/toms748_solve.hpp>

#include <algorithm>

namespace furca
{
std::optional<double> find_root(const std::function<double(double)> &function, Sample a, Sample b,
                                double tolerance)
{
  // Products of two larger values would overflow in the interpolation.
  static constexpr double largest_interpolated_value = 1e100;
  std::uintmax_t most_calls = 200;
  const auto bounded = [](double value) {
    return std::clamp(value, -largest_interpolated_value, largest_interpolated_value);
  };
  if (a.position > b.position)
    std::swap(a, b);
  if (a.value == 0 || b.value == 0)
    return std::isnan(function((a.value == 0 ? a : b).position))
               ? std::nullopt
               : std::optional((a.value == 0 ? a : b).position);
  Sample last{NAN, 0};
  // The value 0 makes the solver stop.
  const auto sample = [&](double position) {
    if (std::abs(position - last.position) <= tolerance)
      return 0.0;
    last = {position, function(position)};
    return std::isnan(last.value) ? 0 : bounded(last.value);
  };
  boost::math::tools::toms748_solve(sample, a.position, b.position, bounded(a.value),
                                    bounded(b.value), boost::math::tools::eps_tolerance<double>(),
                                    most_calls);
  return std::isnan(last.value) || std::isnan(last.position) ? std::nullopt
                                                             : std::optional(last.position);
}
} // namespace furca

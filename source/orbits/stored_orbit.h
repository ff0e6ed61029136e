#pragma once

// The keys under which the description of an orbit keeps its period and its Floquet multipliers.

#include <furca/base/text.h>
#include <furca/nonlinear/laboratory.h>

#include <cmath>

namespace furca
{
/// The key of one part of a Floquet multiplier among the measures. No column can have such a name.
inline std::string multiplier_key(std::size_t number, bool is_imaginary)
{
  return concat(is_imaginary ? "Im" : "Re", " multiplier ", number);
}

/// The key of an orbit's period among the measures, which no name of the user's can displace.
inline constexpr const char *period_key = "period of the orbit";

inline bool is_orbit(const Description &description)
{
  // Release 1.1 stored an orbit without that key, but with multipliers or with NaN for the largest.
  const auto &measures = description.measures;
  return measures.count(period_key) > 0 || measures.count(multiplier_key(0, false)) > 0 ||
         (measures.count("period") > 0 && measures.count("floquet") > 0 &&
          std::isnan(measures.at("floquet")));
}

inline double period_of(const Description &orbit)
{
  return orbit.measures.at(orbit.measures.count(period_key) > 0 ? period_key : "period");
}
} // namespace furca

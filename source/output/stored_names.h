// The names under which the parts of a result are kept.
#pragma once

#include <furca/base/text.h>
#include <furca/nonlinear/laboratory.h>

#include <cmath>

namespace furca
{
/// The fields at equally spaced times over the period of an orbit that is stored as `name`.
inline std::vector<std::string> names_of_phases(const std::string &name)
{
  constexpr unsigned n_phases = 24;
  std::vector<std::string> names(n_phases);
  for (unsigned k = 0; k < n_phases; ++k)
    names[k] = concat(name, "-phase-", k);
  return names;
}

/// The critical modes of a special point that is stored as `name`.
inline std::string name_of_modes(const std::string &name)
{
  return name + "-modes";
}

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

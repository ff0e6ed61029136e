// The names under which the parts of a result are kept.
#pragma once

#include <furca/base/text.h>
#include <furca/nonlinear/laboratory.h>

namespace furca
{
inline bool is_orbit(const Description &description)
{
  return description.measures.count("floquet") > 0 && description.measures.count("period") > 0;
}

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
} // namespace furca

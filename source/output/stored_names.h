// The names under which the parts of a result are kept.
#pragma once

#include "orbits/stored_orbit.h"

#include <furca/base/text.h>

namespace furca
{
/// The fields at equally spaced times over the period of an orbit that is stored as `name`.
inline std::vector<std::string> names_of_phases(const std::string &name)
{
  constexpr unsigned n_stored_phases = 24;
  std::vector<std::string> names(n_stored_phases);
  for (unsigned k = 0; k < n_stored_phases; ++k)
    names[k] = concat(name, "-phase-", k);
  return names;
}

/// The critical modes of a special point that is stored as `name`.
inline std::string name_of_modes(const std::string &name)
{
  return name + "-modes";
}
} // namespace furca

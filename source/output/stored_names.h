// The names under which the parts of a result are kept.
#pragma once

#include "base/ranges.h"
#include "orbits/stored_orbit.h"

#include <furca/base/text.h>

namespace furca
{
/// The fields at equally spaced times over the period of an orbit that is stored as `name`.
inline std::vector<std::string> names_of_phases(const std::string &name)
{
  constexpr unsigned n_stored_phases = 24;
  return tabulated(n_stored_phases, [&](unsigned k) { return concat(name, "-phase-", k); });
}

/// The critical modes of a special point that is stored as `name`.
inline std::string name_of_modes(const std::string &name)
{
  return name + "-modes";
}
} // namespace furca

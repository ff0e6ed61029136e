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

/// The key, among the measures of a row of a branch or curve, of 1 if the mesh resolves it and else
/// 0. No column can have such a name.
inline constexpr const char *resolved_key = "is resolved";

/// Rows that earlier releases stored do not say.
inline bool is_unresolved_row(const Description &row)
{
  return row.get(resolved_key) == 0.0;
}

/// The critical modes of a special point that is stored as `name`.
inline std::string name_of_modes(const std::string &name)
{
  return name + "-modes";
}
} // namespace furca

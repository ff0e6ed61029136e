#pragma once

// Words the lines of progress of a continuation.

#include <furca/base/text.h>
#include <furca/continuation/settings.h>

#include <cmath>

namespace furca
{
/// Names job `job` of `count`, each of which is a `kind` that leaves the solution `origin`.
inline std::string departure_text(const std::string &kind, std::size_t job, std::size_t count,
                                  unsigned origin)
{
  return concat(kind, origin > 0 ? concat(" from solution ", origin) : "",
                job + 1 < count ? concat(" (", count - job - 1, " more to come)") : "");
}

inline std::string place_in_range(const ParameterRange &range, double value)
{
  return concat(range.name, " = ", rounded_text(value, 7), " (",
                std::lround(100 * (value - range.low) / range.width()), "% of the range)");
}
} // namespace furca

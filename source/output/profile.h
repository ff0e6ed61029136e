#pragma once

// Declares the table of a solution along some lines.

#include <furca/output/stored_field.h>

#include <cmath>

namespace furca
{
/// This stands for the line from end to end of a solution in 1D, wherever those ends are.
constexpr std::array<Coordinates, 2> whole_line{{{-INFINITY}, {INFINITY}}};

/// The text of profiles/N.csv. Collective, and whole on the root alone.
std::string profile_table(const StoredField &stored,
                          const std::vector<std::array<Coordinates, 2>> &lines);
} // namespace furca

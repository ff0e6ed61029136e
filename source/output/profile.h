#pragma once

// Declares the table of a solution along some lines.

#include <furca/output/stored_field.h>

namespace furca
{
/// The text of profiles/N.csv. Collective, and whole on the root alone.
std::string profile_table(const StoredField &stored,
                          const std::vector<std::array<Coordinates, 2>> &lines);
} // namespace furca

#pragma once

// Declares the comparison of names by how they look.

#include <string>

namespace furca
{
/// Whether two names look alike, though their letters may differ in case, in script or in font:
/// the micro sign and mu, the Cyrillic and the Latin a, or the two forms of phi.
bool look_alike(const std::string &a, const std::string &b);

/// Lower case for the ASCII letters.
std::string lower_case(std::string name);
} // namespace furca

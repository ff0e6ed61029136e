#pragma once

// Declares the translation of the names that other programs and LaTeX have for operations.

#include <string>

namespace furca::expression
{
/// What to write for a name in lower case, as "write laplace(u)"; empty if the name is not known.
std::string translation_of(const std::string &name);

/// Likewise for the commands of LaTeX that are no plain names, without their backslash.
std::string translation_of_command(const std::string &command);
} // namespace furca::expression

#pragma once

// Suggests the name that a misspelt one may have meant.

#include <string>
#include <vector>

namespace furca
{
/// "; did you mean 'x'?" for the candidate nearest to `word`, to end an error message with, or ""
/// if none is near. Letter case is ignored, and the first of equally near candidates wins.
std::string did_you_mean(const std::string &word, const std::vector<std::string> &candidates);
} // namespace furca

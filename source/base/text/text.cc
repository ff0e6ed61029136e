// Implements the formatting of numbers and lists.

#include <furca/base/text.h>

#include <boost/algorithm/string/join.hpp>

#include <array>
#include <charconv>
#include <cstdio>

namespace furca
{
std::string exact_text(double value)
{
  std::array<char, 32> digits{};
  // Adding zero turns -0 into 0.
  return {digits.data(), std::to_chars(digits.begin(), digits.end(), value + 0.0).ptr};
}

std::string rounded_text(double value, unsigned significant_digits)
{
  std::array<char, 40> digits{};
  std::snprintf(digits.data(), digits.size(), "%.*g", significant_digits, value + 0.0);
  return digits.data();
}

std::string join(const std::vector<std::string> &parts, const std::string &separator)
{
  return boost::join(parts, separator);
}

std::string count_of(std::size_t count, const std::string &singular, const std::string &plural)
{
  return concat(count, " ", count == 1 ? singular : plural.empty() ? singular + "s" : plural);
}
} // namespace furca

#pragma once

// Formats numbers and lists for messages.

#include <sstream>
#include <string>
#include <vector>

namespace furca
{
/// The parts as one string; numbers get ten significant digits.
template <typename... Parts>
std::string concat(const Parts &...parts)
{
  std::ostringstream stream;
  stream.precision(10);
  (stream << ... << parts);
  return stream.str();
}

/// The shortest text that reads back as the same number.
std::string exact_text(double value);

std::string rounded_text(double value, unsigned significant_digits);

std::string join(const std::vector<std::string> &parts, const std::string &separator);

/// "1 fold", "2 folds".
std::string count_of(std::size_t count, const std::string &singular,
                     const std::string &plural = "");
} // namespace furca

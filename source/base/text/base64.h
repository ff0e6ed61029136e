#pragma once

// Writes bytes as text.

#include <boost/archive/iterators/base64_from_binary.hpp>
#include <boost/archive/iterators/transform_width.hpp>

#include <string>

namespace furca
{
inline std::string base64(const std::string &bytes)
{
  // Boost reads whole groups of three bytes, and leaves the padding to its caller.
  using namespace boost::archive::iterators;
  using Digits = base64_from_binary<transform_width<const char *, 6, 8>>;
  const std::size_t n_missing = (3 - bytes.size() % 3) % 3;
  const std::string padded = bytes + std::string(n_missing, '\0');
  std::string text(Digits(padded.data()), Digits(padded.data() + padded.size()));
  return text.replace(text.size() - n_missing, n_missing, n_missing, '=');
}
} // namespace furca

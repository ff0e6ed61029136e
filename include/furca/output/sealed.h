#pragma once

// Wraps stored bytes with their format's version and a checksum.

#include <optional>
#include <string>

namespace furca
{
/// Puts a mark, the format version, the length and a checksum in front of some bytes.
std::string sealed(const std::string &contents);

/// The size of what sealed() adds.
constexpr std::size_t seal_size = 24;

/// The length of the sealed whole, from its first `seal_size` bytes; empty if they are no seal.
std::optional<std::size_t> sealed_length(const std::string &start);

/// The contents, which an Archive reads in the format that they were written in. Empty if the bytes
/// are cut short or damaged. Throws InputError, naming `source`, if a later version of the program
/// wrote them.
[[nodiscard]] std::optional<std::string> unsealed(const std::string &bytes,
                                                  const std::string &source);
} // namespace furca

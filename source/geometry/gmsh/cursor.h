#pragma once

// Declares a position in a Gmsh file that can name its line in an error.

#include <cstdint>
#include <string>
#include <string_view>

namespace furca::gmsh
{
/// A position in the bytes of a mesh file. No read passes their end: it throws an InputError.
class Cursor
{
public:
  explicit Cursor(std::string_view contents) : bytes(contents) {}

  /// The next line that is not blank, trimmed. Empty at the end of the file.
  std::string_view line();

  /// Numbers are binary from here on. Reads the integer 1 that tells their byte order.
  void start_binary(unsigned bytes_a_size);
  bool is_binary() const { return size_width > 0; }

  /// The format's int, size_t and double, as text or binary.
  int integer();
  std::uint64_t size();
  double real();

  /// A number that is text even in a binary file, and the count that has a line to itself.
  int text_integer();
  std::uint64_t count_line();

  void begin_section(std::string_view name) { section = name; }
  void end_section();
  void skip_section();

  /// Reports damage, with its place.
  [[noreturn]] void fail(const std::string &cause) const;

private:
  [[noreturn]] void fail_at_end() const;
  void skip_space();

  template <typename Number>
  Number text_number();
  template <typename Number>
  Number binary_number();

  std::string_view bytes;
  std::size_t position = 0;
  std::string section;
  unsigned size_width = 0;
  bool swaps_bytes = false;
};
} // namespace furca::gmsh

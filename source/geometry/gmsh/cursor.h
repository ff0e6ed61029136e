#pragma once

// Reads the words and numbers of a Gmsh file, as text or binary, and names the place of an error.

#include <furca/base/error.h>
#include <furca/base/text.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <clocale>
#include <cstdlib>
#include <cstring>
#include <type_traits>

namespace furca::gmsh
{
/// A position in the bytes of a mesh file. No read passes their end: it throws an InputError.
class Cursor
{
public:
  explicit Cursor(std::string_view contents) : bytes(contents) {}

  /// The next line that is not blank, trimmed. Empty at the end of the file.
  std::string_view line()
  {
    skip_space();
    const std::size_t end = std::min(bytes.find('\n', position), bytes.size());
    const std::string_view text = bytes.substr(position, end - position);
    position = std::min(end + 1, bytes.size());
    return text.substr(0, text.find_last_not_of(spaces) + 1);
  }

  /// Numbers are binary from here on. Reads the integer 1 that tells their byte order.
  void start_binary(unsigned bytes_a_size)
  {
    size_width = bytes_a_size;
    const int one = integer();
    swaps_bytes = one == 1 << 24;
    if (one != 1 && !swaps_bytes)
      fail("the mark of its byte order is missing");
  }

  bool is_binary() const { return size_width > 0; }

  /// The format's int, size_t and double, as text or binary.
  int integer() { return is_binary() ? binary_number<std::int32_t>() : text_integer(); }

  std::uint64_t size()
  {
    if (!is_binary())
      return text_number<std::uint64_t>();
    return size_width == 4 ? binary_number<std::uint32_t>() : binary_number<std::uint64_t>();
  }

  double real() { return is_binary() ? binary_number<double>() : text_number<double>(); }

  /// A number that is text even in a binary file, and the count that has a line to itself.
  int text_integer() { return text_number<int>(); }

  std::uint64_t count_line()
  {
    const auto count = text_number<std::uint64_t>();
    // Binary data may begin with bytes that look like spaces.
    const std::size_t end = bytes.find('\n', position);
    if (end == std::string_view::npos)
      fail_at_end();
    position = end + 1;
    return count;
  }

  void begin_section(std::string_view name) { section = name; }
  void end_section()
  {
    const std::string mark = "$End" + section;
    skip_space();
    if (bytes.size() - position < mark.size())
      fail_at_end();
    if (bytes.compare(position, mark.size(), mark) != 0)
      fail("expected " + mark);
    position += mark.size();
  }

  void skip_section()
  {
    position = std::min(bytes.find("$End" + section, position), bytes.size());
    end_section();
  }

  /// Reports damage, with its place.
  [[noreturn]] void fail(const std::string &cause) const
  {
    const std::string place =
        is_binary()
            ? concat("byte ", position)
            : concat("line ", 1 + std::count(bytes.begin(), bytes.begin() + position, '\n'));
    throw InputError("the file is damaged at " + place + ": " + cause);
  }

private:
  static constexpr std::string_view spaces = " \t\r\n";

  /// Reads a word that a space follows, and returns whether all of it is a number.
  template <typename Number>
  static bool read_word(const char *first, const char *last, Number &value)
  {
    if constexpr (std::is_integral_v<Number>) {
      const auto [end, error] = std::from_chars(first + (*first == '+' ? 1 : 0), last, value);
      return error == std::errc() && end == last;
    } else {
      // Some C++ libraries have no from_chars for reals. The calling program may have set a locale
      // with a decimal comma.
      static const auto plain_locale = newlocale(LC_ALL_MASK, "C", nullptr);
      char *end = nullptr;
      value = strtod_l(first, &end, plain_locale);
      return end == last;
    }
  }

  [[noreturn]] void fail_at_end() const
  {
    throw InputError("the file is cut short: it ends inside $" + section);
  }

  void skip_space()
  {
    position = std::min(bytes.find_first_not_of(spaces, position), bytes.size());
  }

  template <typename Number>
  Number text_number()
  {
    skip_space();
    const std::size_t end = bytes.find_first_of(spaces, position);
    if (end == std::string_view::npos)
      fail_at_end();
    Number value{};
    if (!read_word(&bytes[position], &bytes[end], value))
      fail(concat("$", section, " needs ", std::is_integral_v<Number> ? "a whole" : "a",
                  " number here"));
    position = end;
    return value;
  }

  template <typename Number>
  Number binary_number()
  {
    std::array<char, sizeof(Number)> raw{};
    if (bytes.size() - position < raw.size())
      fail_at_end();
    position += bytes.copy(raw.data(), raw.size(), position);
    if (swaps_bytes)
      std::reverse(raw.begin(), raw.end());
    Number value{};
    std::memcpy(&value, raw.data(), raw.size());
    return value;
  }

  std::string_view bytes;
  std::size_t position = 0;
  std::string section;
  unsigned size_width = 0;
  bool swaps_bytes = false;
};
} // namespace furca::gmsh

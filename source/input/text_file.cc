// Reads a text file in any of the usual encodings.

#include "text_file.h"

#include "text.h"

#include <furca/base/error.h>
#include <furca/input/parameter_file.h>

#include <array>
#include <cerrno>
#include <fstream>
#include <optional>
#include <system_error>

namespace furca
{
namespace
{
constexpr std::size_t maximum_mebibytes = 16;

enum class ByteOrder { little_endian, big_endian };

void check_size(std::size_t n_bytes, const std::string &file_name)
{
  if (n_bytes > (maximum_mebibytes << 20))
    throw InputError(file_name + ": larger than the limit of " + std::to_string(maximum_mebibytes) +
                     " MiB for a parameter file");
}

void append_utf8(std::string &result, char32_t code)
{
  const unsigned n_trailing = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  constexpr std::array<unsigned, 4> lead = {0x00, 0xC0, 0xE0, 0xF0};
  result += static_cast<char>(lead[n_trailing] | (code >> (6 * n_trailing)));
  for (unsigned i = n_trailing; i > 0; --i)
    result += static_cast<char>(0x80 | ((code >> (6 * (i - 1))) & 0x3F));
}

/// Without a mark, the zero half of each ASCII character gives the order away.
std::optional<ByteOrder> utf16_order(std::string_view bytes)
{
  if (text::starts_with(bytes, "\xFF\xFE"))
    return ByteOrder::little_endian;
  if (text::starts_with(bytes, "\xFE\xFF"))
    return ByteOrder::big_endian;
  std::array<std::size_t, 2> n_zeros = {0, 0};
  for (std::size_t i = 0; i < bytes.size(); ++i)
    n_zeros[i % 2] += bytes[i] == '\0' ? 1 : 0;
  if (n_zeros[0] + n_zeros[1] <= bytes.size() / 32)
    return std::nullopt;
  return n_zeros[1] > n_zeros[0] ? ByteOrder::little_endian : ByteOrder::big_endian;
}

std::optional<std::string> from_utf16(std::string_view bytes, ByteOrder order)
{
  if (bytes.size() % 2 != 0)
    return std::nullopt;
  const std::size_t high = order == ByteOrder::little_endian ? 1 : 0;
  const auto unit = [&](std::size_t i) -> char32_t {
    return static_cast<unsigned char>(bytes[i + high]) << 8 |
           static_cast<unsigned char>(bytes[i + 1 - high]);
  };
  std::string result;
  for (std::size_t i = 0; i < bytes.size(); i += 2) {
    char32_t code = unit(i);
    if (code >= 0xD800 && code < 0xE000) {
      i += 2;
      if (code >= 0xDC00 || i == bytes.size() || (unit(i) & 0xFC00) != 0xDC00)
        return std::nullopt;
      code = 0x10000 + ((code - 0xD800) << 10) + (unit(i) - 0xDC00);
    }
    append_utf8(result, code);
  }
  return result;
}

/// The length of the UTF-8 character that starts `bytes`, or 0 if none does.
std::size_t utf8_length(std::string_view bytes)
{
  const auto lead = static_cast<unsigned char>(bytes.front());
  if (lead < 0x80)
    return 1;
  const std::size_t length = lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
  if (lead < 0xC2 || lead > 0xF4 || bytes.size() < length)
    return 0;
  return text::n_characters(bytes.substr(0, length)) == 1 ? length : 0;
}

bool is_binary(char c)
{
  return static_cast<unsigned char>(c) < ' ' && (c < '\t' || c > '\r');
}
} // namespace

std::string from_utf8_or_windows_1252(std::string_view bytes)
{
  // Bytes 0x80 to 0x9F; the others are their own code points.
  constexpr std::u16string_view windows_1252 = u"€\uFFFD‚ƒ„…†‡ˆ‰Š‹Œ\uFFFDŽ\uFFFD"
                                               u"\uFFFD‘’“”•–—˜™š›œ\uFFFDžŸ";
  static_assert(windows_1252.size() == 32);
  std::string result;
  while (!bytes.empty()) {
    if (const std::size_t length = utf8_length(bytes)) {
      result += bytes.substr(0, length);
      bytes.remove_prefix(length);
    } else {
      const auto byte = static_cast<unsigned char>(bytes.front());
      append_utf8(result, byte < 0xA0 ? windows_1252[byte - 0x80] : byte);
      bytes.remove_prefix(1);
    }
  }
  return result;
}

std::string decode_text_file(std::string_view bytes, const std::string &file_name)
{
  check_size(bytes.size(), file_name);
  const std::string not_text = file_name + ": not a text file";
  const std::optional<ByteOrder> order = utf16_order(bytes);
  const std::optional<std::string> utf8 =
      order ? from_utf16(bytes, *order) : from_utf8_or_windows_1252(bytes);
  if (!utf8)
    throw InputError(not_text);

  // A byte-order mark may stay: it is among the invisible characters that trimming removes.
  std::string result;
  char previous = ' ';
  for (const char c : *utf8) {
    if (is_binary(c))
      throw InputError(not_text);
    if (c != '\n' || previous != '\r')
      result += c == '\r' ? '\n' : c;
    previous = c;
  }
  return result;
}

std::string read_input_file(const std::filesystem::path &file)
{
  std::error_code ignored;
  if (std::filesystem::is_directory(file, ignored))
    throw InputError(file.string() + ": a directory, not a file");
  std::ifstream stream(file, std::ios::binary);
  if (!stream) {
    const int cause = errno;
    throw InputError(file.string() + ": " +
                     (cause == ENOENT ? "no such file" : std::generic_category().message(cause)));
  }

  // The file is read in blocks, since a pipe does not know its size.
  std::string bytes;
  std::array<char, 65536> block;
  while (stream) {
    stream.read(block.data(), block.size());
    bytes.append(block.data(), stream.gcount());
    check_size(bytes.size(), file.string());
  }
  if (stream.bad())
    throw InputError(file.string() + ": cannot be read");
  return bytes;
}
} // namespace furca

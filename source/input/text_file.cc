// Reads a text file in UTF-8, UTF-16 or Windows-1252. Boost.Locale converts between the forms of
// Unicode.

#include "text_file.h"

#include "base/ranges.h"
#include "text.h"

#include <furca/base/error.h>
#include <furca/input/parameter_file.h>

#include <boost/algorithm/string/replace.hpp>
#include <boost/locale/encoding_utf.hpp>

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

namespace conv = boost::locale::conv;
namespace utf = boost::locale::utf;

enum class ByteOrder { little_endian, big_endian };

void check_size(std::size_t n_bytes, const std::string &file_name)
{
  if (n_bytes > (maximum_mebibytes << 20))
    throw InputError(file_name + ": larger than the limit of " + std::to_string(maximum_mebibytes) +
                     " MiB for a parameter file");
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
  std::u16string units;
  for (std::size_t i = 0; i < bytes.size(); i += 2)
    units.push_back(static_cast<unsigned char>(bytes[i + high]) << 8 |
                    static_cast<unsigned char>(bytes[i + 1 - high]));
  try {
    return conv::utf_to_utf<char>(units, conv::stop);
  } catch (const conv::conversion_error &) {
    return std::nullopt;
  }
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
  for (auto next = bytes.begin(); next != bytes.end();) {
    const auto first = next;
    char32_t c = utf::utf_traits<char>::decode(next, bytes.end());
    if (!utf::is_valid_codepoint(c)) {
      const auto byte = static_cast<unsigned char>(*first);
      c = byte < 0xA0 ? windows_1252[byte - 0x80] : byte;
      next = first + 1;
    }
    utf::utf_traits<char>::encode(c, std::back_inserter(result));
  }
  return result;
}

std::string decode_text_file(std::string_view bytes, const std::string &file_name)
{
  check_size(bytes.size(), file_name);
  const std::optional<ByteOrder> order = utf16_order(bytes);
  std::optional<std::string> utf8 =
      order ? from_utf16(bytes, *order) : from_utf8_or_windows_1252(bytes);
  if (!utf8 || any_of(*utf8, is_binary))
    throw InputError(file_name + ": not a text file");

  // A byte-order mark may stay: it is among the invisible characters that trimming removes.
  boost::replace_all(*utf8, "\r\n", "\n");
  boost::replace_all(*utf8, "\r", "\n");
  return *utf8;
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

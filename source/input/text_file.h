#pragma once

// Declares the decoding of a text file into UTF-8.

#include <string>
#include <string_view>

namespace furca
{
/// The bytes as UTF-8. It decides character by character, since a file that has been through two
/// editors holds both encodings. Latin-1 is a part of Windows-1252.
std::string from_utf8_or_windows_1252(std::string_view bytes);

/// A file's bytes as UTF-8 with LF line ends. Reads UTF-8, UTF-16 and Windows-1252; throws an
/// InputError that begins with `file_name` if the bytes are too many or not text.
std::string decode_text_file(std::string_view bytes, const std::string &file_name);
} // namespace furca

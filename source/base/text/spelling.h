#pragma once

// Declares helpers for the names that users type, and for messages about them.

#include <string>
#include <vector>

namespace furca
{
/// Whether two names look alike, though their letters may differ in case, in script or in font:
/// the micro sign and mu, the Cyrillic and the Latin a, or the two forms of phi.
bool look_alike(const std::string &a, const std::string &b);

/// Lower case for the ASCII letters.
std::string lower_case(std::string name);

/// Unlike the tests of <cctype>, these tests do not depend on the locale.
bool is_digit(char32_t c);
bool is_ascii_letter(char32_t c);

/// Whether a byte of UTF-8 can be a part of a name. All bytes beyond ASCII can.
bool is_byte_of_name(char byte);

/// Whether a word is in a list that has spaces between its words.
bool has_word(const std::string &list, const std::string &word);

/// A character's number in Unicode, as in "U+00B5".
std::string code_point_text(char32_t c);

/// The names with commas between them. A long list is cut short.
std::string abridged_list(std::vector<std::string> names);
} // namespace furca

#pragma once

// Declares helpers for the text of a parameter file.

#include <boost/algorithm/string/predicate.hpp>

#include <string>
#include <string_view>
#include <vector>

/// Helpers for UTF-8 text as people type and paste it.
namespace furca::text
{
using boost::ends_with;
using boost::starts_with;

/// Without spaces of any kind at either end.
std::string_view trimmed(std::string_view text);

/// Without the pair of quotes, straight or curly, that encloses all of it.
std::string_view unquoted(std::string_view text);
bool starts_with_quote(std::string_view text);

/// The length, with its quotes, of the quoted text that begins at byte `at`; 0 if none does.
std::size_t quoted_length(std::string_view text, std::size_t at);

/// The bytes at which the separator stands outside brackets and quotes.
std::vector<std::size_t> positions_outside_brackets(std::string_view text, char separator);

/// With ASCII for every kind of space and dash, and without invisible characters.
std::string plain(std::string_view text);

/// What two spellings of a name share: lower case, without spaces, hyphens and underscores.
std::string folded(std::string_view text);

/// Returns the text with one space between words, and none elsewhere.
std::string with_normal_spacing(std::string_view text);

std::size_t n_characters(std::string_view text);

/// As substr(), counting characters instead of bytes.
std::string_view characters(std::string_view text, std::size_t first, std::size_t count);

/// Cuts a long text short, for a message.
std::string shortened(std::string_view text);

/// For messages: in single quotes, and cut short if long.
std::string cited(std::string_view text);
} // namespace furca::text

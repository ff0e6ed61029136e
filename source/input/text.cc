// Handles the UTF-8 text that users type or paste.

#include "text.h"

#include "base/text/spelling.h"

#include <algorithm>
#include <utility>

namespace furca::text
{
namespace
{
struct Substitute {
  std::string_view typed;
  std::string_view meant;
};

// What editors, word processors and PDF viewers put in place of a space or a minus, or slip in.
constexpr Substitute substitutes[] = {
    {" ", " "},      {"\t", " "},     {"\n", " "},     {"\r", " "},     {"\f", " "},
    {"\v", " "},     {"\u00A0", " "}, {"\u2000", " "}, {"\u2001", " "}, {"\u2002", " "},
    {"\u2003", " "}, {"\u2004", " "}, {"\u2005", " "}, {"\u2006", " "}, {"\u2007", " "},
    {"\u2008", " "}, {"\u2009", " "}, {"\u200A", " "}, {"\u202F", " "}, {"\u205F", " "},
    {"\u3000", " "}, {"\u2010", "-"}, {"\u2011", "-"}, {"\u2012", "-"}, {"\u2013", "-"},
    {"\u2014", "-"}, {"\u2212", "-"}, {"\uFF0D", "-"}, {"\u00AD", ""},  {"\u200B", ""},
    {"\u2060", ""},  {"\uFEFF", ""}};

constexpr std::pair<std::string_view, std::string_view> quotes[] = {
    {"\"", "\""}, {"'", "'"}, {"\u201C", "\u201D"}, {"\u2018", "\u2019"}};

bool is_visible_ascii(char c)
{
  return c > ' ' && c <= '~';
}

bool starts_character(char c)
{
  return (static_cast<unsigned char>(c) & 0xC0) != 0x80;
}

bool is_in_word(char c)
{
  return is_byte_of_name(c) || c == '.';
}

const Substitute *substitute_at_start(std::string_view text)
{
  if (text.empty() || is_visible_ascii(text.front()))
    return nullptr;
  for (const Substitute &substitute : substitutes)
    if (starts_with(text, substitute.typed))
      return &substitute;
  return nullptr;
}

std::size_t blank_length_at_start(std::string_view text)
{
  const Substitute *substitute = substitute_at_start(text);
  return substitute && substitute->meant != "-" ? substitute->typed.size() : 0;
}

std::size_t blank_length_at_end(std::string_view text)
{
  if (text.empty() || is_visible_ascii(text.back()))
    return 0;
  for (const Substitute &substitute : substitutes)
    if (substitute.meant != "-" && ends_with(text, substitute.typed))
      return substitute.typed.size();
  return 0;
}

std::size_t byte_of_character(std::string_view text, std::size_t character)
{
  for (std::size_t byte = 0; byte < text.size(); ++byte)
    if (starts_character(text[byte]) && character-- == 0)
      return byte;
  return text.size();
}
} // namespace

std::string_view trimmed(std::string_view text)
{
  while (const std::size_t length = blank_length_at_start(text))
    text.remove_prefix(length);
  while (const std::size_t length = blank_length_at_end(text))
    text.remove_suffix(length);
  return text;
}

std::string_view unquoted(std::string_view text)
{
  for (const auto &[opening, closing] : quotes)
    if (starts_with(text, opening)) {
      const std::size_t end = text.find(closing, opening.size());
      if (end != std::string_view::npos && end + closing.size() == text.size())
        return text.substr(opening.size(), end - opening.size());
    }
  return text;
}

bool starts_with_quote(std::string_view text)
{
  return std::any_of(std::begin(quotes), std::end(quotes),
                     [text](const auto &pair) { return starts_with(text, pair.first); });
}

std::size_t quoted_length(std::string_view text, std::size_t at)
{
  if (is_visible_ascii(text[at]) && text[at] != '"' && text[at] != '\'')
    return 0;
  // A quote that follows a word is a prime or an apostrophe, or stands for inches.
  if (at > 0 && blank_length_at_end(text.substr(0, at)) == 0 &&
      std::string_view("=,;:([").find(text[at - 1]) == std::string_view::npos)
    return 0;
  for (const auto &[opening, closing] : quotes)
    if (starts_with(text.substr(at), opening)) {
      const std::size_t end = text.find(closing, at + opening.size());
      return end == std::string_view::npos ? 0 : end + closing.size() - at;
    }
  return 0;
}

std::vector<std::size_t> positions_outside_brackets(std::string_view text, char separator)
{
  std::vector<std::size_t> positions;
  std::size_t depth = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char c = text[i];
    if (const std::size_t length = quoted_length(text, i))
      i += length - 1;
    else if (c == separator && depth == 0)
      positions.push_back(i);
    else if (c == '(' || c == '[' || c == '{')
      ++depth;
    else if ((c == ')' || c == ']' || c == '}') && depth > 0)
      --depth;
  }
  return positions;
}

std::string plain(std::string_view text)
{
  std::string result;
  while (!text.empty()) {
    const Substitute *substitute = substitute_at_start(text);
    result += substitute ? substitute->meant : text.substr(0, 1);
    text.remove_prefix(substitute ? substitute->typed.size() : 1);
  }
  return result;
}

std::string folded(std::string_view text)
{
  std::string result;
  for (const char c : plain(text))
    if (c != ' ' && c != '-' && c != '_')
      result += c;
  return lower_case(result);
}

std::string with_normal_spacing(std::string_view text)
{
  std::string result;
  bool after_space = false;
  for (const char c : plain(text)) {
    if (after_space && is_in_word(c) && !result.empty() && is_in_word(result.back()))
      result += ' ';
    after_space = c == ' ';
    if (!after_space)
      result += c;
  }
  return result;
}

std::size_t n_characters(std::string_view text)
{
  return std::count_if(text.begin(), text.end(), starts_character);
}

std::string_view characters(std::string_view text, std::size_t first, std::size_t count)
{
  text.remove_prefix(byte_of_character(text, first));
  return text.substr(0, byte_of_character(text, count));
}

std::string shortened(std::string_view text)
{
  constexpr std::size_t longest = 80;
  if (n_characters(text) <= longest)
    return plain(text);
  return plain(characters(text, 0, longest)) + "...";
}

std::string cited(std::string_view text)
{
  return "'" + shortened(text) + "'";
}
} // namespace furca::text

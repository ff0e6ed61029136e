// Splits the text of a formula into tokens, by taking the longest token at each place.

#include "lexer.h"

#include "base/text/spelling.h"

#include <furca/expression/expression.h>

#include <boost/locale/utf.hpp>

#include <locale>
#include <sstream>
#include <string_view>

namespace furca::expression
{
namespace
{
/// The longest expression accepted, in characters.
constexpr std::size_t longest_formula = 1000000;

namespace utf = boost::locale::utf;

bool among(char32_t c, std::u32string_view characters)
{
  return characters.find(c) != std::u32string_view::npos;
}

bool within(char32_t c, char32_t first, char32_t last)
{
  return first <= c && c <= last;
}

/// ASCII, the micro sign, accented Latin, Greek, Cyrillic, letter-like symbols, kana and CJK, and
/// the mathematical alphabets.
bool is_letter(char32_t c)
{
  return is_ascii_letter(c) || c == '_' || c == 0xB5 || within(c, 0xC0, 0x24F) ||
         within(c, 0x386, 0x52F) || within(c, 0x2100, 0x214F) || within(c, 0x3040, 0x9FFF) ||
         within(c, 0x1D400, 0x1D7CB);
}

bool continues_name(char32_t c)
{
  const bool is_subscript = within(c, 0x2080, 0x209C);
  return is_letter(c) || is_digit(c) || is_subscript;
}

/// The ASCII for spaces and operators that come with text pasted from a typeset page.
char32_t plain(char32_t c)
{
  if (within(c, '\t', '\r') || within(c, 0x2000, 0x200B) ||
      among(c, U"\u00A0\u202F\u205F\u2060\u3000\uFEFF"))
    return ' ';
  if (among(c, U"\u2212\u2010\u2011\u2012\u2013"))
    return '-';
  if (among(c, U"\u00D7\u00B7\u22C5\u2219\u2217"))
    return '*';
  if (among(c, U"\u00F7\u2215"))
    return '/';
  return c;
}

class Lexer
{
public:
  Lexer(const std::string &text, const std::string &symbols) : text(text), more_symbols(symbols)
  {
    std::size_t offset = 0;
    while (offset < text.size()) {
      if (characters.size() == longest_formula)
        throw ExpressionError("the expression is longer than the limit of " +
                                  std::to_string(longest_formula) + " characters",
                              longest_formula);
      offsets.push_back(offset);
      characters.push_back(plain(decode(offset)));
    }
    offsets.push_back(offset);
  }

  Token next()
  {
    Token token = scan();
    token.offset = offsets[token.column];
    token.end_offset = offsets[token.end_column];
    if (token.kind == Token::Kind::fault)
      column = characters.size();
    return token;
  }

private:
  Token fault(const std::string &cause, std::size_t start) const
  {
    return {Token::Kind::fault, cause, start, column};
  }

  Token scan()
  {
    while (peek() == ' ')
      ++column;
    if (column == characters.size())
      return {Token::Kind::end, "", column, column};
    if (is_digit(peek()) || (peek() == '.' && is_digit(peek(1))))
      return number();
    if (among(peek(), quotes) && more_symbols.find('"') != std::string::npos)
      return quoted();
    return is_letter(peek()) ? name() : symbol();
  }

  /// Reads the UTF-8 character at `offset`, and moves past it.
  char32_t decode(std::size_t &offset) const
  {
    const char *next = &text[offset];
    const char32_t c = utf::utf_traits<char>::decode(next, text.data() + text.size());
    offset = next - text.data();
    if (!utf::is_valid_codepoint(c))
      throw ExpressionError("the text is not valid UTF-8", characters.size());
    return c;
  }

  char32_t peek(std::size_t ahead = 0) const
  {
    return column + ahead < characters.size() ? characters[column + ahead] : 0;
  }

  std::string typed_since(std::size_t start) const
  {
    return text.substr(offsets[start], offsets[column] - offsets[start]);
  }

  Token number()
  {
    const std::size_t start = column;
    std::string digits;
    const auto take_digits_and_points = [&] {
      while (is_digit(peek()) || peek() == '.')
        digits += static_cast<char>(characters[column++]);
    };
    take_digits_and_points();
    const bool has_sign = among(peek(1), U"+-");
    if (among(peek(), U"eEdD") && is_digit(peek(has_sign ? 2 : 1))) {
      digits += peek(1) == '-' ? "e-" : "e";
      column += has_sign ? 2 : 1;
      take_digits_and_points();
    }

    std::istringstream stream(digits);
    stream.imbue(std::locale::classic());
    double value = 0;
    stream >> value;
    if (!stream.eof())
      return fault("'" + typed_since(start) + "' is not a number", start);
    if (stream.fail())
      return fault("the number '" + typed_since(start) + "' is too large", start);
    return {Token::Kind::number, typed_since(start), start, column, value};
  }

  Token name()
  {
    const std::size_t start = column;
    while (continues_name(peek()))
      ++column;
    return {Token::Kind::name, typed_since(start), start, column};
  }

  static constexpr std::u32string_view quotes = U"\"\u201C\u201D";

  Token quoted()
  {
    const std::size_t start = column, end = characters.find_first_of(quotes.data(), start + 1);
    if (end == std::u32string::npos)
      return fault("this quote is never closed", start);
    column = end;
    const std::string inside = typed_since(start + 1);
    return {Token::Kind::quoted, inside, start, ++column};
  }

  Token symbol()
  {
    // Longer spellings come before those they begin with.
    static constexpr std::pair<std::u32string_view, const char *> spellings[] = {
        {U"**", "^"},  {U"<=", "<="}, {U">=", ">="},     {U"==", "=="},     {U"!=", "!="},
        {U"&&", "&&"}, {U"||", "||"}, {U"\u2264", "<="}, {U"\u2265", ">="}, {U"\u2260", "!="},
        {U"+", "+"},   {U"-", "-"},   {U"*", "*"},       {U"/", "/"},       {U"^", "^"},
        {U"<", "<"},   {U">", ">"},   {U"(", "("},       {U")", ")"},       {U",", ","}};
    const std::size_t start = column;
    for (const auto &[spelling, meaning] : spellings)
      if (characters.compare(start, spelling.size(), spelling) == 0) {
        column += spelling.size();
        return {Token::Kind::symbol, meaning, start, column};
      }

    const char32_t c = characters[column++];
    if (more_symbols.find(typed_since(start)) != std::string::npos)
      return {Token::Kind::symbol, typed_since(start), start, column};
    std::string cause = "unexpected character";
    if (c > ' ' && !within(c, 0x7F, 0x9F))
      cause += " '" + typed_since(start) + "'";
    if (!within(c, ' ', '~'))
      cause += " (" + code_point_text(c) + ")";
    return fault(cause, start);
  }

  const std::string &text, &more_symbols;
  std::u32string characters;
  /// Where each character, and the end, lies in `text`.
  std::vector<std::size_t> offsets;
  std::size_t column = 0;
};
} // namespace

std::vector<Token> tokenize(const std::string &text, const std::string &more_symbols)
{
  Lexer lexer(text, more_symbols);
  std::vector<Token> tokens;
  do
    tokens.push_back(lexer.next());
  while (tokens.back().kind != Token::Kind::end);
  return tokens;
}
} // namespace furca::expression

#pragma once

// Declares the tokens of a formula.

#include <string>
#include <vector>

namespace furca::expression
{
struct Token {
  enum class Kind { number, name, symbol, quoted, fault, end };
  Kind kind;
  /// Symbols are in their plain spelling: `-` for a Unicode minus, `^` for `**`. The text of a
  /// fault is its cause.
  std::string text;
  std::size_t column;
  /// The column after the token's last character.
  std::size_t end_column;
  double value = 0;
  /// The bytes of the formula at which the token begins and ends.
  std::size_t offset = 0, end_offset = 0;

  bool is(const char *symbol) const { return kind == Kind::symbol && text == symbol; }
};

/// The tokens of UTF-8 text, closed by one of kind `end`. Each character of `more_symbols` is a
/// symbol too, but for the double quote, which then encloses a name. What is no token gives a
/// `fault`, after which nothing is read, so that a parser reports the first mistake of any kind.
/// Throws ExpressionError if the text is too long, or is not UTF-8.
std::vector<Token> tokenize(const std::string &text, const std::string &more_symbols = "");
} // namespace furca::expression

#pragma once

// Declares the tokens of a formula.

#include <string>
#include <vector>

namespace furca::expression
{
/// The longest expression accepted, in characters.
constexpr std::size_t max_length = 1000000;

struct Token {
  enum class Kind { number, name, symbol, quoted, end };
  Kind kind;
  /// Symbols are in their plain spelling: `-` for a Unicode minus, `^` for `**`.
  std::string text;
  std::size_t column;
  /// The column after the token's last character.
  std::size_t end_column;
  double value = 0;
};

/// The tokens of UTF-8 text, closed by one of kind `end`. Each character of `more_symbols` is a
/// symbol too, but for the double quote, which then encloses a name. Throws ExpressionError.
std::vector<Token> tokenize(const std::string &text, const std::string &more_symbols = "");
} // namespace furca::expression

// Finds the valid formulas whose spacing or names suggest another meaning.

#include "misreadings.h"

#include "base/ranges.h"
#include "base/text/spelling.h"
#include "expression/functions.h"

#include <furca/base/text.h>

#include <algorithm>

namespace furca::expression
{
namespace
{
using Tokens = std::vector<Token>;
using Doubt = std::optional<std::string>;

/// The tokens up to the first fault. There are none if the text cannot be read at all.
Tokens tokens_of(const std::string &text)
{
  try {
    return tokenize(text, "[]=\"");
  } catch (const ExpressionError &) {
    return {};
  }
}

bool touch(const Token &first, const Token &second)
{
  return first.end_column == second.column;
}

/// The tokens of the whole text or of one pair of brackets, without those in inner brackets.
struct Level {
  /// The place of the opening bracket, if there is one.
  std::optional<std::size_t> opening;
  /// The place of the closing bracket, or else the number of tokens.
  std::size_t end;
  std::vector<std::size_t> places;
};

/// The first level is that of the whole text.
std::vector<Level> levels_of(const Tokens &tokens)
{
  std::vector<Level> levels{{std::nullopt, tokens.size(), {}}};
  std::vector<std::size_t> open{0};
  for (std::size_t k = 0; k < tokens.size(); ++k)
    if (tokens[k].is("(") || tokens[k].is("[")) {
      open.push_back(levels.size());
      levels.push_back({k, tokens.size(), {}});
    } else if ((tokens[k].is(")") || tokens[k].is("]")) && open.size() > 1) {
      levels[open.back()].end = k;
      open.pop_back();
    } else
      levels[open.back()].places.push_back(k);
  return levels;
}

/// A comma is in doubt anywhere if `is_always_in_doubt`, and otherwise if it stands out among
/// commas that a space follows, or if a number such as 05 follows it.
Doubt decimal_comma(const Tokens &tokens, const Level &level, bool is_always_in_doubt)
{
  const bool stands_out = any_of(level.places, [&](std::size_t k) {
    return tokens[k].is(",") && !touch(tokens[k], tokens[k + 1]);
  });
  for (const std::size_t k : level.places) {
    if (!may_be_decimal_comma(tokens, k))
      continue;
    const std::string &whole = tokens[k - 1].text, &rest = tokens[k + 1].text;
    if (is_always_in_doubt || stands_out || (rest.size() > 1 && rest[0] == '0'))
      return concat("'", whole, ",", rest, "' is read as two numbers. For a decimal write '", whole,
                    ".", rest, "', and for two numbers '", whole, ", ", rest, "'.");
  }
  return std::nullopt;
}

/// The text next to a token of a level, in one direction, up to a space or the end of the item.
std::string word_beside(const Tokens &tokens, const Level &level, std::size_t place, int direction)
{
  const std::size_t first = level.opening ? *level.opening + 1 : 0;
  std::string word;
  for (std::size_t k = place + direction; k >= first && k < level.end && !tokens[k].is(",");
       k += direction) {
    if (!word.empty() &&
        !touch(tokens[std::min(k, k - direction)], tokens[std::max(k, k - direction)]))
      break;
    word.insert(direction < 0 ? 0 : word.size(), tokens[k].text);
  }
  return word;
}

/// A sign that has a space before it and none after it begins a new item in MATLAB's lists.
Doubt sign_for_comma(const Tokens &tokens, const Level &level)
{
  for (const std::size_t k : level.places) {
    if (k == 0 || !(tokens[k].is("-") || tokens[k].is("+")))
      continue;
    const Token &before = tokens[k - 1], &sign = tokens[k], &after = tokens[k + 1];
    const bool is_binary = before.kind != Token::Kind::symbol || before.is(")") || before.is("]");
    if (!is_binary || touch(before, sign) || !touch(sign, after))
      continue;
    const std::string left = word_beside(tokens, level, k, -1),
                      right = word_beside(tokens, level, k, 1);
    return concat("'", left, " ", sign.text, right, "' is read as a ",
                  sign.is("-") ? "difference" : "sum", ". For two items of a list write a comma, '",
                  left, ", ", sign.text, right, "', and otherwise '", left, " ", sign.text, " ",
                  right, "'.");
  }
  return std::nullopt;
}

/// Whether the level is the arguments of a function such as max, which could do with fewer.
bool has_spare_arguments(const Tokens &tokens, const Level &level)
{
  if (level.opening.value_or(0) == 0)
    return false;
  const auto function = functions().find(lower_case(tokens[*level.opening - 1].text));
  const std::size_t n_commas =
      count_if(level.places, [&](std::size_t k) { return tokens[k].is(","); });
  return function != functions().end() && function->second.variadic &&
         n_commas >= function->second.n_arguments;
}

/// The letter of an exponent may be a name: 2d-1 may be 2*d - 1, and 2e1 may be 2*e1.
Doubt name_in_exponent(const Token &number, const std::function<bool(const std::string &)> &is_name)
{
  const std::size_t letter = number.text.find_first_of("eEdD");
  if (number.kind != Token::Kind::number || letter == std::string::npos)
    return std::nullopt;
  const std::string mantissa = number.text.substr(0, letter), rest = number.text.substr(letter + 1);
  const bool has_sign = !is_digit(rest[0]);
  const std::string name = number.text.substr(letter, has_sign ? 1 : std::string::npos);
  // Nobody writes a factor 1, as 1e-3 would have, or a term 03, as 2e-03 would.
  const bool is_plain_number =
      (mantissa[0] == '1' && mantissa.find_first_not_of(".0", 1) == std::string::npos &&
       (mantissa.size() == 1 || mantissa[1] == '.')) ||
      (has_sign && rest[1] == '0');
  if (is_plain_number || !is_name(name))
    return std::nullopt;
  return concat("'", number.text, "' is read as the number ", number.value, ", though ", name,
                " is a name here. For a product write '", mantissa, "*", name,
                has_sign ? concat(" ", rest[0], " ", rest.substr(1)) : "",
                "', and for the number '", mantissa, "*10^", rest, "'.");
}
} // namespace

bool may_be_decimal_comma(const Tokens &tokens, std::size_t position)
{
  if (position == 0 || !tokens[position].is(","))
    return false;
  const Token &before = tokens[position - 1], &after = tokens[position + 1];
  return before.kind == Token::Kind::number && after.kind == Token::Kind::number &&
         after.column == before.end_column + 1 &&
         before.text.find_first_not_of("0123456789") == std::string::npos &&
         after.text.find('.') == std::string::npos;
}

std::vector<std::string> misreadings(const std::string &formula,
                                     const std::function<bool(const std::string &)> &is_name)
{
  // One doubt of each kind is enough to show the way.
  Doubt comma, sign, exponent;
  const Tokens tokens = tokens_of(formula);
  for (const Level &level : levels_of(tokens)) {
    const bool is_list = level.opening && tokens[*level.opening].is("[");
    if (!comma && (is_list || has_spare_arguments(tokens, level)))
      comma = decimal_comma(tokens, level, !is_list);
    if (!sign && is_list)
      sign = sign_for_comma(tokens, level);
  }
  for (std::size_t k = 0; k < tokens.size() && !exponent; ++k)
    exponent = name_in_exponent(tokens[k], is_name);
  std::vector<std::string> doubts;
  for (const Doubt &doubt : {comma, sign, exponent})
    if (doubt)
      doubts.push_back(*doubt);
  return doubts;
}

std::optional<std::string> sign_for_comma(const std::string &formula)
{
  const Tokens tokens = tokens_of(formula);
  return sign_for_comma(tokens, levels_of(tokens)[0]);
}

std::optional<std::string> decimal_comma_in_list(const std::string &list)
{
  const Tokens tokens = tokens_of(list);
  return decimal_comma(tokens, levels_of(tokens)[0], false);
}
} // namespace furca::expression

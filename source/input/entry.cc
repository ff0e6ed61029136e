// Converts the text of an entry, and points at the place of an error in it.

#include <furca/input/entry.h>

#include "base/ranges.h"
#include "base/text/spelling.h"
#include "expression/reading/misreadings.h"
#include "paths.h"
#include "text.h"

#include <furca/base/error.h>
#include <furca/base/log.h>
#include <furca/base/suggestion.h>
#include <furca/base/text.h>

#include <boost/algorithm/string/classification.hpp>
#include <boost/algorithm/string/split.hpp>

#include <algorithm>
#include <cmath>
#include <limits>

namespace furca
{
namespace
{
using text::positions_outside_brackets;

bool is_between_digits(std::string_view value, std::size_t at)
{
  return at > 0 && at + 1 < value.size() && is_digit(value[at - 1]) && is_digit(value[at + 1]);
}

/// Whether the value is several of the choices, with something but commas between them.
bool is_list_of(const std::string &value, const std::vector<std::string> &choices)
{
  std::vector<std::string> words;
  boost::split(words, value, boost::is_any_of(" ;"), boost::token_compress_on);
  return words.size() > 1 && all_of(words, [&](const std::string &word) {
           return word.empty() || any_of(choices, [&](const std::string &one) {
                    return text::folded(one) == text::folded(word);
                  });
         });
}
} // namespace

Entry::Entry(Origin whole) : origin(std::make_shared<const Origin>(std::move(whole)))
{
  *this = Entry(origin, origin->value);
}

Entry::Entry(std::shared_ptr<const Origin> whole, std::string_view piece)
    : origin(std::move(whole)), written(text::trimmed(text::unquoted(text::trimmed(piece)))),
      plain(text::plain(written))
{
}

const std::string &Entry::text() const
{
  return plain;
}

bool Entry::empty() const
{
  return plain.empty();
}

bool Entry::is_set() const
{
  return origin->is_set;
}

bool Entry::is(const std::string &word) const
{
  return text::folded(plain) == text::folded(word);
}

double Entry::real() const
{
  if (empty())
    fail("a number is missing");
  if (const std::size_t semicolon = plain.find(';'); semicolon < plain.size() - 1)
    fail_at(text::n_characters(plain.substr(0, semicolon)),
            "one number is wanted here; in a list, write ',' between the numbers and not ';'");
  const double value = expression({}).evaluate({});
  if (const std::optional<std::string> doubt = expression::sign_for_comma(plain))
    warn(*doubt);
  if (!std::isfinite(value))
    fail(text::cited(plain) + " is not a finite number");
  return value;
}

double Entry::positive_real() const
{
  const double value = real();
  if (value <= 0)
    fail("must be positive, not " + text::cited(plain));
  return value;
}

unsigned Entry::integer(unsigned minimum, unsigned maximum) const
{
  const double value = real();
  const double whole = std::round(value);
  // A formula such as 1000^(1/3) misses its whole number by rounding.
  if (std::abs(value - whole) > 8 * std::numeric_limits<double>::epsilon() * std::abs(whole))
    fail("must be a whole number, not " + text::cited(plain));
  if (whole < minimum && maximum == std::numeric_limits<unsigned>::max())
    fail(concat("must be at least ", minimum, ", not ", text::cited(plain)));
  if (whole < minimum || whole > maximum)
    fail(concat("must be from ", minimum, " to ", maximum, ", not ", text::cited(plain)));
  return static_cast<unsigned>(whole);
}

bool Entry::boolean() const
{
  const std::string word = choice({"true", "false", "yes", "no", "on", "off"});
  return word == "true" || word == "yes" || word == "on";
}

std::string Entry::choice(const std::vector<std::string> &choices) const
{
  for (const std::string &word : choices)
    if (is(word))
      return word;
  if (empty())
    fail("needs one of " + join(choices, ", "));
  fail(text::cited(plain) + " is not one of " + join(choices, ", ") +
       (is_list_of(plain, choices) ? "; where a key takes several, write ',' between them"
                                   : did_you_mean(text::shortened(plain), choices)));
}

Expression Entry::expression(const std::vector<std::string> &names) const
{
  Expression result;
  parse_with([&](const std::string &formula) { result = Expression::parse(formula, names); });
  for (const std::string &doubt : expression::misreadings(
           plain, [&](const std::string &name) { return contains(names, name); }))
    warn(doubt);
  return result;
}

void Entry::parse_with(const std::function<void(const std::string &)> &parser) const
{
  if (empty())
    fail("an expression is missing");
  const std::vector<std::size_t> commas = positions_outside_brackets(plain, ',');
  // After a backslash a comma is a space of LaTeX, for which the parser has advice.
  if (!commas.empty() && !text::ends_with(plain.substr(0, commas.front()), "\\"))
    fail_at(text::n_characters(plain.substr(0, commas.front())),
            is_between_digits(plain, commas.front())
                ? "a decimal comma is not allowed; write numbers like 2.5 and 10000"
                : "one value is wanted here, not a list");
  try {
    parser(plain);
  } catch (const ExpressionError &error) {
    fail_at(error.column, error.what());
  }
}

std::vector<Entry> Entry::split(char separator) const
{
  std::vector<Entry> pieces;
  std::size_t start = 0;
  for (const std::size_t end : positions_outside_brackets(written, separator)) {
    const Entry piece(origin, written.substr(start, end - start));
    if (piece.empty())
      piece.fail_at(0, std::string("a value is missing before '") + separator + "'");
    pieces.push_back(piece);
    start = end + 1;
  }
  const Entry last(origin, written.substr(start));
  if (!last.empty())
    pieces.push_back(last);
  if (separator == ',' && pieces.size() > 1)
    if (const std::optional<std::string> doubt = expression::decimal_comma_in_list(plain))
      warn(*doubt);
  return pieces;
}

std::pair<Entry, Entry> Entry::split_once(char separator) const
{
  const std::vector<std::size_t> positions = positions_outside_brackets(written, separator);
  const std::size_t end = positions.empty() ? written.size() : positions[0];
  return {Entry(origin, written.substr(0, end)),
          Entry(origin, written.substr(std::min(end + 1, written.size())))};
}

Entry Entry::piece(std::size_t first, std::size_t count) const
{
  return Entry(
      {plain.substr(first, count), origin->place, origin->directory, origin->is_set, origin->note});
}

std::vector<double> Entry::reals() const
{
  return mapped(split(','), [&](const Entry &piece) { return piece.real(); });
}

std::filesystem::path Entry::path() const
{
  if (empty())
    fail("a path is missing");
  if (text::starts_with_quote(written))
    fail("quotes must enclose the whole path, and be closed");
  // As written, since a file's name may really hold a dash or a special space.
  return normal_file_path(origin->directory / written);
}

std::pair<std::filesystem::path, Entry> Entry::path_and_suffix() const
{
  const std::size_t comma = written.rfind(',');
  if (comma == std::string_view::npos || written.find('/', comma) != std::string_view::npos)
    return {path(), Entry(origin, written.substr(written.size()))};
  return {Entry(origin, written.substr(0, comma)).path(), Entry(origin, written.substr(comma + 1))};
}

std::string Entry::absolute_text() const
{
  if (empty())
    return "";
  const auto [head, suffix] = path_and_suffix();
  if (suffix.empty())
    return head.string();
  // Otherwise the comma may be part of a name, such as mesh,fine.msh.
  const bool has_number = text::starts_with_quote(written) || all_of(suffix.plain, is_digit);
  return has_number ? head.string() + ", " + suffix.plain : path().string();
}

void Entry::warn(const std::string &doubt) const
{
  logging::warning(origin->place + ": " + doubt);
}

void Entry::fail(const std::string &cause) const
{
  throw InputError(origin->place + ": " + cause +
                   (origin->note.empty() ? "" : "\n" + origin->note));
}

void Entry::fail_at(std::size_t column, const std::string &cause) const
{
  const std::string_view whole = origin->value;
  const std::string shown = text::plain(whole);
  const std::size_t length = text::n_characters(shown);
  const std::size_t offset =
      text::n_characters(text::plain(whole.substr(0, written.data() - whole.data())));
  const std::size_t caret = std::min(offset + column, length);

  // A window on a long value, since a caret under a wrapped line points at nothing.
  constexpr std::size_t window_width = 70;
  const std::size_t first =
      length <= window_width || caret < window_width / 2 ? 0 : caret - window_width / 2;
  const std::string margin = first > 0 ? "  ..." : "  ";
  fail(cause + "\n" + margin + std::string(text::characters(shown, first, window_width)) +
       (first + window_width < length ? "...\n" : "\n") +
       std::string(margin.size() + caret - first, ' ') + "^");
}
} // namespace furca

// Finds the nearest name by the edit distance of Damerau (1964) and Levenshtein (1966), and tells
// apart the letters that look alike.

#include <furca/base/suggestion.h>

#include "spelling.h"

#include <furca/base/text.h>

#include <boost/locale/encoding_utf.hpp>

#include <algorithm>
#include <array>
#include <iomanip>
#include <numeric>
#include <string_view>

namespace furca
{
namespace
{
using Letters = std::u32string;

Letters letters_of(const std::string &name)
{
  return boost::locale::conv::utf_to_utf<char32_t>(name);
}

/// The letter without the font that Unicode's mathematical alphabets give it.
char32_t without_font(char32_t c)
{
  constexpr char32_t first_latin = 0x1D400, end_of_latin = 0x1D6A4, first_greek = 0x1D6A8,
                     end_of_greek = 0x1D7CA;
  constexpr std::u32string_view latin = U"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz",
                                greek =
                                    U"ΑΒΓΔΕΖΗΘΙΚΛΜΝΞΟΠΡϴΣΤΥΦΧΨΩ∇αβγδεζηθικλμνξοπρςστυφχψω∂ϵϑϰϕϱϖ";
  static_assert(greek.size() * 5 == end_of_greek - first_greek);
  if (first_latin <= c && c < end_of_latin)
    return latin[(c - first_latin) % latin.size()];
  return first_greek <= c && c < end_of_greek ? greek[(c - first_greek) % greek.size()] : c;
}

/// Each character of the first text stands for the one at its place in the second.
using Replacements = std::pair<std::u32string_view, std::u32string_view>;

char32_t replaced(char32_t c, std::initializer_list<Replacements> table)
{
  for (const auto &[others, usual] : table)
    if (const std::size_t place = others.find(c); place != std::u32string_view::npos)
      return usual.at(place);
  return c;
}

/// The usual Latin or Greek letter for each of its other forms.
char32_t usual_form(char32_t c)
{
  if (c < 0x80)
    return c;
  // clang-format off
  return replaced(without_font(c), {
      // The signs for micro, ohm, kelvin and angstrom, and other letters of physics.
      {U"\u00B5\u2126\u212A\u212B\u210E\u2113\u212F\u2147\u2146\u2148\u210F",
       U"\u03BC\u03A9K\u00C5hleedi\u0127"},
      // The variants of Greek letters.
      {U"ϕϵϑϰϱϖςϐϴϒ", U"φεθκρπσβΘΥ"},
      // The Cyrillic letters that look Latin, and those that look Greek.
      {U"АВЕЅІЈКМНОРСТУХаеѕіјкорсухһԁԛԝ", U"ABESIJKMHOPCTYXaesijkopcyxhdqw"},
      {U"ГПФЛӨфөєԑ", U"ΓΠΦΛΘφθεε"},
      // The Latin letters that look Greek.
      {U"ßɑɛɣɸ", U"βαεγφ"},
      {U"₀₁₂₃₄₅₆₇₈₉", U"0123456789"}});
  // clang-format on
}

/// One letter for all that look like it, which is the Latin one if a Greek one does.
char32_t shape_of(char32_t c)
{
  return c < 0x80 ? c : replaced(usual_form(c), {{U"ΑΒΕΖΗΙΚΜΝΟΡΤΥΧονρκυ", U"ABEZHIKMNOPTYXovpku"}});
}

char32_t small_letter(char32_t c)
{
  const bool is_capital = (U'A' <= c && c <= U'Z') || (U'Α' <= c && c <= U'Ω');
  return is_capital ? c + (U'a' - U'A') : c;
}

/// What two names share if they look alike.
Letters shapes_of(const std::string &name)
{
  Letters shapes = letters_of(name);
  for (char32_t &c : shapes)
    c = small_letter(shape_of(c));
  return shapes;
}

/// The name in lower case, with each Greek letter spelt out, as in "lambda".
Letters spelt_out(const std::string &name)
{
  // clang-format off
  static constexpr std::array<std::u32string_view, 25> greek{
      U"alpha", U"beta", U"gamma", U"delta", U"epsilon", U"zeta", U"eta", U"theta", U"iota",
      U"kappa", U"lambda", U"mu", U"nu", U"xi", U"omicron", U"pi", U"rho", U"sigma", U"sigma",
      U"tau", U"upsilon", U"phi", U"chi", U"psi", U"omega"};
  // clang-format on
  Letters result;
  for (const char32_t typed : letters_of(name)) {
    const char32_t c = small_letter(usual_form(typed));
    result += U'α' <= c && c <= U'ω' ? Letters(greek[c - U'α']) : Letters(1, c);
  }
  return result;
}

/// A sentence on the first letter in which two names differ though they look alike there.
std::string hidden_difference(const std::string &typed, const std::string &meant)
{
  const Letters a = letters_of(typed), b = letters_of(meant);
  for (std::size_t i = 0; i < std::min(a.size(), b.size()); ++i)
    if (a[i] != b[i] && shape_of(a[i]) == shape_of(b[i]))
      return concat(" That has the character ", code_point_text(b[i]), ", where this has ",
                    code_point_text(a[i]), ", which looks like it.");
  return "";
}

/// The number of insertions, deletions, replacements and swaps of neighbours that turn a into b.
std::size_t edit_distance(const Letters &a, const Letters &b)
{
  std::vector<std::size_t> row(b.size() + 1), previous(row.size()), before_previous(row.size());
  std::iota(row.begin(), row.end(), 0);
  for (std::size_t i = 1; i <= a.size(); ++i) {
    before_previous.swap(previous);
    previous.swap(row);
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const std::size_t replacement = a[i - 1] == b[j - 1] ? 0 : 1;
      row[j] = std::min({previous[j] + 1, row[j - 1] + 1, previous[j - 1] + replacement});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
        row[j] = std::min(row[j], before_previous[j - 2] + 1);
    }
  }
  return row.back();
}
} // namespace

bool look_alike(const std::string &a, const std::string &b)
{
  return shapes_of(a) == shapes_of(b);
}

std::string lower_case(std::string name)
{
  for (char &c : name)
    if ('A' <= c && c <= 'Z')
      c = static_cast<char>(c - 'A' + 'a');
  return name;
}

bool is_digit(char32_t c)
{
  return '0' <= c && c <= '9';
}

bool is_ascii_letter(char32_t c)
{
  return ('a' <= c && c <= 'z') || ('A' <= c && c <= 'Z');
}

bool is_byte_of_name(char byte)
{
  return is_ascii_letter(byte) || is_digit(byte) || byte == '_' ||
         static_cast<unsigned char>(byte) >= 0x80;
}

bool has_word(const std::string &list, const std::string &word)
{
  return (" " + list + " ").find(" " + word + " ") != std::string::npos;
}

std::string code_point_text(char32_t c)
{
  return concat("U+", std::hex, std::uppercase, std::setw(4), std::setfill('0'),
                static_cast<unsigned long>(c));
}

std::string abridged_list(std::vector<std::string> names)
{
  constexpr std::size_t most_listed_names = 40;
  if (names.size() > most_listed_names) {
    names.resize(most_listed_names);
    names.emplace_back("...");
  }
  return join(names, ", ");
}

std::string did_you_mean(const std::string &word, const std::vector<std::string> &candidates)
{
  const Letters shapes = shapes_of(word), spelt = spelt_out(word);
  const std::string *nearest = nullptr;
  // A twin in the same letter case goes before one in the other, as both may be declared.
  std::pair<std::size_t, bool> nearest_rank;
  for (const std::string &candidate : candidates) {
    const Letters other = shapes_of(candidate);
    const bool is_same = spelt_out(candidate) == spelt;
    // One slip in three letters, so that a single letter does not suggest every other one.
    const auto [shorter, longer] = std::minmax({shapes.size(), other.size()});
    const std::size_t allowed = longer / 3;
    if (shorter == 0 || (longer - shorter > allowed && !is_same))
      continue;
    const std::size_t distance = is_same ? 0 : edit_distance(shapes, other);
    if (distance > allowed)
      continue;
    const std::pair rank(distance, hidden_difference(word, candidate).empty());
    if (nearest == nullptr || rank < nearest_rank) {
      nearest = &candidate;
      nearest_rank = rank;
    }
  }
  return nearest == nullptr
             ? ""
             : "; did you mean '" + *nearest + "'?" + hidden_difference(word, *nearest);
}
} // namespace furca

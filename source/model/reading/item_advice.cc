// Recognises items that lack the ';' between them, and conditions that are given by their names.

#include "base/text/spelling.h"
#include "keys.h"

#include "input/text.h"

#include <furca/base/text.h>

#include <algorithm>
#include <string_view>
#include <utility>

namespace furca
{
namespace
{
std::size_t column_of(const Entry &entry, std::size_t byte)
{
  return text::n_characters(entry.text().substr(0, byte));
}

/// The bytes of each '=' outside brackets that is no part of a comparison.
std::vector<std::size_t> equals_signs(const std::string &value)
{
  std::vector<std::size_t> signs;
  for (const std::size_t at : text::positions_outside_brackets(value, '='))
    if (value[at + 1] != '=' &&
        (at == 0 || std::string_view("<>!=~").find(value[at - 1]) == std::string_view::npos))
      signs.push_back(at);
  return signs;
}

/// Fails at the first comma between two bytes, or else at the second byte.
[[noreturn]] void fail_between(const Entry &item, std::size_t first, std::size_t second,
                               const std::string &cause)
{
  const std::vector<std::size_t> commas = text::positions_outside_brackets(item.text(), ',');
  const auto comma = std::upper_bound(commas.begin(), commas.end(), first);
  item.fail_at(column_of(item, comma == commas.end() ? second : std::min(*comma, second)), cause);
}

/// The words outside brackets that mean nothing in a formula, in lower case. Two neighbours are
/// listed as one word too, so that "no-slip" is "noslip".
std::vector<std::string> unknown_words(const std::string &value, const Calculus &calculus)
{
  std::vector<std::string> words;
  std::string word, previous;
  int depth = 0;
  for (const char c : value + " ") {
    if (is_byte_of_name(c)) {
      word += c;
      continue;
    }
    if (!word.empty()) {
      const bool is_unknown = depth == 0 && calculus.kind_of(word) == expression::NameKind::unknown;
      word = is_unknown ? text::folded(word) : "";
      words.insert(words.end(), {previous + word, word});
      previous = std::exchange(word, "");
    }
    depth += c == '(' ? 1 : c == ')' ? -1 : 0;
  }
  return words;
}

/// What to write for a kind of condition; empty if the word names none.
std::string translation_of_condition(const std::string &word, const std::string &field)
{
  const auto either = [&](const std::string &of_field, const std::string &of_scalar) {
    return "write " + (field.empty() ? of_scalar : of_field);
  };
  const std::string u = field.empty() ? "u" : field, dn = "dn(" + u + ")";
  if (has_word("periodic periodicbc periodicity periodicboundarycondition cyclic", word))
    return "a periodic axis belongs to the domain: write 'set Periodic = x' in subsection Domain, "
           "and give the ends of that axis no condition";
  if (has_word(
          "dirichlet dirichletbc dirichletcondition fixed essential isothermal grounded absorbing",
          word))
    return either("'" + u + " = 0', or any other value",
                  "the value alone in Boundary/Dirichlet, as in 'left: 0'");
  if (has_word("noslip wall", word))
    return either("'" + u + " = 0' in the Field of each component of the velocity",
                  "'NAME: 0' in Boundary/Dirichlet");
  if (has_word("slip freeslip", word))
    return either("'" + u + " = 0' for the velocity's component across a flat wall, and '" + dn +
                      " = 0' for those along it",
                  "'NAME: 0' in Boundary/Neumann");
  if (has_word("neumann neumannbc neumannvalue zerogradient outflow outlet", word))
    return either("'" + dn + " = 0', or any other outward derivative; or 'no flux'",
                  "the outward flux alone in Boundary/Neumann, as in 'right: 0'");
  if (has_word("insulated insulating insulation adiabatic noflux zeroflux natural free reflecting "
               "reflective impermeable symmetry symmetric donothing",
               word))
    return either("'no flux'", "'NAME: 0' in Boundary/Neumann");
  if (has_word("robin robinbc mixed convective convection radiation", word))
    return either("an equation such as '" + dn + " = a - b*" + u + "'",
                  "the flux in Boundary/Neumann, as in 'right: a - b*u'");
  if (has_word("clamped", word))
    return either("'w = 0' for the deflection w, and 'dn(w) = 0' in the Field of its curvature",
                  "'NAME: 0' in Boundary/Dirichlet");
  return "";
}

bool names_boundaries(const Entry &labels, const Domain &domain)
{
  try {
    for (const Entry &label : labels_in(labels, domain))
      parts_named(label.text(), domain);
    return true;
  } catch (const ExpressionError &) {
    return false;
  }
}
} // namespace

std::pair<Entry, Entry> split_named_formula(const Entry &item, const std::string &example)
{
  std::pair<Entry, Entry> sides = item.split_once('=');
  if (sides.second.empty())
    item.fail_at(0, "write 'name = formula', as in '" + example + "', and ';' between two of them");
  if (const std::vector<std::size_t> signs = equals_signs(item.text()); signs.size() > 1)
    fail_between(item, signs[0], signs[1], "write ';' between two of 'name = formula'");
  const std::string &left = sides.first.text(), name = left.substr(0, left.find('('));
  if (name != left && Expression::is_valid_name(name))
    item.fail_at(
        0,
        concat("a name takes no arguments; write '", name,
               " = ...' with the fields and coordinates themselves in the formula, and use it as ",
               name));
  return sides;
}

void check_form_of_condition(const Entry &item, const Calculus &calculus, const std::string &field)
{
  const std::vector<std::size_t> colons = text::positions_outside_brackets(item.text(), ':');
  // The colon of C's "a ? b : c" gets its advice from the parser.
  if (colons.size() > 1 && text::positions_outside_brackets(item.text(), '?').empty())
    fail_between(item, colons[0], colons[1], "write ';' between two conditions");

  const auto [labels, condition] = item.split_once(':');
  if (!field.empty() && (colons.empty() ? item : condition).is("no flux"))
    return;
  std::vector<std::string> words = unknown_words(condition.text(), calculus);
  // A mesh's groups are often called "wall" or "outlet", so those are no sign of a kind.
  for (const std::string &word : unknown_words(labels.text(), calculus))
    if (colons.empty() ? !names_boundaries(labels, calculus.domain)
                       : (word == "periodic" || word == "dirichlet" || word == "neumann") &&
                             !names_boundaries(labels, calculus.domain))
      words.push_back(word);
  for (const std::string &word : words)
    if (const std::string advice = translation_of_condition(word, field); !advice.empty())
      item.fail_at(0, concat("a condition is 'boundary: ", field.empty() ? "value" : "equation",
                             "', and does not go by its name; ", advice));

  if (condition.empty())
    return;
  const std::vector<std::size_t> signs = equals_signs(condition.text());
  if (field.empty() && !signs.empty() && colons.size() == 1)
    condition.fail_at(
        column_of(condition, signs[0]),
        "write the value alone, as in 'left: 1': that of u in Boundary/Dirichlet, and "
        "that of the outward flux in Boundary/Neumann");
  if (!field.empty() && signs.empty())
    condition.fail_at(0, concat("'=' is missing; write an equation such as '", field,
                                " = 0' or 'dn(", field, ") = 0', with one '=', or 'no flux'"));
  if (signs.size() > 1 && colons.size() == 1)
    fail_between(condition, signs[0], signs[1],
                 concat("a boundary takes one condition for ", field,
                        ", with one '='. Write another field's in its own subsection, and ';' "
                        "before that of another boundary"));
}
} // namespace furca

// Recognises the notation of print and of other programs, and says how to write the same here.

#include "advice.h"

#include "base/ranges.h"
#include "base/text/spelling.h"
#include "expression/functions.h"
#include "expression/node.h"

#include <furca/base/suggestion.h>
#include <furca/base/text.h>

#include <boost/algorithm/string/predicate.hpp>
#include <boost/algorithm/string/replace.hpp>

#include <algorithm>
#include <string_view>

namespace furca::expression
{
namespace
{
using boost::starts_with;

const Token &token_at(const Mistake &mistake, int shift = 0)
{
  static const Token none{Token::Kind::end, "", 0, 0};
  const std::size_t place = mistake.position + shift;
  return place < mistake.tokens.size() ? mistake.tokens[place] : none;
}

std::string_view text_after(const Mistake &mistake)
{
  return std::string_view(mistake.formula).substr(token_at(mistake).end_offset);
}

bool is_known(const std::string &name, const Vocabulary &vocabulary)
{
  return vocabulary.kind_of(name) != NameKind::unknown;
}

bool may_be_differentiated(const std::string &name, const Vocabulary &vocabulary)
{
  const NameKind kind = vocabulary.kind_of(name);
  return kind == NameKind::field || kind == NameKind::definition;
}

bool is_function(const std::string &name, const Vocabulary &vocabulary)
{
  return functions().count(name) > 0 || contains(vocabulary.operators(), name);
}

std::string as_advice(const std::string &text)
{
  return text.empty() ? "" : "; " + text;
}

/// The ASCII letters, and perhaps digits, that the text begins with.
std::string first_word(std::string_view text, bool with_digits)
{
  return {text.begin(), std::find_if_not(text.begin(), text.end(), [&](char c) {
            return is_ascii_letter(c) || (with_digits && (c == '_' || is_digit(c)));
          })};
}

/// "dy(dx(u))" for the axes "xy"; empty if they are no axes.
std::string derivative_along(std::string axes, std::string formula)
{
  boost::replace_all(axes, "ₓ", "x");
  boost::replace_all(axes, "ₜ", "t");
  constexpr std::size_t highest_order = 8;
  if (axes.empty() || axes.size() > highest_order ||
      (axes != "n" && axes.find_first_not_of("txyz") != std::string::npos))
    return "";
  for (const char axis : axes)
    formula = concat("d", axis, "(", formula, ")");
  return formula;
}

/// What to write for a derivative that is typed as it is printed: Δu, u_xx, uₜ, or the du of du/dt.
std::string derivative_advice(const std::string &name, const Vocabulary &vocabulary)
{
  if (const std::string delta = "Δ"; starts_with(name, delta))
    if (name == delta || may_be_differentiated(name.substr(delta.size()), vocabulary))
      return "; write laplace(" + (name == delta ? "u" : name.substr(delta.size())) + ")";
  for (const std::string &base : vocabulary.known_names()) {
    if (!may_be_differentiated(base, vocabulary))
      continue;
    if (name == "d" + base || starts_with(name, "d" + base + "d") || starts_with(name, "d2" + base))
      return concat("; for derivatives write dt(", base, "), dx(", base, ") and dx(dx(", base,
                    "))");
    if (!starts_with(name, base))
      continue;
    const std::string axes = name.substr(base.size() + (name[base.size()] == '_' ? 1 : 0));
    if (const std::string written = derivative_along(axes, base); !written.empty())
      return "; write " + written + " for the derivative";
    if (name == base + "_r" || name == base + "_rr")
      return concat("; where x is the radius, write ",
                    derivative_along(std::string(axes.size(), 'x'), base), " for the derivative");
  }
  return "";
}

/// For a subscript in braces, as in u_{xx} or k_{1}.
std::string subscript_advice(const std::string &stem, std::string_view rest,
                             const Vocabulary &vocabulary)
{
  std::string subscript(rest.substr(1, rest.find('}') - 1));
  for (const char *filler : {" ", ",", "\\mathrm{", "\\text{", "\\rm"})
    boost::replace_all(subscript, filler, "");
  for (const std::string &name : {stem + subscript, stem.substr(0, stem.size() - 1) + subscript})
    if (is_known(name, vocabulary))
      return "; write " + name + ", without braces";
  const std::string derivative = derivative_advice(stem + subscript, vocabulary);
  return derivative.empty()
             ? "; write a subscript without braces, as in k_1, and a derivative as dx(u)"
             : derivative;
}

/// For two names with no operator between them, as in uv.
std::string product_advice(const std::string &name, const Vocabulary &vocabulary)
{
  for (const std::string &first : vocabulary.known_names())
    if (starts_with(name, first) && is_known(name.substr(first.size()), vocabulary))
      return concat("; write ", first, "*", name.substr(first.size()), " for a product");
  return "";
}

/// For a name that stands after a module's name or a backslash, which are to be left out.
std::string advice_on_bare_name(const std::string &name, const Vocabulary &vocabulary)
{
  const std::string folded = lower_case(name);
  if (is_function(folded, vocabulary))
    return "; write " + folded + "(...)";
  if (is_known(name, vocabulary) || name == "pi")
    return "; write " + name;
  return name == "e" ? "; write exp(u) for e^u" : as_advice(translation_of(folded));
}

std::string latex_advice(std::string_view rest, const Vocabulary &vocabulary)
{
  const std::string command = first_word(rest, false);
  if (command.empty())
    return starts_with(rest, "|")
               ? "; write norm(q)"
               : "; leave out the spaces and brackets of LaTeX, and write '*' in "
                 "a product. A backslash continues a line only at its end";
  if (const std::string translation = translation_of_command(command); !translation.empty())
    return "; " + translation;
  if (is_known(command, vocabulary) || functions().count(command) > 0 || command == "pi")
    return concat("; write ", command, functions().count(command) > 0 ? "(...)" : "",
                  ", without the backslash");
  const std::string near =
      did_you_mean(command.substr(starts_with(command, "var") ? 3 : 0), vocabulary.known_names());
  return near.empty() ? "; write names without a backslash, and declare them in Equation/Parameters"
                      : near;
}

/// For a point that is in no number: an operator of MATLAB, or a method of Python.
std::string dot_advice(std::string_view rest)
{
  if (!rest.empty() && std::string_view("*/^").find(rest[0]) != std::string_view::npos)
    return concat("; write '", rest[0], "' for '.", rest[0],
                  "', since every operator acts point by point");
  const std::string method = first_word(rest, true);
  if (method == "dx" || method == "diff")
    return "; write dx(u), dy(u) and dz(u) for the derivatives along the axes 0, 1 and 2, and "
           "dt(u) for that in time";
  return "; write '*' for a product, dot(a, b) for that of two vectors, and f(u) for u.f()";
}

/// The names between the bracket of the mistake and its partner, and whether there is no more
/// than those with commas between them.
struct Arguments {
  std::vector<std::string> names;
  bool has_comma = false, is_plain = true;
};

Arguments arguments_at(const Mistake &mistake)
{
  Arguments arguments;
  for (int shift = 1, depth = 1; token_at(mistake, shift).kind != Token::Kind::end; ++shift) {
    const Token &token = token_at(mistake, shift);
    depth += token.is("(") || token.is("[") ? 1 : token.is(")") || token.is("]") ? -1 : 0;
    if (depth == 0)
      break;
    if (token.kind == Token::Kind::name)
      arguments.names.push_back(token.text);
    else if (token.is(",") && depth == 1)
      arguments.has_comma = true;
    else
      arguments.is_plain = false;
  }
  return arguments;
}

/// The message for a known name that a bracket follows; empty if that can only be a product.
std::string why_no_arguments(const std::string &name, const Mistake &mistake)
{
  const Vocabulary &vocabulary = mistake.vocabulary;
  const Arguments arguments = arguments_at(mistake);
  const auto has = [&](NameKind kind) {
    return any_of(arguments.names,
                  [&](const std::string &one) { return vocabulary.kind_of(one) == kind; });
  };
  const std::string start = "'" + name + "' takes no arguments; ",
                    product =
                        arguments.has_comma ? "" : ". For a product, write '*' before the bracket";
  if (const std::string translation = translation_of(lower_case(name));
      arguments.has_comma && vocabulary.kind_of(name) == NameKind::other && !translation.empty())
    return start + translation;
  const bool is_index = token_at(mistake).is("[") && arguments.names.empty();
  switch (vocabulary.kind_of(name)) {
  case NameKind::coordinate:
    return is_index ? "'" + name + "' is one coordinate; write x, y and z for x[0], x[1] and x[2]"
                    : "";
  case NameKind::field:
    if (is_index)
      return "'" + name +
             "' has no components; give each component a Field of its own, and write its name";
    if (has(NameKind::field) || has(NameKind::definition))
      return "";
    return concat(start, "write ", name, " alone",
                  arguments.is_plain && has(NameKind::coordinate)
                      ? ""
                      : concat(" for its value here and now, or at(", name,
                               ", ...) for that at a fixed point; a shift or a delay cannot be had",
                               product));
  case NameKind::definition: {
    if (is_index)
      return concat("'", name, "' takes no index; write dot(", name,
                    ", [1, 0]) for a vector's first component");
    const std::vector<Expression> entries = vocabulary.value_of(name).entries;
    const auto is_in_formula = [&](const std::string &one) {
      if (!is_known(one, vocabulary))
        return false;
      const Expression value = vocabulary.value_of(one).entries[0];
      return is(value, Operation::variable) &&
             any_of(entries, [&](const Expression &e) { return e.depends_on(value.node()->slot); });
    };
    if (arguments.is_plain && any_of(arguments.names, is_in_formula))
      return concat(start, "write ", name, " alone, which stands for its whole formula");
    return concat(start, "it stands for its formula as that was defined, so write ", name,
                  " alone for that, and define another name for other arguments", product);
  }
  default:
    return arguments.is_plain && (has(NameKind::field) || has(NameKind::coordinate))
               ? concat(start, "it is one number, so write ", name,
                        " alone, or make it a formula in Equation/Definitions", product)
               : "";
  }
}
} // namespace

std::string advice_on_character(const Mistake &mistake)
{
  const Token &token = token_at(mistake);
  const std::string typed = mistake.formula.substr(token.offset, token.end_offset - token.offset);
  const auto among = [&](std::string_view characters) {
    return !typed.empty() && characters.find(typed) != std::string_view::npos;
  };
  const std::string_view rest = text_after(mistake);
  if (typed == "\\")
    return latex_advice(rest, mistake.vocabulary);
  if (typed == ".")
    return dot_advice(rest);
  if (typed == "=")
    return "; a formula is wanted here, so write the right side alone. Only a comparison has '=='";
  if (typed == ";")
    return rest.empty() ? "; leave it out"
                        : "; one value is wanted here, and the items of a vector or a call have "
                          "',' between them";
  if (among("~!") && starts_with(rest, "="))
    return "; write '!='";
  // clang-format off
  static constexpr std::pair<const char *, const char *> notations[] = {
      {"&", "write '&&' for 'and'"},
      {"|", "write abs(u) for an absolute value, norm(q) for a vector's length, or '||' for 'or'"},
      {"~!", "write if(condition, 0, 1) for 'not'"},
      {"@", "write dot(a, b) for a product of vectors, and a formula without MATLAB's @(x)"},
      {"%", "a comment starts with '#', and 5% is written 0.05"},
      {"$", "leave out the dollar signs"},
      {"[]", "group with round brackets; a key's list has commas, and no brackets"},
      {"{}", "group with round brackets, as in u^(p - 1); a vector is [a, b]"},
      {"?", "write if(condition, a, b)"},
      {":", "write a range as a list, such as 1, 2, 3 for 1:3"},
      {"⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "write powers with '^'"},
      {"∂'′″’", "write derivatives as dt(u), dx(u), dx(dx(u)) and laplace(u), and at a boundary "
                "dn(u)"},
      {"∇∆△", "write grad(u) for ∇u, div(q) for ∇·q, and laplace(u) for ∇²u or Δu"},
      {"∫", "write integral(u)"},
      {"√", "write sqrt(u)"}};
  // clang-format on
  for (const auto &[characters, advice] : notations)
    if (among(characters))
      return as_advice(advice);
  return "";
}

std::string advice_on_name(const Mistake &mistake)
{
  const Vocabulary &vocabulary = mistake.vocabulary;
  const std::string &name = token_at(mistake).text, folded = lower_case(name);
  const std::string_view rest = text_after(mistake);
  if (name.back() == '_' && starts_with(rest, "{"))
    return subscript_advice(name, rest, vocabulary);
  // The names of modules come first in np.exp, np.linalg.norm and std::exp.
  std::string member;
  for (std::string_view path = rest; starts_with(path, ".") || starts_with(path, "::");) {
    path.remove_prefix(path[0] == '.' ? 1 : 2);
    member = first_word(path, true);
    path.remove_prefix(member.size());
  }
  if (!member.empty())
    return concat("; leave out the names of modules", advice_on_bare_name(member, vocabulary));

  std::vector<std::string> known = vocabulary.known_names();
  known.emplace_back("pi");
  const bool is_call = token_at(mistake, 1).is("(") || token_at(mistake, 1).is("[");
  std::string translation = as_advice(translation_of(folded));
  const bool is_leibniz =
      name == "d" && (starts_with(rest, "/d") ||
                      (starts_with(rest, "^2") && token_at(mistake, 3).kind == Token::Kind::name));
  if (is_leibniz || (is_call && !translation.empty()))
    return translation;
  if (is_call && folded[0] == 'd' && !derivative_along(folded.substr(1), "u").empty())
    return "; write " + derivative_along(folded.substr(1), "u");
  std::string derivative = derivative_advice(name, vocabulary);
  const bool has_twin =
      any_of(known, [&](const std::string &one) { return look_alike(one, name); });
  if (!derivative.empty() && (!has_twin || starts_with(rest, "/d")))
    return derivative;
  if (is_call && !has_twin) {
    std::vector<std::string> callable = vocabulary.operators();
    for (const auto &function : functions())
      callable.push_back(function.first);
    const std::string near = did_you_mean(name, callable);
    return near.empty() ? "; write its formula out, or name that in Equation/Definitions" : near;
  }

  std::string near = did_you_mean(name, known);
  if (has_twin)
    return near;
  if (folded == "e")
    return "; write exp(u) for e^u";
  if (std::string both = product_advice(name, vocabulary) + near; !both.empty())
    return both;
  // A short name is more likely to be a parameter that was not declared.
  constexpr std::size_t shortest_foreign_name = 4;
  if (!translation.empty() &&
      (name.size() >= shortest_foreign_name || token_at(mistake, 1).kind == Token::Kind::name))
    return translation;
  return "; the names known here are " + abridged_list(known);
}

std::string advice_on_call(const Mistake &mistake)
{
  const std::string name = lower_case(token_at(mistake).text);
  if (token_at(mistake, 1).is("^") || starts_with(text_after(mistake), "²"))
    return name[0] == 'd' ? "; write a second derivative as dx(dx(u))"
                          : concat("; write ", name, "(u)^2 for its square");
  if (name == "dx" && token_at(mistake, -1).is("*"))
    return "; write dx(u) for a derivative, and integral(u) for an integral";
  return concat("; write ", name, "(...), with round brackets");
}

std::string advice_on_arguments(const std::string &function)
{
  if (function == "log")
    return "; write log(u)/log(b) for the base b";
  return function == "atan" || function == "arctan"
             ? "; write atan2(y, x) for the angle of the point (x, y)"
             : "";
}

std::string why_no_operator(const Mistake &mistake)
{
  const Token &before = token_at(mistake, -1), &token = token_at(mistake);
  if (before.kind == Token::Kind::name && (token.is("(") || token.is("[")))
    if (std::string cause = why_no_arguments(before.text, mistake); !cause.empty())
      return cause;
  const std::string start =
      "an operator is missing between '" + before.text + "' and '" + token.text + "'; ";
  const std::string word = is_known(token.text, mistake.vocabulary) ? "" : lower_case(token.text);
  if (word == "and" || word == "or")
    return start + translation_of(word);
  if (word == "if" && !token_at(mistake, 1).is("("))
    return start + "write if(condition, a, b)";
  if (starts_with(word, "d") && is_function(word, mistake.vocabulary) &&
      !token_at(mistake, 1).is("("))
    return start + "write integral(u) without '" + token.text + "'";
  if (token_at(mistake, -2).is("^") && token_at(mistake, -3).text == "d" &&
      starts_with(text_after(mistake), "/d"))
    return start + translation_of("d");
  if (token.kind == Token::Kind::number &&
      (before.kind == Token::Kind::number || before.text == "pi"))
    return start + "write a comma, ',', between the items of a list, and '*' in a product";
  if (token.is("["))
    return start + "write '*' to multiply, and group with round brackets";
  // Whether 1/2u is u/2 or 1/(2 u) is not known.
  const Token &earlier = token_at(mistake, -2);
  return start + "write '*' to multiply" +
         (earlier.is("/")   ? ", and brackets around a whole denominator"
          : earlier.is("^") ? ", and brackets around a whole exponent"
                            : "");
}
} // namespace furca::expression

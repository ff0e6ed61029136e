// Parses the text of a formula by recursive descent.

#include "build.h"
#include "functions.h"
#include "lexer.h"
#include "tensor.h"

#include <furca/base/suggestion.h>
#include <furca/base/text.h>

#include <boost/algorithm/string/replace.hpp>

#include <algorithm>

namespace furca
{
using namespace expression;

namespace
{
/// How deep brackets, calls and exponents may nest. The parser recurses once for each level.
constexpr unsigned max_nesting = 200;

const char *const decimal_comma_advice = "; write decimals with a point, as in 2.5";

std::string lower_case(std::string name)
{
  for (char &c : name)
    if ('A' <= c && c <= 'Z')
      c = static_cast<char>(c - 'A' + 'a');
  return name;
}

bool is_pi(const std::string &name)
{
  return name == "pi" || name == "π";
}

bool contains(const std::vector<std::string> &names, const std::string &name)
{
  return std::count(names.begin(), names.end(), name) > 0;
}

/// What to write for a derivative that is typed as it is printed: Δu, u_xx, uₜ, or the du of du/dt.
/// It is empty if the name is no such thing.
std::string derivative_advice(const std::string &name, const std::vector<std::string> &known)
{
  if (const std::string delta = "Δ"; name.rfind(delta, 0) == 0)
    return "; write laplace(" + (name == delta ? "u" : name.substr(delta.size())) + ")";
  for (const std::string &base : known) {
    if (name == "d" + base)
      return concat("; for derivatives write dt(", base, ") and dx(", base, ")");
    if (name.rfind(base, 0) != 0)
      continue;
    std::string axes = name.substr(base.size() + (name[base.size()] == '_' ? 1 : 0)),
                written = base;
    boost::replace_all(axes, "ₓ", "x");
    boost::replace_all(axes, "ₜ", "t");
    if (axes.empty() || axes.find_first_not_of("txyz") != std::string::npos ||
        (base.size() == 1 && base.find_first_of("txyz") == 0 && name[1] != '_'))
      continue;
    for (const char axis : axes)
      written = concat("d", axis, "(", written, ")");
    return "; write " + written + " for the derivative";
  }
  return "";
}

/// Recursive descent, with one function for each level of precedence, loosest first.
class Parser
{
public:
  Parser(const std::string &text, const std::vector<std::string> &names,
         Vocabulary *words = nullptr, const std::string &more_symbols = "")
      : tokens(tokenize(text, more_symbols)), names(names), vocabulary(words)
  {
    if (current().kind == Token::Kind::end)
      throw ExpressionError("the expression is empty", 0);
  }

  Tensor whole()
  {
    Tensor result = disjunction();
    if (current().kind != Token::Kind::end)
      fail_after_operand();
    return result;
  }

  Expression equation()
  {
    const Expression left = disjunction().number(0);
    if (current().kind == Token::Kind::end)
      throw ExpressionError(
          "'=' is missing; write the equation as 'left side = right side', with one '='",
          current().column);
    if (!accept("="))
      fail_after_operand();
    const std::size_t column = current().column;
    return left - whole().number(column);
  }

private:
  const Token &current() const { return tokens[position]; }

  bool at(const char *symbol) const
  {
    return current().kind == Token::Kind::symbol && current().text == symbol;
  }

  bool accept(const char *symbol)
  {
    if (!at(symbol))
      return false;
    ++position;
    return true;
  }

  static Expression truth(const Expression &e) { return build(Operation::not_equal, {e, 0}); }

  /// Parses the next level, which must give a number.
  Expression number_from(Tensor (Parser::*level)())
  {
    const std::size_t column = current().column;
    return (this->*level)().number(column);
  }

  // As in C, the right side of || and && counts only when the left does not decide, so that `u > 0
  // && log(u) < 1` is defined everywhere.
  Tensor disjunction()
  {
    const std::size_t column = current().column;
    Tensor result = conjunction();
    while (accept("||"))
      result = choose(result.number(column), 1, truth(number_from(&Parser::conjunction)));
    return result;
  }

  Tensor conjunction()
  {
    const std::size_t column = current().column;
    Tensor result = comparison();
    while (accept("&&"))
      result = choose(result.number(column), truth(number_from(&Parser::comparison)), 0);
    return result;
  }

  bool at_comparison() const
  {
    return at("<") || at("<=") || at(">") || at(">=") || at("==") || at("!=");
  }

  Tensor comparison()
  {
    const std::size_t column = current().column;
    Tensor first = sum();
    if (!at_comparison())
      return first;
    const std::string &symbol = tokens[position++].text;
    const Expression left = first.number(column), right = number_from(&Parser::sum);
    if (at_comparison())
      throw ExpressionError("comparisons cannot be chained; write a < b && b < c",
                            current().column);
    if (symbol == "==" || symbol == "!=")
      return build(symbol == "==" ? Operation::equal : Operation::not_equal, {left, right});
    const Operation order = symbol.back() == '=' ? Operation::less_equal : Operation::less;
    return symbol.front() == '<' ? build(order, {left, right}) : build(order, {right, left});
  }

  Tensor sum()
  {
    Tensor result = product();
    while (at("+") || at("-")) {
      const Token &symbol = tokens[position++];
      result = combined(result, symbol.text[0], product(), symbol.column);
    }
    return result;
  }

  Tensor product()
  {
    Tensor result = signed_factor();
    while (at("*") || at("/")) {
      const Token &symbol = tokens[position++];
      result = combined(result, symbol.text[0], signed_factor(), symbol.column);
    }
    return result;
  }

  /// Every recursion passes through here.
  Tensor signed_factor()
  {
    if (nesting++ > max_nesting)
      throw ExpressionError("the expression is nested deeper than the limit of " +
                                std::to_string(max_nesting) + " levels",
                            current().column);
    bool negative = false;
    while (at("+") || at("-"))
      negative ^= tokens[position++].text == "-";
    const std::size_t column = current().column;
    Tensor result = operand();
    if (accept("^"))
      result = raise(result.number(column), number_from(&Parser::signed_factor));
    --nesting;
    for (Expression &entry : result.entries)
      entry = negative ? -entry : entry;
    return result;
  }

  Tensor operand()
  {
    const Token &token = current();
    if (token.kind == Token::Kind::number)
      return Expression(tokens[position++].value);
    if (token.kind == Token::Kind::name)
      return named(tokens[position++]);
    if (token.kind == Token::Kind::end)
      throw ExpressionError("a value is missing after '" + tokens[position - 1].text + "'",
                            token.column);
    if (accept("[")) {
      std::vector<Tensor> items;
      do
        items.push_back(disjunction());
      while (accept(","));
      close(token);
      return Tensor::of(items, token.column);
    }
    if (!accept("("))
      throw ExpressionError("a value is missing before '" + token.text + "'", token.column);
    Tensor inside = disjunction();
    close(token);
    return inside;
  }

  Tensor named(const Token &name)
  {
    if (vocabulary != nullptr && at("(") &&
        contains(vocabulary->operators(), lower_case(name.text)))
      return operator_call(name);
    if (vocabulary != nullptr && contains(vocabulary->defined_names(), name.text))
      return vocabulary->value_of(name.text);
    if (const auto slot = std::find(names.begin(), names.end(), name.text); slot != names.end())
      return Expression::variable(slot - names.begin());
    const std::string folded = lower_case(name.text);
    if (is_pi(folded))
      return Expression(pi);
    const auto function = functions().find(folded);
    if (function == functions().end())
      fail_unknown(name);
    return function_call(name, function->second);
  }

  Tensor operator_call(const Token &name)
  {
    const Token &opening = tokens[position++];
    Call call{lower_case(name.text), name.column, {}, {}};
    do
      if (call.arguments.size() >= vocabulary->formulas_before_words(call.name))
        call.words.push_back(word());
      else
        call.arguments.push_back(disjunction());
    while (accept(","));
    close(opening);
    return vocabulary->apply(call);
  }

  /// All up to the next comma or closing bracket, such as a boundary's name.
  std::string word()
  {
    std::string text;
    for (; current().kind != Token::Kind::end && !at(",") && !at(")"); ++position)
      text += (!text.empty() && current().column > tokens[position - 1].end_column ? " " : "") +
              current().text;
    return text;
  }

  Expression function_call(const Token &name, const Function &function)
  {
    const Token &opening = current();
    if (!accept("("))
      throw ExpressionError("the function '" + name.text + "' must be followed by '('",
                            opening.column);
    std::vector<Expression> arguments;
    bool has_decimal_comma = false;
    if (!at(")"))
      do {
        arguments.push_back(number_from(&Parser::disjunction));
        has_decimal_comma |= at_decimal_comma();
      } while (accept(","));
    close(opening);

    const bool too_many = arguments.size() > function.n_arguments && !function.variadic;
    if (too_many || arguments.size() < function.n_arguments)
      throw ExpressionError("'" + name.text + "' takes " + (function.variadic ? "at least " : "") +
                                std::to_string(function.n_arguments) +
                                (function.n_arguments == 1 ? " argument" : " arguments") +
                                ", not " + std::to_string(arguments.size()) +
                                (too_many && has_decimal_comma ? decimal_comma_advice : ""),
                            name.column);
    return function.apply(arguments);
  }

  void close(const Token &opening)
  {
    if (current().kind == Token::Kind::end)
      throw ExpressionError("this '" + opening.text + "' is never closed", opening.column);
    if (!accept(opening.text == "(" ? ")" : "]"))
      fail_after_operand();
  }

  bool at_decimal_comma() const
  {
    if (!at(","))
      return false;
    const Token &before = tokens[position - 1], &after = tokens[position + 1];
    return before.kind == Token::Kind::number && after.kind == Token::Kind::number &&
           after.column == before.end_column + 1;
  }

  [[noreturn]] void fail_after_operand() const
  {
    const Token &token = current();
    if (at(")"))
      throw ExpressionError("this ')' has no matching '('", token.column);
    if (at("]"))
      throw ExpressionError("this ']' has no matching '['", token.column);
    if (at("="))
      throw ExpressionError("an equation has one '='; compare with '=='", token.column);
    if (at(","))
      throw ExpressionError(std::string("unexpected ','") +
                                (at_decimal_comma() ? decimal_comma_advice : ""),
                            token.column);
    throw ExpressionError("an operator is missing between '" + tokens[position - 1].text +
                              "' and '" + token.text + "'; write '*' to multiply",
                          token.column);
  }

  [[noreturn]] void fail_unknown(const Token &name) const
  {
    std::vector<std::string> candidates;
    if (vocabulary != nullptr) {
      if (contains(vocabulary->operators(), lower_case(name.text)))
        throw ExpressionError("the operator '" + name.text + "' must be followed by '('",
                              current().column);
      candidates = at("(") ? vocabulary->operators() : vocabulary->defined_names();
    }
    if (at("(")) {
      for (const auto &function : functions())
        candidates.push_back(function.first);
      throw ExpressionError("unknown function '" + name.text + "'" +
                                (name.text == "Δ" ? derivative_advice(name.text, {})
                                                  : did_you_mean(name.text, candidates)),
                            name.column);
    }

    std::copy_if(names.begin(), names.end(), std::back_inserter(candidates),
                 [](const std::string &known) { return !known.empty(); });
    std::string advice = vocabulary != nullptr ? derivative_advice(name.text, candidates) : "";
    candidates.emplace_back("pi");
    if (advice.empty())
      advice = did_you_mean(name.text, candidates);
    if (advice.empty() && name.text == "e")
      advice = "; write exp(u) for e^u";
    if (advice.empty())
      for (const std::string &known : candidates)
        advice += (advice.empty() ? "; the names known here are " : ", ") + known;
    throw ExpressionError("unknown name '" + name.text + "'" + advice, name.column);
  }

  const std::vector<Token> tokens;
  const std::vector<std::string> &names;
  Vocabulary *vocabulary;
  std::size_t position = 0;
  unsigned nesting = 0;
};
} // namespace

Expression Expression::parse(const std::string &text, const std::vector<std::string> &names)
{
  return Parser(text, names).whole().number(0);
}

Tensor expression::parse_tensor(const std::string &text, const std::vector<std::string> &names,
                                Vocabulary &vocabulary)
{
  return Parser(text, names, &vocabulary, "[]\"").whole();
}

Expression expression::parse_equation(const std::string &text,
                                      const std::vector<std::string> &names, Vocabulary &vocabulary)
{
  return Parser(text, names, &vocabulary, "[]=\"").equation();
}

bool Expression::is_valid_name(const std::string &name)
{
  try {
    const Token first = tokenize(name).front();
    return first.kind == Token::Kind::name && first.text == name && !is_pi(name) &&
           functions().count(name) == 0;
  } catch (const ExpressionError &) {
    return false;
  }
}
} // namespace furca

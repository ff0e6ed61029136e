// Parses the text of a formula by recursive descent.

#include "build.h"
#include "functions.h"
#include "lexer.h"

#include <furca/base/suggestion.h>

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

/// Recursive descent, with one function for each level of precedence, loosest first.
class Parser
{
public:
  Parser(const std::string &text, const std::vector<std::string> &names)
      : tokens(tokenize(text)), names(names)
  {
  }

  Expression whole()
  {
    if (current().kind == Token::Kind::end)
      throw ExpressionError("the expression is empty", 0);
    Expression result = disjunction();
    if (current().kind != Token::Kind::end)
      fail_after_operand();
    return result;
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

  // As in C, the right side of || and && counts only when the left does not decide, so that `u > 0
  // && log(u) < 1` is defined everywhere.
  Expression disjunction()
  {
    Expression result = conjunction();
    while (accept("||"))
      result = choose(result, 1, truth(conjunction()));
    return result;
  }

  Expression conjunction()
  {
    Expression result = comparison();
    while (accept("&&"))
      result = choose(result, truth(comparison()), 0);
    return result;
  }

  bool at_comparison() const
  {
    return at("<") || at("<=") || at(">") || at(">=") || at("==") || at("!=");
  }

  Expression comparison()
  {
    Expression left = sum();
    if (!at_comparison())
      return left;
    const std::string &symbol = tokens[position++].text;
    const Expression right = sum();
    if (at_comparison())
      throw ExpressionError("comparisons cannot be chained; write a < b && b < c",
                            current().column);
    if (symbol == "==" || symbol == "!=")
      return build(symbol == "==" ? Operation::equal : Operation::not_equal, {left, right});
    const Operation order = symbol.back() == '=' ? Operation::less_equal : Operation::less;
    return symbol.front() == '<' ? build(order, {left, right}) : build(order, {right, left});
  }

  Expression sum()
  {
    Expression result = product();
    while (at("+") || at("-"))
      result = tokens[position++].text == "+" ? result + product() : result - product();
    return result;
  }

  Expression product()
  {
    Expression result = signed_factor();
    while (at("*") || at("/"))
      result = tokens[position++].text == "*" ? result * signed_factor() : result / signed_factor();
    return result;
  }

  /// Every recursion passes through here.
  Expression signed_factor()
  {
    if (nesting++ > max_nesting)
      throw ExpressionError("the expression is nested deeper than the limit of " +
                                std::to_string(max_nesting) + " levels",
                            current().column);
    bool negative = false;
    while (at("+") || at("-"))
      negative ^= tokens[position++].text == "-";
    Expression result = operand();
    if (accept("^"))
      result = raise(result, signed_factor());
    --nesting;
    return negative ? -result : result;
  }

  Expression operand()
  {
    const Token &token = current();
    if (token.kind == Token::Kind::number)
      return tokens[position++].value;
    if (token.kind == Token::Kind::name)
      return named(tokens[position++]);
    if (token.kind == Token::Kind::end)
      throw ExpressionError("a value is missing after '" + tokens[position - 1].text + "'",
                            token.column);
    if (!accept("("))
      throw ExpressionError("a value is missing before '" + token.text + "'", token.column);
    Expression inside = disjunction();
    close(token);
    return inside;
  }

  Expression named(const Token &name)
  {
    if (const auto slot = std::find(names.begin(), names.end(), name.text); slot != names.end())
      return Expression::variable(slot - names.begin());
    const std::string folded = lower_case(name.text);
    if (is_pi(folded))
      return pi;
    const auto function = functions().find(folded);
    if (function == functions().end())
      fail_unknown(name);
    return function_call(name, function->second);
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
        arguments.push_back(disjunction());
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
      throw ExpressionError("this '(' is never closed", opening.column);
    if (!accept(")"))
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
    if (at("(")) {
      for (const auto &function : functions())
        candidates.push_back(function.first);
      throw ExpressionError("unknown function '" + name.text + "'" +
                                did_you_mean(name.text, candidates),
                            name.column);
    }

    std::copy_if(names.begin(), names.end(), std::back_inserter(candidates),
                 [](const std::string &known) { return !known.empty(); });
    candidates.emplace_back("pi");
    std::string advice = did_you_mean(name.text, candidates);
    if (advice.empty() && name.text == "e")
      advice = "; write exp(u) for e^u";
    if (advice.empty())
      for (const std::string &known : candidates)
        advice += (advice.empty() ? "; the names known here are " : ", ") + known;
    throw ExpressionError("unknown name '" + name.text + "'" + advice, name.column);
  }

  const std::vector<Token> tokens;
  const std::vector<std::string> &names;
  std::size_t position = 0;
  unsigned nesting = 0;
};
} // namespace

Expression Expression::parse(const std::string &text, const std::vector<std::string> &names)
{
  return Parser(text, names).whole();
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

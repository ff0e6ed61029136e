// Parses the text of a formula by recursive descent, with one function for each level of
// precedence.

#include "advice.h"
#include "base/ranges.h"
#include "base/text/spelling.h"
#include "expression/build.h"
#include "expression/functions.h"
#include "lexer.h"
#include "misreadings.h"
#include "tensor.h"

#include <furca/base/text.h>

namespace furca
{
using namespace expression;

namespace
{
/// How deep brackets, calls and exponents may nest. The parser recurses once for each level.
constexpr unsigned max_nesting = 200;

const char *const decimal_comma_advice = "; write decimals with a point, as in 2.5";

bool is_pi(const std::string &name)
{
  return name == "pi" || name == "π";
}

/// The vocabulary that has a name for each slot, and nothing else.
class SlotNames : public Vocabulary
{
public:
  explicit SlotNames(const std::vector<std::string> &slot_names) : names(slot_names) {}

  std::vector<std::string> known_names() const override
  {
    return filtered(names, [](const std::string &name) { return !name.empty(); });
  }
  NameKind kind_of(const std::string &name) const override
  {
    return contains(names, name) ? NameKind::other : NameKind::unknown;
  }
  Tensor value_of(const std::string &name) const override
  {
    return Expression::variable(place_in(names, name));
  }

private:
  const std::vector<std::string> &names;
};

/// Recursive descent, with one function for each level of precedence, loosest first.
class Parser
{
public:
  Parser(const std::string &formula, Vocabulary &words, const std::string &more_symbols = "")
      : text(formula), tokens(tokenize(text, more_symbols)), vocabulary(words),
        operators(vocabulary.operators())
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

  bool at(const char *symbol) const { return current().is(symbol); }

  /// The place of a mistake that is `back` tokens before the current one.
  Mistake mistake(std::size_t back = 0) const
  {
    return {text, tokens, position - back, vocabulary};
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
    std::vector<Expression> terms = result.entries;
    while (at("+") || at("-")) {
      const Token &symbol = tokens[position++];
      const Tensor term = product();
      result = combined(result, symbol.text[0], term, symbol.column);
      terms.push_back(symbol.is("-") ? -term.entries[0] : term.entries[0]);
    }
    if (result.rank() == 0)
      result = vocabulary.shortened_sum(terms).value_or(result.entries[0]);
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
      throw ExpressionError(
          concat("the expression is nested deeper than the limit of ", max_nesting, " levels"),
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
    refuse_fault();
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
    const std::string folded = lower_case(name.text);
    if (at("(") && contains(operators, folded))
      return operator_call(name);
    if (vocabulary.kind_of(name.text) != NameKind::unknown) {
      vocabulary.note_use(name.text);
      return vocabulary.value_of(name.text);
    }
    if (is_pi(folded)) {
      vocabulary.note_use("pi");
      return Expression(pi);
    }
    const auto function = functions().find(folded);
    if (function == functions().end() && !contains(operators, folded))
      throw ExpressionError(concat("unknown ", at("(") ? "function" : "name", " '", name.text, "'",
                                   advice_on_name(mistake(1))),
                            name.column);
    if (!at("("))
      throw ExpressionError(concat("the ", contains(operators, folded) ? "operator" : "function",
                                   " '", name.text, "' must be followed by '('",
                                   advice_on_call(mistake(1))),
                            current().column);
    return function_call(name, function->second);
  }

  Tensor operator_call(const Token &name)
  {
    const Token &opening = tokens[position++];
    Call call{lower_case(name.text), name.column, {}, {}};
    do
      if (call.arguments.size() >= vocabulary.formulas_before_words(call.name))
        call.words.push_back(word());
      else
        call.arguments.push_back(disjunction());
    while (accept(","));
    close(opening);
    return vocabulary.apply(call);
  }

  /// All up to the next comma or closing bracket, such as a boundary's name.
  std::string word()
  {
    std::string name;
    for (; current().kind != Token::Kind::end && !at(",") && !at(")"); ++position) {
      if (current().kind == Token::Kind::fault)
        throw ExpressionError(current().text + "; put such a name in double quotes",
                              current().column);
      name += (!name.empty() && current().column > tokens[position - 1].end_column ? " " : "") +
              current().text;
    }
    return name;
  }

  Expression function_call(const Token &name, const Function &function)
  {
    const Token &opening = tokens[position++];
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
      throw ExpressionError(
          concat("'", name.text, "' takes ", function.variadic ? "at least " : "",
                 count_of(function.n_arguments, "argument"), ", not ", arguments.size(),
                 !too_many           ? ""
                 : has_decimal_comma ? decimal_comma_advice
                                     : advice_on_arguments(lower_case(name.text))),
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

  bool at_decimal_comma() const { return may_be_decimal_comma(tokens, position); }

  void refuse_fault() const
  {
    if (current().kind == Token::Kind::fault)
      throw ExpressionError(current().text + advice_on_character(mistake()), current().column);
  }

  [[noreturn]] void fail_after_operand() const
  {
    refuse_fault();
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
    throw ExpressionError(why_no_operator(mistake()), token.column);
  }

  const std::string &text;
  const std::vector<Token> tokens;
  Vocabulary &vocabulary;
  const std::vector<std::string> operators;
  std::size_t position = 0;
  unsigned nesting = 0;
};
} // namespace

Expression Expression::parse(const std::string &text, const std::vector<std::string> &names)
{
  SlotNames vocabulary(names);
  return Parser(text, vocabulary).whole().number(0);
}

Tensor expression::parse_tensor(const std::string &text, Vocabulary &vocabulary)
{
  return Parser(text, vocabulary, "[]\"").whole();
}

Expression expression::parse_equation(const std::string &text, Vocabulary &vocabulary)
{
  return Parser(text, vocabulary, "[]=\"").equation();
}

bool Expression::is_valid_name(const std::string &name)
{
  try {
    const Token first = tokenize(name).front();
    // Earlier releases lacked Bessel's functions, so a file may have one of their names as its own.
    return first.kind == Token::Kind::name && first.text == name && !is_pi(name) &&
           (functions().count(name) == 0 || name.rfind("bessel", 0) == 0);
  } catch (const ExpressionError &) {
    return false;
  }
}
} // namespace furca

// Proves facts about a formula from its structure, by passes from the leaves of its graph to its
// root.

#include "structure.h"

#include "base/ranges.h"
#include "expression/build.h"
#include "expression/functions.h"

#include <furca/base/random.h>
#include <furca/base/text.h>

#include <algorithm>

namespace furca::expression
{
namespace
{
Expression without_factors(Expression part, const Property &varies)
{
  while (is(part, Operation::negate) || is(part, Operation::multiply) ||
         is(part, Operation::divide)) {
    const std::vector<Expression> &factors = part.node()->arguments;
    if (factors.size() == 1 || !varies(factors[1]))
      part = Expression(factors[0]);
    else if (varies(factors[0]))
      break;
    else if (is(part, Operation::divide))
      return 1 / factors[1];
    else
      part = Expression(factors[1]);
  }
  return part;
}

/// A subexpression at a random point, and its change when that point is rotated. The change of a
/// polynomial is zero there only if it is zero everywhere (Schwartz and Zippel).
struct Rotated {
  double value = 0, change = 0;
  /// The size of the terms that make up the change.
  double terms = 0;

  Rotated operator*(const Rotated &other) const
  {
    const double turned = value + change;
    return {value * other.value, change * other.value + turned * other.change,
            terms * std::abs(other.value) + std::abs(turned) * other.terms};
  }
};

/// The change is NaN unless the operation is one that polynomials are made of.
Rotated polynomial_step(const Expression &e, const std::vector<Rotated> &arguments)
{
  constexpr double highest_rotated_power = 64;
  const Rotated &a = arguments.front(), &b = arguments.back();
  if (is(e, Operation::add) || is(e, Operation::subtract)) {
    const double sign = is(e, Operation::add) ? 1 : -1;
    return {a.value + sign * b.value, a.change + sign * b.change, a.terms + b.terms};
  }
  if (is(e, Operation::multiply))
    return a * b;
  if (is(e, Operation::negate))
    return a * Rotated{-1};
  if (is(e, Operation::divide) && b.change == 0)
    return a * Rotated{1 / b.value};
  const double exponent = is(e, Operation::power) ? integer_value(argument(e, 1)).value_or(0) : 0;
  if (exponent < 1 || exponent > highest_rotated_power)
    return {NAN, NAN};
  Rotated result = a;
  for (unsigned k = 1; k < exponent; ++k)
    result = result * a;
  return result;
}

std::string name_of(const Expression &call)
{
  if (is(call, Operation::expm1) || is(call, Operation::signed_power))
    return is(call, Operation::expm1) ? "expm1" : "signed_power";
  if (is(call, Operation::polygamma))
    return "polygamma";
  std::string shortest;
  for (const auto &[name, function] : functions())
    if (function.n_arguments == call.node()->arguments.size() &&
        same(function.apply(call.node()->arguments), call) && name != "ln" &&
        (shortest.empty() || name.size() < shortest.size()))
      shortest = name;
  return shortest;
}
} // namespace

std::vector<Expression> coefficients_in(const Expression &formula, const Property &varies,
                                        const Property &is_mixed)
{
  const std::vector<Expression> formulas{formula};
  const Schedule schedule(formulas);
  // Only the variables are asked, since a question about a part may take a pass over all of it.
  std::vector<bool> mixed;
  for (const Schedule::Step &step : schedule.steps) {
    const Expression &e = *step.expression;
    mixed.push_back(is(e, Operation::variable)
                        ? is_mixed(e)
                        : std::any_of(step.arguments.begin(),
                                      step.arguments.begin() + e.node()->arguments.size(),
                                      [&](unsigned a) { return mixed[a]; }));
  }

  std::vector<Expression> found;
  std::set<const ExpressionNode *> known;
  const auto consider = [&](unsigned step, bool divides) {
    const Expression &part = *schedule.steps[step].expression;
    if (mixed[step] || !varies(part))
      return;
    const Expression coefficient = without_factors(divides ? 1 / part : part, varies);
    if (known.insert(coefficient.node().get()).second)
      found.push_back(coefficient);
  };
  consider(schedule.roots[0], false);
  for (std::size_t s = 0; s < mixed.size(); ++s) {
    const Expression &e = *schedule.steps[s].expression;
    for (unsigned i = 0; mixed[s] && i < e.node()->arguments.size(); ++i)
      consider(schedule.steps[s].arguments[i], i == 1 && is(e, Operation::divide));
  }
  return found;
}

std::set<unsigned> slots_in(const Expression &formula)
{
  std::set<unsigned> slots;
  const std::vector<Expression> formulas{formula};
  for (const Schedule::Step &step : Schedule(formulas).steps)
    if (is(*step.expression, Operation::variable))
      slots.insert(step.expression->node()->slot);
  return slots;
}

bool has_slot_in(const Expression &formula, unsigned first, unsigned end)
{
  const std::set<unsigned> slots = slots_in(formula);
  return slots.lower_bound(first) != slots.lower_bound(end);
}

Expression substituted(const Expression &formula,
                       const std::map<unsigned, Expression> &replacements)
{
  return fold<Expression>(
      formula, [&](const Expression &e, const std::vector<Expression> &replaced) {
        if (is(e, Operation::variable) && replacements.count(e.node()->slot) > 0)
          return replacements.at(e.node()->slot);
        const bool is_unchanged =
            std::equal(replaced.begin(), replaced.end(), e.node()->arguments.begin(), same);
        return is_unchanged ? e : build(e.node()->operation, replaced);
      });
}

bool may_jump(const Expression &formula, const Property &varies)
{
  const std::vector<Expression> formulas{formula};
  const Schedule schedule(formulas);
  return any_of(schedule.steps, [&](const Schedule::Step &step) {
    const Expression &e = *step.expression;
    return (is(e, Operation::less) || is(e, Operation::less_equal) || is(e, Operation::sign)) &&
           varies(e);
  });
}

bool is_rotation_invariant(const Expression &formula, unsigned first_slot, unsigned second_slot)
{
  constexpr double rounding_of_rotation = 1e-13;
  // The point and the angle have no special values.
  const double x = 0.8317, y = -0.4693, angle = 1.1931;
  Random random(3);
  const auto visit = [&](const Expression &e, const std::vector<Rotated> &arguments) -> Rotated {
    if (const std::optional<double> constant = e.constant_value())
      return {*constant};
    if (is(e, Operation::variable) && e.node()->slot == first_slot)
      return {x, x * std::cos(angle) - y * std::sin(angle) - x, 1};
    if (is(e, Operation::variable) && e.node()->slot == second_slot)
      return {y, x * std::sin(angle) + y * std::cos(angle) - y, 1};
    const Rotated result = arguments.empty() ? Rotated() : polynomial_step(e, arguments);
    // A function of invariants is one too. It gets a random value, since its own could be zero. A
    // polynomial keeps its own, so that b and -b still cancel.
    if (all_of(arguments, [](const Rotated &a) { return a.change == 0; }))
      return {std::isnormal(result.value) ? result.value : 1.5 + random.next()};
    return std::abs(result.change) <= rounding_of_rotation * result.terms ? Rotated{result.value}
                                                                          : result;
  };
  return fold<Rotated>(formula, visit).change == 0;
}

std::optional<Expression> undefined_part(const Expression &formula,
                                         const std::vector<double> &slot_values)
{
  using Outcome = std::pair<double, std::optional<Expression>>;
  const auto visit = [&](const Expression &e, const std::vector<Outcome> &arguments) -> Outcome {
    std::array<double, 3> numbers{};
    for (std::size_t i = 0; i < arguments.size(); ++i)
      numbers[i] = arguments[i].first;
    const double value =
        arguments.empty() ? e.evaluate(slot_values) : compute(e.node()->operation, numbers.data());
    if (std::isfinite(value))
      return {value, std::nullopt};
    if (is(e, Operation::select) && std::isfinite(numbers[0]))
      return arguments[numbers[0] != 0 ? 1 : 2];
    for (const Outcome &argument : arguments)
      if (argument.second)
        return {value, argument.second};
    return {value, e};
  };
  return fold<Outcome>(formula, visit).second;
}

std::string text_of(const Expression &formula, const std::vector<std::string> &names)
{
  constexpr std::size_t longest = 80;
  // Each operator has its symbol and how tightly it binds. Atoms and calls bind tightest.
  constexpr unsigned atom = 5;
  using Text = std::pair<std::string, unsigned>;
  static const std::map<Operation, Text> operators = {
      {Operation::less, {" < ", 1}},   {Operation::less_equal, {" <= ", 1}},
      {Operation::equal, {" == ", 1}}, {Operation::not_equal, {" != ", 1}},
      {Operation::add, {" + ", 2}},    {Operation::subtract, {" - ", 2}},
      {Operation::multiply, {"*", 3}}, {Operation::scale, {"*", 3}},
      {Operation::divide, {"/", 3}},   {Operation::power, {"^", 4}}};
  const auto inside = [](const Text &text, unsigned binding) {
    return text.second < binding ? "(" + text.first + ")" : text.first;
  };
  // The sign of a product's first factor is drawn to its front, where two cancel.
  constexpr unsigned negated = 0;
  const auto negative = [&](const Text &text) {
    return text.second == negated ? Text{text.first.substr(1), 3}
                                  : Text{"-" + inside(text, 3), negated};
  };
  const auto whole = [&](const Expression &e, std::vector<Text> arguments) -> Text {
    if (const std::optional<double> constant = e.constant_value())
      return {concat(*constant), *constant < 0 ? negated : atom};
    if (is(e, Operation::variable))
      return {names.at(e.node()->slot), atom};
    if (is(e, Operation::table))
      return {"interpolate(" + arguments[0].first + ", ...)", atom};
    if (is(e, Operation::negate))
      return negative(arguments[0]);
    if (is(e, Operation::power) && argument(e, 1).constant_value() == 0.5)
      return {"sqrt(" + arguments[0].first + ")", atom};
    if (const auto infix = operators.find(e.node()->operation); infix != operators.end()) {
      const auto &[symbol, binding] = infix->second;
      const bool has_sign = arguments[0].second == negated && binding < 4;
      const bool moves_sign = has_sign && binding == 3;
      if (has_sign)
        arguments[0] = moves_sign ? negative(arguments[0]) : Text{arguments[0].first, binding};
      const Text text{inside(arguments[0], is(e, Operation::power) ? atom : binding) + symbol +
                          inside(arguments[1], binding + 1),
                      binding};
      return moves_sign ? negative(text) : text;
    }
    const auto texts = mapped(arguments, [](const Text &text) { return text.first; });
    return {name_of(e) + "(" + join(texts, ", ") + ")", atom};
  };
  const auto visit = [&](const Expression &e, const std::vector<Text> &arguments) {
    Text text = whole(e, arguments);
    if (text.first.size() > longest)
      text.first = text.first.substr(0, longest) + "...";
    return text;
  };
  return fold<Text>(formula, visit).first;
}
} // namespace furca::expression

// Implements the arithmetic, substitution and evaluation of formulas.

#include <furca/expression/expression.h>

#include "build.h"
#include "expression/analysis/structure.h"
#include "expression/reading/table.h"

#include <algorithm>

namespace furca
{
using namespace expression;

Expression::Expression(std::shared_ptr<const ExpressionNode> node) : root(std::move(node)) {}

Expression Expression::substitute(unsigned slot, const Expression &replacement) const
{
  return substituted(*this, {{slot, replacement}});
}

bool Expression::depends_on(unsigned slot) const
{
  const bool marked = ((root->slot_mask >> std::min(slot, ExpressionNode::shared_bit)) & 1) != 0;
  if (!marked || slot < ExpressionNode::shared_bit)
    return marked;
  std::call_once(root->finds_high_slots, [&] {
    const std::set<unsigned> slots = slots_in(*this);
    root->high_slots.assign(slots.lower_bound(ExpressionNode::shared_bit), slots.end());
  });
  return std::binary_search(root->high_slots.begin(), root->high_slots.end(), slot);
}

std::optional<double> Expression::constant_value() const
{
  return is(*this, Operation::constant) ? std::optional(root->value) : std::nullopt;
}

bool Expression::is_zero() const
{
  return constant_value() == 0.;
}

std::optional<unsigned>
Expression::polynomial_degree(const std::vector<unsigned> &slot_degrees) const
{
  // Degrees are reals, so that they cannot wrap around and infinity can mean "no polynomial".
  constexpr double no_polynomial = INFINITY;
  const auto degree_of = [&](const Expression &e, const std::vector<double> &degrees) -> double {
    switch (e.root->operation) {
    case Operation::variable:
      return e.root->slot < slot_degrees.size() ? slot_degrees[e.root->slot] : 0;
    case Operation::constant:
    case Operation::less:
    case Operation::less_equal:
    case Operation::equal:
    case Operation::not_equal:
    case Operation::sign:
      return 0;
    case Operation::negate:
    case Operation::abs:
      return degrees[0];
    case Operation::add:
    case Operation::subtract:
    case Operation::min:
    case Operation::max:
      return std::max(degrees[0], degrees[1]);
    case Operation::select:
      return std::max(degrees[1], degrees[2]);
    case Operation::multiply:
    case Operation::scale:
      return degrees[0] + degrees[1];
    case Operation::divide:
      return degrees[1] == 0 ? degrees[0] : no_polynomial;
    case Operation::table: {
      const unsigned own = table_numbered(argument(e, 1).root->value).degree;
      return own == 0 ? 0 : own * degrees[0];
    }
    case Operation::power:
    case Operation::signed_power:
      if (const auto exponent = integer_value(argument(e, 1)); exponent && *exponent > 0)
        return degrees[0] * *exponent;
      [[fallthrough]];
    default:
      return *std::max_element(degrees.begin(), degrees.end()) == 0 ? 0 : no_polynomial;
    }
  };
  const double degree = fold<double>(*this, degree_of);
  if (degree > std::numeric_limits<unsigned>::max())
    return std::nullopt;
  return static_cast<unsigned>(degree);
}

double Expression::evaluate(const std::vector<double> &slot_values) const
{
  if (is(*this, Operation::constant))
    return root->value;
  return fold<double>(*this, [&](const Expression &e, const std::vector<double> &arguments) {
    if (is(e, Operation::constant))
      return e.root->value;
    if (is(e, Operation::variable))
      return slot_values.at(e.root->slot);
    return compute(e.root->operation, arguments.data());
  });
}

Expression operator+(const Expression &a, const Expression &b)
{
  return build(Operation::add, {a, b});
}

Expression operator-(const Expression &a, const Expression &b)
{
  return build(Operation::subtract, {a, b});
}

Expression operator*(const Expression &a, const Expression &b)
{
  return build(Operation::multiply, {a, b});
}

Expression operator/(const Expression &a, const Expression &b)
{
  return build(Operation::divide, {a, b});
}

Expression operator-(const Expression &a)
{
  return build(Operation::negate, {a});
}
} // namespace furca

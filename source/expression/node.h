#pragma once

// Declares the graph that represents a formula.

#include "operation.h"

#include <furca/expression/expression.h>

#include <array>
#include <cstdint>
#include <mutex>
#include <vector>

namespace furca
{
/// A vertex of the graph of all formulas. Equal formulas share one node, so comparing addresses
/// compares structure, and repeated derivatives stay small.
struct ExpressionNode {
  /// Slots from this one on share the last bit of `slot_mask`.
  static constexpr unsigned shared_bit = 63;

  ExpressionNode() = default;
  ExpressionNode(const ExpressionNode &) = delete;
  ExpressionNode &operator=(const ExpressionNode &) = delete;
  ~ExpressionNode();

  expression::Operation operation = expression::Operation::constant;
  double value = 0;
  unsigned slot = 0;
  std::vector<Expression> arguments;
  std::uint64_t slot_mask = 0;
  /// The slots that share the last bit, in rising order. They are found when first asked for.
  mutable std::vector<unsigned> high_slots;
  mutable std::once_flag finds_high_slots;
};
} // namespace furca

namespace furca::expression
{
/// The node exactly as given; `build` simplifies first.
Expression operation_node(Operation operation, std::vector<Expression> arguments);

inline bool is(const Expression &e, Operation operation)
{
  return e.node()->operation == operation;
}

inline bool same(const Expression &a, const Expression &b)
{
  return a.node() == b.node();
}

inline const Expression &argument(const Expression &e, unsigned index)
{
  return e.node()->arguments[index];
}

/// The distinct subexpressions of some formulas, each after its arguments. Passes loop over this
/// and do not recurse, since a long sum is as deep as it is long.
struct Schedule {
  /// Points into `formulas`, which must outlive the schedule.
  explicit Schedule(const std::vector<Expression> &formulas);

  struct Step {
    const Expression *expression;
    std::array<unsigned, 3> arguments;
  };
  std::vector<Step> steps;
  /// The step of each formula.
  std::vector<unsigned> roots;
};

/// Calls `visit(subexpression, results for its arguments)` once for each distinct subexpression,
/// and returns the result for the whole.
template <typename Result, typename Visit>
Result fold(const Expression &formula, const Visit &visit)
{
  const std::vector<Expression> formulas{formula};
  const Schedule schedule(formulas);
  std::vector<Result> results, arguments;
  results.reserve(schedule.steps.size());
  for (const Schedule::Step &step : schedule.steps) {
    arguments.clear();
    for (std::size_t i = 0; i < step.expression->node()->arguments.size(); ++i)
      arguments.push_back(results[step.arguments[i]]);
    results.push_back(visit(*step.expression, arguments));
  }
  return results.back();
}
} // namespace furca::expression

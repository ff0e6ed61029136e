// Shares equal nodes among formulas by hash consing, and orders nodes for evaluation by a
// depth-first search.

#include "node.h"

#include <algorithm>
#include <cstring>
#include <unordered_map>

namespace furca
{
using namespace expression;

namespace
{
/// The operation and slot, the value's bits, and the arguments' addresses.
using Key = std::array<std::uint64_t, 5>;

Key key_of(const ExpressionNode &node)
{
  Key key{(std::uint64_t{node.slot} << 8) | static_cast<std::uint64_t>(node.operation)};
  std::memcpy(&key[1], &node.value, sizeof(double));
  for (std::size_t i = 0; i < node.arguments.size(); ++i)
    key[2 + i] = reinterpret_cast<std::uintptr_t>(node.arguments[i].node().get());
  return key;
}

struct KeyHash {
  std::size_t operator()(const Key &key) const
  {
    std::uint64_t hash = 0;
    for (const std::uint64_t word : key)
      hash = (hash ^ (hash >> 32) ^ word) * 0x9e3779b97f4a7c15;
    return hash;
  }
};

struct LiveNodes {
  std::mutex mutex;
  std::unordered_map<Key, std::weak_ptr<const ExpressionNode>, KeyHash> by_key;
};

/// Never destroyed, because static expressions may outlive any other static object.
LiveNodes &live_nodes()
{
  static auto *const nodes = new LiveNodes;
  return *nodes;
}

/// The live node that equals `candidate`, or else `candidate` itself.
Expression share(const std::shared_ptr<const ExpressionNode> &candidate)
{
  LiveNodes &nodes = live_nodes();
  const std::lock_guard lock(nodes.mutex);
  auto &entry = nodes.by_key[key_of(*candidate)];
  if (auto existing = entry.lock())
    return Expression(std::move(existing));
  entry = candidate;
  return Expression(candidate);
}

void forget(const ExpressionNode &node)
{
  LiveNodes &nodes = live_nodes();
  const std::lock_guard lock(nodes.mutex);
  const auto entry = nodes.by_key.find(key_of(node));
  if (entry != nodes.by_key.end() && entry->second.expired())
    nodes.by_key.erase(entry);
}
} // namespace

ExpressionNode::~ExpressionNode()
{
  forget(*this);

  // The outermost destructor releases all descendants in a loop, or a long chain would overflow the
  // stack.
  thread_local std::vector<Expression> *pending = nullptr;
  if (pending != nullptr) {
    std::move(arguments.begin(), arguments.end(), std::back_inserter(*pending));
    return;
  }
  pending = &arguments;
  while (!arguments.empty()) {
    const Expression released = std::move(arguments.back());
    arguments.pop_back();
  }
  pending = nullptr;
}

Expression::Expression(double value)
{
  const auto node = std::make_shared<ExpressionNode>();
  node->value = value == 0 ? 0. : value; // One node for 0 and -0.
  *this = share(node);
}

Expression Expression::variable(unsigned slot)
{
  const auto node = std::make_shared<ExpressionNode>();
  node->operation = Operation::variable;
  node->slot = slot;
  node->slot_mask = std::uint64_t{1} << std::min(slot, ExpressionNode::shared_bit);
  return share(node);
}

Expression expression::operation_node(Operation operation, std::vector<Expression> arguments)
{
  const auto node = std::make_shared<ExpressionNode>();
  node->operation = operation;
  node->arguments = std::move(arguments);
  for (const Expression &a : node->arguments)
    node->slot_mask |= a.node()->slot_mask;
  return share(node);
}

Schedule::Schedule(const std::vector<Expression> &formulas)
{
  struct Visit {
    Step step;
    unsigned n_scheduled_arguments;
  };
  std::vector<Visit> path;
  std::unordered_map<const ExpressionNode *, unsigned> step_of;

  for (const Expression &formula : formulas) {
    if (step_of.count(formula.node().get()) == 0)
      path.push_back({{&formula, {}}, 0});
    while (!path.empty()) {
      auto &[step, n_scheduled] = path.back();
      const ExpressionNode &node = *step.expression->node();
      if (n_scheduled == node.arguments.size()) {
        step_of.emplace(&node, steps.size());
        steps.push_back(step);
        path.pop_back();
        continue;
      }
      const Expression &next = node.arguments[n_scheduled];
      if (const auto known = step_of.find(next.node().get()); known != step_of.end())
        step.arguments[n_scheduled++] = known->second;
      else
        path.push_back({{&next, {}}, 0});
    }
    roots.push_back(step_of.at(formula.node().get()));
  }
}
} // namespace furca

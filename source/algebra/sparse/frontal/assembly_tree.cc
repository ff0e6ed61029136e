// Orders the unknowns of a sparse matrix, and gathers them into fronts (Liu, SIAM Review 34, 1992).
// All of that is done on the compressed graph (Ashcraft, 1995), whose vertices are the groups of
// unknowns with the same neighbours, such as all fields on one edge of a mesh.

#include "assembly_tree.h"

#include "base/ranges.h"

#include <deal.II/base/config.h>

#include <trilinos_amd.h>
#ifdef DEAL_II_WITH_METIS
#include <metis.h>
#endif

#include <cmath>
#include <limits>
#include <numeric>
#include <random>
#include <unordered_map>
#include <utility>

namespace furca
{
namespace
{
struct OrderingOptions {
  /// Nested dissection is tried if minimum degree leaves more multiplications than this for each
  /// edge of the graph. The time that it takes to order is then less than one factorisation's.
  double work_for_dissection = 1e4;
  /// A front joins its parent if no more than this share of their factors would then be zeros.
  double share_of_zeros = 0.03;
  /// Or if there would be no more zeros than this, which cost less than a front's overhead.
  double free_zeros = 100;
};
constexpr OrderingOptions ordering;

constexpr unsigned none = std::numeric_limits<unsigned>::max();

/// Its edges are stored in both directions, as the ordering libraries want them.
struct CompressedGraph {
  explicit CompressedGraph(const SparsePattern &pattern);

  /// The unknowns of each vertex.
  std::vector<std::vector<unsigned>> members;
  std::vector<int> starts{0}, neighbours;
};

CompressedGraph::CompressedGraph(const SparsePattern &pattern)
{
  // Rows are told apart by sums of random keys, which agree by chance once in 2^64 times.
  std::vector<std::uint64_t> keys(pattern.n_owned);
  std::generate(keys.begin(), keys.end(), std::mt19937_64());
  std::unordered_map<std::uint64_t, unsigned> vertex_with_sum;
  std::vector<unsigned> vertex_of(pattern.n_owned);
  for (unsigned row = 0; row < pattern.n_owned; ++row) {
    std::uint64_t sum = 0;
    for (std::size_t k = pattern.row_starts[row]; k < pattern.row_starts[row + 1]; ++k)
      sum += keys[pattern.columns[k]];
    vertex_of[row] = vertex_with_sum.try_emplace(sum, vertex_with_sum.size()).first->second;
    members.resize(vertex_with_sum.size());
    members[vertex_of[row]].push_back(row);
  }

  std::vector<std::vector<int>> lists(members.size());
  std::vector<unsigned> seen_from(members.size(), none);
  for (unsigned vertex = 0; vertex < members.size(); ++vertex) {
    const unsigned row = members[vertex][0];
    seen_from[vertex] = vertex;
    for (std::size_t k = pattern.row_starts[row]; k < pattern.row_starts[row + 1]; ++k)
      if (const unsigned other = vertex_of[pattern.columns[k]];
          std::exchange(seen_from[other], vertex) != vertex) {
        lists[vertex].push_back(other);
        lists[other].push_back(vertex);
      }
  }
  for (std::vector<int> &list : lists) {
    sort_distinct(list);
    starts.push_back(push_back(neighbours, list).size());
  }
}

/// Approximate minimum degree (Amestoy, Davis and Duff, 1996).
std::vector<int> minimum_degree_order(const CompressedGraph &graph)
{
  std::vector<int> order(graph.members.size());
  std::iota(order.begin(), order.end(), 0);
  if (!graph.neighbours.empty() &&
      trilinos_amd_order(order.size(), graph.starts.data(), graph.neighbours.data(), order.data(),
                         nullptr, nullptr) < 0)
    throw std::bad_alloc();
  return order;
}

/// Nested dissection (Karypis and Kumar, 1998). Empty if there is none to be had.
std::vector<int> dissection_order([[maybe_unused]] const CompressedGraph &graph)
{
#ifdef DEAL_II_WITH_METIS
  idx_t size = graph.members.size();
  std::vector<idx_t> starts(graph.starts.begin(), graph.starts.end()),
      neighbours(graph.neighbours.begin(), graph.neighbours.end()), order(size), places(size),
      weights = mapped(graph.members, [](const auto &list) -> idx_t { return list.size(); });
  if (METIS_NodeND(&size, starts.data(), neighbours.data(), weights.data(), nullptr, order.data(),
                   places.data()) == METIS_OK)
    return {order.begin(), order.end()};
#endif
  return {};
}

/// The elimination tree of the graph's vertices in some order, with relaxed supernodes (Ashcraft
/// and Grimes, 1989). A node that has joined its parent has no pivots.
struct EliminationTree {
  EliminationTree(const CompressedGraph &graph, const std::vector<int> &order);

  struct Node {
    /// These two list vertices of the graph.
    std::vector<unsigned> pivots, border;
    std::vector<unsigned> children;
    /// The unknowns of those two lists, and the entries of one factor that are known to be zero.
    double n_pivots = 0, n_border = 0, n_zeros = 0;
  };
  std::vector<Node> nodes;
  std::vector<unsigned> roots;
  /// The multiplications of a factorisation.
  double work = 0;

private:
  void absorb_children(Node &node);
};

EliminationTree::EliminationTree(const CompressedGraph &graph, const std::vector<int> &order)
    : nodes(order.size())
{
  std::vector<unsigned> place_of(order.size()), seen_from(order.size(), none);
  for (unsigned place = 0; place < order.size(); ++place)
    place_of[order[place]] = place;
  for (unsigned place = 0; place < order.size(); ++place) {
    Node &node = nodes[place];
    const unsigned own = order[place];
    unsigned parent = none;
    const auto add_to_border = [&](unsigned vertex) {
      if (place_of[vertex] <= place || std::exchange(seen_from[vertex], place) == place)
        return;
      node.border.push_back(vertex);
      node.n_border += graph.members[vertex].size();
      parent = std::min(parent, place_of[vertex]);
    };
    std::for_each(graph.neighbours.begin() + graph.starts[own],
                  graph.neighbours.begin() + graph.starts[own + 1], add_to_border);
    for (const unsigned child : node.children)
      std::for_each(nodes[child].border.begin(), nodes[child].border.end(), add_to_border);
    node.pivots = {own};
    node.n_pivots = graph.members[own].size();
    work += node.n_pivots * std::pow(node.n_border + node.n_pivots / 2, 2);
    absorb_children(node);
    (parent == none ? roots : nodes[parent].children).push_back(place);
  }
}

void EliminationTree::absorb_children(Node &node)
{
  std::vector<unsigned> candidates = std::exchange(node.children, {});
  sort_by(candidates, [&](unsigned child) { return -nodes[child].n_border; });
  for (const unsigned place : candidates) {
    Node &child = nodes[place];
    const double n_pivots = node.n_pivots + child.n_pivots,
                 n_zeros = node.n_zeros + child.n_zeros +
                           child.n_pivots * (node.n_pivots + node.n_border - child.n_border);
    if (n_zeros >
        ordering.free_zeros + ordering.share_of_zeros * n_pivots * (n_pivots / 2 + node.n_border)) {
      node.children.push_back(place);
      continue;
    }
    node.pivots = std::move(push_back(child.pivots, node.pivots));
    push_back(node.children, child.children);
    node.n_pivots = n_pivots;
    node.n_zeros = n_zeros;
    child = {};
  }
}

EliminationTree cheapest_tree(const CompressedGraph &graph)
{
  EliminationTree tree(graph, minimum_degree_order(graph));
  if (graph.neighbours.empty() ||
      tree.work <= ordering.work_for_dissection * graph.neighbours.size())
    return tree;
  if (const std::vector<int> order = dissection_order(graph); !order.empty())
    if (EliminationTree other(graph, order); other.work < tree.work)
      return other;
  return tree;
}

/// Lists the fronts in postorder, with the unknowns themselves in their borders.
void list_fronts(const CompressedGraph &graph, const EliminationTree &tree, AssemblyTree &result)
{
  // The reverse of a preorder is a postorder.
  struct Visit {
    unsigned node, depth;
  };
  std::vector<Visit> visits, open = mapped(tree.roots, [](unsigned root) {
                               return Visit{root, 0};
                             });
  while (!open.empty()) {
    const Visit visit = visits.emplace_back(open.back());
    open.pop_back();
    for (const unsigned child : tree.nodes[visit.node].children)
      open.push_back({child, visit.depth + 1});
  }
  std::vector<unsigned> front_of(tree.nodes.size());
  std::array<std::size_t, 2> tops{};
  result.fronts.reserve(visits.size());
  for (auto visit = visits.rbegin(); visit != visits.rend(); ++visit) {
    const EliminationTree::Node &node = tree.nodes[visit->node];
    front_of[visit->node] = result.fronts.size();
    Front &front = result.fronts.emplace_back();
    front.first = result.order.size();
    front.n_pivots = node.n_pivots;
    for (const unsigned vertex : node.pivots)
      push_back(result.order, graph.members[vertex]);
    for (const unsigned vertex : node.border)
      push_back(front.border, graph.members[vertex]);
    if (front.n_pivots + front.border.size() > std::numeric_limits<std::uint16_t>::max())
      throw std::bad_alloc();
    front.children = items_at(front_of, node.children);
    front.stack = visit->depth % 2;
    front.offset = tops[front.stack];
    tops[front.stack] += front.border.size() * front.border.size();
    result.stack_sizes[front.stack] = std::max(result.stack_sizes[front.stack], tops[front.stack]);
    for (const unsigned child : front.children)
      tops[1 - front.stack] = std::min(tops[1 - front.stack], result.fronts[child].offset);
  }
}
} // namespace

AssemblyTree::AssemblyTree(const SparsePattern &pattern)
{
  if (pattern.columns.size() > std::numeric_limits<std::int32_t>::max())
    throw std::bad_alloc();
  const CompressedGraph graph(pattern);
  list_fronts(graph, cheapest_tree(graph), *this);

  std::vector<unsigned> place_of(order.size()), front_at(order.size()), row_at(order.size());
  for (unsigned place = 0; place < order.size(); ++place)
    place_of[order[place]] = place;
  for (unsigned k = 0; k < fronts.size(); ++k) {
    Front &front = fronts[k];
    std::fill_n(&front_at[front.first], front.n_pivots, k);
    front.border = items_at(place_of, front.border);
    std::sort(front.border.begin(), front.border.end());
  }
  std::vector<unsigned> counts(fronts.size());
  pattern.for_each_entry([&](unsigned row, unsigned column, std::size_t) {
    ++counts[front_at[std::min(place_of[row], place_of[column])]];
  });

  // A row's entries go to its own front, or to an earlier one that has the row in its border. The
  // rows come in the order of each border, so a cursor for each front finds them.
  std::vector<unsigned> cursors(fronts.size());
  for (unsigned k = 0; k < fronts.size(); ++k) {
    Front &front = fronts[k];
    front.entries.reserve(counts[k]);
    std::iota(&row_at[front.first], &row_at[front.first] + front.n_pivots, 0);
    for (unsigned i = 0; i < front.border.size(); ++i)
      row_at[front.border[i]] = front.n_pivots + i;
    for (const unsigned child : front.children)
      fronts[child].rows_in_parent = items_at(row_at, fronts[child].border);
    for (unsigned row = front.first; row < front.first + front.n_pivots; ++row)
      for (std::uint32_t position = pattern.row_starts[order[row]];
           position < pattern.row_starts[order[row] + 1]; ++position) {
        const unsigned column = place_of[pattern.columns[position]];
        const auto add = [position](Front &to, std::uint16_t i, std::uint16_t j) {
          to.entries.push_back({position, i, j});
        };
        if (column >= front.first) {
          add(front, row_at[row], row_at[column]);
          continue;
        }
        Front &earlier = fronts[front_at[column]];
        unsigned &cursor = cursors[front_at[column]];
        while (earlier.border[cursor] < row)
          ++cursor;
        add(earlier, earlier.n_pivots + cursor, column - earlier.first);
      }
  }
}
} // namespace furca

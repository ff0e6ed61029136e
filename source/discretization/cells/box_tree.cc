// Keeps the heavy headers of Boost.Geometry in one file.

#include "box_tree.h"

#include <boost/geometry.hpp>
#include <boost/geometry/index/rtree.hpp>
#include <boost/iterator/function_output_iterator.hpp>

namespace furca
{
namespace
{
namespace geometry = boost::geometry;
using TreePoint = geometry::model::point<double, 3, geometry::cs::cartesian>;
using TreeBox = geometry::model::box<TreePoint>;
using Leaf = std::pair<TreeBox, std::size_t>;

TreePoint moved(const Coordinates &point, double shift)
{
  return {point[0] + shift, point[1] + shift, point[2] + shift};
}

std::vector<Leaf> leaves_of(const std::vector<CellShapes::Box> &boxes)
{
  std::vector<Leaf> leaves;
  leaves.reserve(boxes.size());
  for (const auto &[low, high] : boxes)
    leaves.emplace_back(TreeBox(moved(low, 0), moved(high, 0)), leaves.size());
  return leaves;
}
} // namespace

struct BoxTree::Tree {
  static constexpr unsigned most_children = 8;
  geometry::index::rtree<Leaf, geometry::index::linear<most_children>> index;
};

BoxTree::BoxTree(const std::vector<CellShapes::Box> &boxes)
    : tree(new Tree{decltype(Tree::index)(leaves_of(boxes))})
{
}

BoxTree::~BoxTree() = default;

void BoxTree::search(const Coordinates &point, double nearest,
                     const std::function<double(std::size_t)> &visit) const
{
  const auto look = boost::make_function_output_iterator([&](const Leaf &leaf) {
    if (geometry::distance(moved(point, 0), leaf.first) < nearest)
      nearest = visit(leaf.second);
  });
  const auto within = [&](double reach) {
    tree->index.query(
        geometry::index::intersects(TreeBox(moved(point, -reach), moved(point, reach))), look);
  };
  // Most points lie in the contents of a box around them. For the others, any box bounds the
  // search.
  within(0);
  if (std::isinf(nearest))
    tree->index.query(geometry::index::nearest(moved(point, 0), 1), look);
  if (nearest > 0)
    within(nearest);
}
} // namespace furca

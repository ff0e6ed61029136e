#pragma once

// Finds the bounding boxes near a point with Boost.Geometry's R-tree (Guttman, 1984).

#include <furca/discretization/field.h>

#include <functional>

namespace furca
{
class BoxTree
{
public:
  explicit BoxTree(const std::vector<CellShapes::Box> &boxes);
  ~BoxTree();

  /// Calls `visit(number)` for the boxes that are nearer to the point than what it last returned.
  /// That is how near the contents of a box have come so far.
  void search(const Coordinates &point, double nearest,
              const std::function<double(std::size_t)> &visit) const;

private:
  struct Tree;
  std::unique_ptr<Tree> tree;
};
} // namespace furca

#pragma once

// Makes bounding boxes, and finds those near a point with Boost.Geometry's R-tree (Guttman, 1984).

#include <furca/discretization/field.h>

#include <algorithm>
#include <cmath>
#include <functional>

namespace furca
{
inline void widen(CellShapes::Box &box, const Coordinates &point)
{
  for (unsigned d = 0; d < 3; ++d) {
    box[0][d] = std::min(box[0][d], point[d]);
    box[1][d] = std::max(box[1][d], point[d]);
  }
}

/// The box around no points has its lower corner above its upper one.
inline CellShapes::Box box_around(const Coordinates *points, std::size_t count)
{
  CellShapes::Box box = {{{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}}};
  for (std::size_t i = 0; i < count; ++i)
    widen(box, points[i]);
  return box;
}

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

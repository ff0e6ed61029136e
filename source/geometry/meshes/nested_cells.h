#pragma once

// Places the nodes of the locally refined cells of a ball. A face between two cells at the sphere
// has a curved edge. The children of one cell would bend that face in another way than their
// unsplit neighbour does, and no degree mends the mismatch, so no estimate sees it. Each cell
// therefore takes its nodes from the map of its ancestor on the mesh's lowest level.

#include "base/ranges.h"
#include "geometry/vectors.h"

#include <furca/geometry/mesh.h>

#include <deal.II/fe/fe_tools.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/tria.h>

#include <utility>

namespace furca
{
class NestedCells
{
public:
  /// The nodes of a cell are the grid that has these points on each axis.
  NestedCells(unsigned level, std::vector<double> points)
      : lowest_level(level), axis(std::move(points))
  {
  }

  /// Returns false if the cell is its own ancestor, or if that is straight.
  bool place(dealii::Triangulation<3>::cell_iterator cell, const CellKey &key,
             Coordinates *positions)
  {
    for (unsigned level = key.level; level > lowest_level; --level)
      cell = cell->parent();
    if (key.level == lowest_level || !cell->has_boundary_lines())
      return false;
    // The cells come in the order of their keys, so those of one ancestor follow each other.
    static const Mapping mapping;
    if (std::exchange(ancestor, cell->index()) != cell->index())
      ancestor_nodes = mapping.nodes_of(cell);

    // Each sweep interpolates along the axis that runs fastest, and makes it the slowest.
    std::vector<Coordinates> grid = ancestor_nodes;
    for (unsigned d = 0; d < 3; ++d) {
      const DenseMatrix blend = line.tabulate(mapped(axis, [&](double point) {
        for (unsigned level = key.level; level > lowest_level; --level)
          point = (point + (key.child_number(level, 3) >> d & 1)) / 2;
        return Coordinates{point};
      }));
      const std::size_t n_lines = grid.size() / line.size();
      std::vector<Coordinates> next(n_lines * axis.size());
      for (std::size_t k = 0; k < next.size(); ++k)
        for (unsigned j = 0; j < line.size(); ++j)
          next[k] = next[k] + blend(k / n_lines, j) * grid[k % n_lines * line.size() + j];
      grid = std::move(next);
    }
    std::copy(grid.begin(), grid.end(), positions);
    return true;
  }

private:
  /// At this degree even a coarse cell follows the sphere to about ten digits.
  static constexpr unsigned degree = 8;

  struct Mapping : dealii::MappingQ<3> {
    Mapping() : MappingQ(degree) {}

    /// The nodes are in lexicographic order.
    std::vector<Coordinates> nodes_of(const dealii::Triangulation<3>::cell_iterator &cell) const
    {
      const std::vector<dealii::Point<3>> points = compute_mapping_support_points(cell);
      return mapped(dealii::FETools::lexicographic_to_hierarchic_numbering<3>(degree),
                    [&](unsigned k) {
                      return Coordinates{points[k][0], points[k][1], points[k][2]};
                    });
    }
  };

  unsigned lowest_level;
  std::vector<double> axis;
  ReferenceElement line{{1, false}, degree};
  int ancestor = -1;
  std::vector<Coordinates> ancestor_nodes;
};
} // namespace furca

#pragma once

#include <furca/geometry/mesh.h>

namespace furca
{
/// The shapes of one rank's cells, without anything that connects them.
class CellShapes
{
public:
  CellShapes(Communicator group, ReferenceElement shape, std::vector<CellKey> cell_keys,
             std::vector<Coordinates> cell_nodes);

  const Coordinates *nodes_of(std::size_t cell) const { return &nodes[cell * element.size()]; }
  Coordinates position(std::size_t cell, const Coordinates &reference) const;

  /// The same for many reference points, at which `blend` is the element tabulated.
  void append_positions(std::size_t cell, const DenseMatrix &blend,
                        std::vector<Coordinates> &positions) const;

  /// The same cells with their nodes elsewhere.
  std::shared_ptr<const CellShapes> moved_to(std::vector<Coordinates> other_nodes) const;

  double diameter(std::size_t cell) const;

  /// Over all ranks.
  double longest_edge() const;

  struct Location {
    std::size_t cell = 0;
    Coordinates reference{};
    /// From the point to the cell; 0 inside, and infinite if this rank has no cells.
    double distance;
  };

  /// The nearest of this rank's cells.
  Location locate(const Coordinates &point) const;
  Location locate_in(std::size_t cell, const Coordinates &point) const;

  using Box = std::array<Coordinates, 2>;
  /// Around all of this rank's cells.
  Box bounds() const;

  Communicator ranks;
  ReferenceElement element;
  std::vector<CellKey> keys;
  std::vector<Coordinates> nodes;

private:
  void build_tree() const;
  void search(std::size_t branch, const Coordinates &point, Location &best) const;

  /// A binary heap of bounding boxes whose leaves are the cells, which their order keeps together.
  mutable std::vector<Box> tree;
  mutable std::size_t last_found = 0;
};

double distance(const CellShapes::Box &box, const Coordinates &point);

/// Finite element functions together with their mesh, cell by cell. This is what is stored, drawn
/// and carried to other meshes.
struct Field {
  std::shared_ptr<const CellShapes> shapes;
  ReferenceElement element;
  unsigned n_functions = 1;
  /// [cell][function][basis function]
  std::vector<double> coefficients;

  const double *on_cell(std::size_t cell, unsigned function = 0) const
  {
    return &coefficients[(cell * n_functions + function) * element.size()];
  }

  struct Samples {
    /// [point][function]
    std::vector<double> values;
    /// How far each point is outside the mesh, in diameters of the nearest cell. Such a point gets
    /// the value at the nearest point of that cell.
    std::vector<double> outside;
  };

  /// Collective; each rank may ask for other points, anywhere.
  Samples sample(const std::vector<Coordinates> &points) const;

  struct Extremum {
    double value;
    Coordinates position;
    /// Of the cell that it is in.
    double cell_diameter;
  };

  /// The largest value of the first function times `sign`, between the nodes too. Collective.
  Extremum extremum(double sign) const;
};
} // namespace furca

#pragma once

// Evaluates a finite element function at any point.

#include <furca/geometry/mesh.h>

namespace furca
{
class BoxTree;

/// The shapes of one rank's cells, without anything that connects them.
class CellShapes
{
public:
  CellShapes(Communicator group, ReferenceElement shape, std::vector<CellKey> cell_keys,
             std::vector<Coordinates> cell_nodes);

  /// Those of a mesh, by maps of this degree.
  CellShapes(const Mesh &mesh, unsigned degree)
      : ranks(mesh.ranks), element(mesh.kind(), degree), keys(mesh.keys),
        nodes(mesh.node_positions(element))
  {
  }

  const Coordinates *nodes_of(std::size_t cell) const { return &nodes[cell * element.size()]; }
  Coordinates position(std::size_t cell, const Coordinates &reference) const;

  /// The same for many reference points, at which `blend` is the element tabulated.
  void append_positions(std::size_t cell, const DenseMatrix &blend,
                        std::vector<Coordinates> &positions) const;

  /// The positions of some reference points in every cell, as [cell][point].
  std::vector<Coordinates> positions(const std::vector<Coordinates> &points) const;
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
  /// The box around a cell, with a margin for its curved sides.
  Box box_of(std::size_t cell) const;

  /// These two are made when they are first needed.
  mutable std::shared_ptr<const BoxTree> tree;
  mutable std::optional<Box> all_cells;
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
  /// The values of a problem's unknown numbers, for each of its vectors in turn.
  std::vector<double> numbers;

  /// The functions with these numbers, without any `numbers`.
  Field functions(const std::vector<unsigned> &chosen) const;

  const double *on_cell(std::size_t cell, unsigned function = 0) const
  {
    return &coefficients[(cell * n_functions + function) * element.size()];
  }

  /// A function on a cell, at the points at which `table` is the element tabulated.
  std::vector<double> values_on(std::size_t cell, const DenseMatrix &table,
                                unsigned function = 0) const
  {
    return table *
           std::vector<double>(on_cell(cell, function), on_cell(cell, function) + element.size());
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
    /// The diameter of the cell that holds the point.
    double cell_diameter;
  };

  /// The largest value of the first function times `sign`, between the nodes too. Collective.
  Extremum extremum(double sign) const;
};
} // namespace furca

FURCA_BINDINGS_1_0(Field, it.shapes, it.element, it.n_functions, it.coefficients)

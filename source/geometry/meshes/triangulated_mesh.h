#pragma once

// Declares the mesh that rests on a deal.II triangulation.

#include <furca/geometry/mesh.h>

#include <deal.II/grid/tria.h>

namespace furca
{
/// A Mesh on a deal.II triangulation. p4est distributes quadrilaterals and hexahedra. It has no
/// intervals or triangles, so there each rank holds the whole triangulation and owns a stretch.
template <int dim>
class TriangulatedMesh : public Mesh
{
public:
  using Cell = typename dealii::Triangulation<dim>::cell_iterator;

  /// The triangulation starts empty.
  TriangulatedMesh(const std::shared_ptr<const Domain> &region, const Communicator &group);

  void build(unsigned refinements, const Criterion &criterion);

  std::shared_ptr<const Mesh> adapted(const std::vector<Mark> &marks) const override;
  DofTable number_dofs(const ReferenceElement &element) const override;
  std::vector<Coordinates> node_positions(const ReferenceElement &element) const override;
  std::vector<BoundaryFace> boundary_faces() const override;

  std::shared_ptr<const Mesh> on(const std::shared_ptr<const Domain> &other) const override;

  /// The part that a face of a cell is in, if any. An interior part has it from both sides, unless
  /// `from_one_side`.
  std::optional<unsigned> part_of_face(Cell cell, unsigned face, bool from_one_side) const;

  bool is_distributed() const { return dim > 1 && !domain->coarse.simplex; }

  /// Where a rank's stretch of `cells` begins, if the triangulation is not distributed.
  std::size_t first_cell_of(unsigned rank) const { return cells.size() * rank / ranks.size(); }

  const Cell &owned_cell(std::size_t i) const { return cells[first_owned_cell + i]; }

  std::shared_ptr<dealii::Triangulation<dim>> triangulation;
  /// By key: the owned cells if the triangulation is distributed, else all.
  std::vector<Cell> cells;

private:
  void create_coarse_mesh();
  void list_cells();
  void list_leaves(const Cell &cell, const CellKey &key);
  void apply(const std::vector<Mark> &marks);
  std::shared_ptr<const Mesh> rebuilt(const std::vector<Mark> &marks) const;

  std::size_t first_owned_cell = 0;
  bool has_interior_parts;
};

template <int dim>
Coordinates to_coordinates(const dealii::Point<dim> &point)
{
  Coordinates result{};
  for (unsigned d = 0; d < dim; ++d)
    result[d] = point[d];
  return result;
}

template <int dim>
dealii::Point<dim> to_point(const Coordinates &coordinates)
{
  dealii::Point<dim> result;
  for (unsigned d = 0; d < dim; ++d)
    result[d] = coordinates[d];
  return result;
}
} // namespace furca

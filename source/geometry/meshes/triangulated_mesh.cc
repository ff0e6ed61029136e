// Builds, refines and partitions meshes with deal.II and p4est.

#include "triangulated_mesh.h"

#include "base/offset.h"
#include "base/ranges.h"
#include "geometry/curves.h"
#include "geometry/vectors.h"
#include "nested_cells.h"
#include "simplex_mesh.h"

#include <furca/base/error.h>
#include <furca/geometry/mesh_from_cells.h>

#include <deal.II/distributed/tria.h>
#include <deal.II/fe/fe_nothing.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/grid/manifold_lib.h>

namespace furca
{
namespace
{
constexpr dealii::types::manifold_id round_wall = 1;

template <typename Accessor>
std::vector<Coordinates> vertices_of(const Accessor &cell)
{
  return tabulated(cell->n_vertices(), [&](unsigned v) { return to_coordinates(cell->vertex(v)); });
}

template <typename Accessor>
VertexSet vertex_set_of(const Accessor &face)
{
  return vertex_set(
      tabulated(face->n_vertices(), [&](unsigned v) { return face->vertex_index(v); }));
}

template <typename Cell>
unsigned coarse_cell_of(Cell cell)
{
  while (cell->level() > 0)
    cell = cell->parent();
  return cell->index();
}

/// Whether a face of a cell lies in the face of its parent that has the same number.
template <typename Cell>
bool is_on_face_of_parent(const Cell &cell, unsigned face, bool is_triangle)
{
  unsigned child = 0;
  while (cell->parent()->child(child) != cell)
    ++child;
  return is_triangle ? child == face || child == (face + 1) % 3
                     : (child >> face / 2 & 1) == face % 2;
}

} // namespace

template <int dim>
TriangulatedMesh<dim>::TriangulatedMesh(const std::shared_ptr<const Domain> &region,
                                        const Communicator &group)
    : has_interior_parts(region->has_interior_parts())
{
  domain = region;
  ranks = group;
  if constexpr (dim > 1)
    if (is_distributed()) {
      triangulation =
          std::make_unique<dealii::parallel::distributed::Triangulation<dim>>(ranks.get());
      return;
    }
  // No mesh smoothing: deal.II 9.4's crashes on triangles.
  triangulation = std::make_unique<dealii::Triangulation<dim>>();
}

template <int dim>
void TriangulatedMesh<dim>::create_coarse_mesh()
{
  const CoarseMesh &coarse = domain->coarse;
  const std::vector<dealii::Point<dim>> vertices =
      mapped(coarse.vertices, [&](const Coordinates &vertex) { return to_point<dim>(vertex); });
  std::vector<dealii::CellData<dim>> cell_data(coarse.cells.size());
  for (std::size_t c = 0; c < coarse.cells.size(); ++c) {
    const std::vector<unsigned> corners = oriented(coarse, coarse.cells[c]);
    cell_data[c].vertices.assign(corners.begin(), corners.end());
  }
  try {
    if (is_distributed())
      dealii::GridTools::consistently_order_cells(cell_data);
    triangulation->create_triangulation(vertices, cell_data, {});
  } catch (const dealii::ExceptionBase &) {
    throw InputError("the mesh cannot be used: its cells are distorted, or do not fit together");
  }

  for (const Cell &cell : triangulation->cell_iterators())
    for (const unsigned f : cell->face_indices())
      if (auto face = cell->face(f); face->at_boundary()) {
        const unsigned part = domain->face_parts.empty()
                                  ? domain->part_of(vertices_of(face))
                                  : domain->face_parts.at(vertex_set_of(face));
        face->set_boundary_id(part);
        if (domain->parts[part].curved)
          face->set_all_manifold_ids(round_wall);
      }
  if constexpr (dim > 1)
    if (const std::vector<unsigned> axes = domain->periodic_axes(); !axes.empty()) {
      std::vector<dealii::GridTools::PeriodicFacePair<Cell>> pairs;
      for (const unsigned d : axes)
        dealii::GridTools::collect_periodic_faces(*triangulation, 2 * d, 2 * d + 1, d, pairs);
      triangulation->add_periodicity(pairs);
    }
  if constexpr (dim > 1)
    if (domain->is_curved())
      triangulation->set_manifold(round_wall, dealii::SphericalManifold<dim>());
}

template <int dim>
void TriangulatedMesh<dim>::build(unsigned refinements, const Criterion &criterion)
{
  create_coarse_mesh();
  triangulation->refine_global(refinements);
  list_cells();
  while (criterion) {
    std::vector<Mark> marks(keys.size(), Mark::keep);
    bool any = false;
    for (std::size_t i = 0; i < keys.size(); ++i)
      if (keys[i].level < deepest_level(dim) && criterion(keys[i], vertices_of(owned_cell(i)))) {
        marks[i] = Mark::refine;
        any = true;
      }
    if (!ranks.any(any))
      break;
    apply(marks);
  }
}

template <int dim>
void TriangulatedMesh<dim>::list_leaves(const Cell &cell, const CellKey &key)
{
  if (cell->has_children())
    for (unsigned c = 0; c < cell->n_children(); ++c)
      list_leaves(cell->child(c), key.child(c, dim));
  else if (cell->is_locally_owned()) {
    cells.push_back(cell);
    keys.push_back(key);
  }
}

template <int dim>
void TriangulatedMesh<dim>::list_cells()
{
  cells.clear();
  keys.clear();
  for (unsigned root = 0; root < triangulation->n_cells(0); ++root) {
    unsigned index = root;
    if constexpr (dim > 1)
      if (is_distributed())
        index =
            static_cast<const dealii::parallel::distributed::Triangulation<dim> &>(*triangulation)
                .get_p4est_tree_to_coarse_cell_permutation()[root];
    list_leaves(Cell(triangulation.get(), 0, index), {root, 0, 0});
  }
  if (!is_distributed()) {
    first_owned_cell = first_cell_of(ranks.rank());
    keys = {keys.begin() + first_owned_cell, keys.begin() + first_cell_of(ranks.rank() + 1)};
  }
  regions.resize(domain->element_regions.empty() ? 0 : keys.size());
  for (std::size_t c = 0; c < regions.size(); ++c)
    regions[c] = domain->element_regions[domain->coarse.element_of(coarse_cell_of(owned_cell(c)))];

  unsigned lowest = deepest_level(dim), highest = 0;
  for (const CellKey &key : keys) {
    lowest = std::min(lowest, key.level);
    highest = std::max(highest, key.level);
  }
  lowest_level = ranks.min(lowest);
  highest_level = ranks.max(highest);
  n_global_cells = ranks.sum(keys.size());
}

template <int dim>
void TriangulatedMesh<dim>::apply(const std::vector<Mark> &marks)
{
  std::vector<double> all =
      mapped(marks, [&](const Mark mark) { return 1.0 * static_cast<int>(mark); });
  if (!is_distributed())
    all = ranks.concatenate(all);
  for (std::size_t i = 0; i < cells.size(); ++i) {
    const unsigned level = cells[i]->level();
    if (all[i] > 0 && level < deepest_level(dim))
      cells[i]->set_refine_flag();
    else if (all[i] < 0 && level > 0)
      cells[i]->set_coarsen_flag();
  }
  triangulation->execute_coarsening_and_refinement();
  list_cells();
}

template <int dim>
std::shared_ptr<const Mesh> TriangulatedMesh<dim>::rebuilt(const std::vector<Mark> &marks) const
{
  // A cell is split if a wanted leaf lies below it. One that is to be coarsened asks for nothing
  // below its parent, but for the parent itself.
  std::vector<CellKey> wanted;
  for (std::size_t i = 0; i < keys.size(); ++i) {
    CellKey key = keys[i];
    if (marks[i] == Mark::refine && key.level < deepest_level(dim))
      key = key.child(0, dim);
    else if (marks[i] == Mark::coarsen && key.level > 0) {
      --key.level;
      key.path &= ~(~std::uint64_t{0} >> dim * key.level);
    }
    wanted.push_back(key);
  }
  wanted = gathered(ranks, wanted);
  std::sort(wanted.begin(), wanted.end());
  return mesh_with_cells(domain, ranks, wanted);
}

template <int dim>
std::shared_ptr<const Mesh> TriangulatedMesh<dim>::adapted(const std::vector<Mark> &marks) const
{
  // deal.II 9.4 cannot coarsen simplices, and its copy of a periodic mesh refers to the original.
  if ((dim > 1 && !domain->periodic_axes().empty()) ||
      (kind().simplex && ranks.any(contains(marks, Mark::coarsen))))
    return rebuilt(marks);
  const auto result = std::make_shared<TriangulatedMesh>(domain, ranks);
  result->triangulation->copy_triangulation(*triangulation);
  result->list_cells();
  result->apply(marks);
  return result;
}

template <int dim>
std::vector<Coordinates>
TriangulatedMesh<dim>::node_positions(const ReferenceElement &element) const
{
  const std::vector<Coordinates> &nodes = element.nodes.points;
  const DenseMatrix straight = ReferenceElement(kind(), 1).tabulate(nodes);
  const bool may_bend = element.degree > 1 && domain->is_curved();

  const std::vector<dealii::Point<dim>> points =
      mapped(nodes, [&](const Coordinates &node) { return to_point<dim>(node); });
  const dealii::MappingQ<dim> mapping(may_bend ? element.degree : 1);
  const dealii::FE_Nothing<dim> nothing;
  dealii::FEValues<dim> bent(mapping, nothing, dealii::Quadrature<dim>(points),
                             dealii::update_quadrature_points);

  std::optional<NestedCells> nested;
  if (dim == 3 && domain->is_curved() && !is_uniform())
    nested.emplace(lowest_level, element.nodes.axis);

  std::vector<Coordinates> positions;
  positions.reserve(keys.size() * nodes.size());
  for (std::size_t c = 0; c < keys.size(); ++c) {
    const Cell &cell = owned_cell(c);
    append_blended(straight, vertices_of(cell).data(), positions);
    Coordinates *position = &positions[c * nodes.size()];
    if (domain->curves)
      bend(*domain, coarse_cell_of(cell), position, nodes.size());
    if constexpr (dim == 3)
      if (nested && nested->place(cell, keys[c], position))
        continue;
    if constexpr (dim > 1) {
      if (!may_bend || !cell->has_boundary_lines())
        continue;
      if (!kind().simplex) {
        bent.reinit(cell);
        std::transform(bent.get_quadrature_points().begin(), bent.get_quadrature_points().end(),
                       position, to_coordinates<dim>);
        continue;
      }
      // A quadratic simplex has just the midpoints of its edges to move.
      for (unsigned l = 0; l < cell->n_lines(); ++l) {
        const auto line = cell->line(l);
        const Coordinates middle = to_coordinates(line->center());
        for (std::size_t i = 0; i < nodes.size() && line->manifold_id() == round_wall; ++i)
          if (distance(position[i], middle) < 1e-6 * line->diameter())
            position[i] = line->vertex(0).norm() * unit(middle);
      }
    }
  }
  return positions;
}

template <int dim>
std::shared_ptr<const Mesh>
TriangulatedMesh<dim>::on(const std::shared_ptr<const Domain> &other) const
{
  const auto copy = std::make_shared<TriangulatedMesh>(*this);
  copy->domain = other;
  return copy;
}

template <int dim>
std::optional<unsigned> TriangulatedMesh<dim>::part_of_face(Cell cell, unsigned face,
                                                            bool from_one_side) const
{
  if (cell->at_boundary(face))
    return cell->face(face)->boundary_id();
  if (!has_interior_parts)
    return std::nullopt;
  for (; cell->level() > 0; cell = cell->parent())
    if (!is_on_face_of_parent(cell, face, kind().simplex))
      return std::nullopt;
  const auto found = domain->face_parts.find(vertex_set_of(cell->face(face)));
  if (found == domain->face_parts.end() ||
      (from_one_side && !is_above(domain->coarse, cell->index(), found->first)))
    return std::nullopt;
  return found->second;
}

template <int dim>
std::vector<BoundaryFace> TriangulatedMesh<dim>::boundary_faces() const
{
  const std::vector<Coordinates> corners = kind().vertices();
  std::vector<BoundaryFace> faces;
  for (unsigned c = 0; c < keys.size(); ++c) {
    const Cell &cell = owned_cell(c);
    for (const unsigned f : cell->face_indices())
      if (const std::optional<unsigned> part = part_of_face(cell, f, true)) {
        BoundaryFace face{c, *part, {}};
        for (unsigned v = 0; v < corners.size(); ++v)
          for (unsigned w = 0; w < cell->face(f)->n_vertices(); ++w)
            if (cell->vertex_index(v) == cell->face(f)->vertex_index(w))
              face.vertices.push_back(corners[v]);
        faces.push_back(face);
      }
  }
  return faces;
}

template class TriangulatedMesh<1>;
template class TriangulatedMesh<2>;
template class TriangulatedMesh<3>;

std::shared_ptr<const Mesh> Mesh::create(const std::shared_ptr<const Domain> &domain,
                                         const Communicator &ranks, unsigned refinements,
                                         const Criterion &criterion)
{
  if (domain->coarse.simplex && (!criterion || domain->dim() == 3))
    return uniform_simplices(domain, ranks, refinements, criterion);
  const auto built = [&](auto mesh) -> std::shared_ptr<const Mesh> {
    mesh->build(refinements, criterion);
    return mesh;
  };
  if (domain->dim() == 1)
    return built(std::make_shared<TriangulatedMesh<1>>(domain, ranks));
  if (domain->dim() == 2)
    return built(std::make_shared<TriangulatedMesh<2>>(domain, ranks));
  return built(std::make_shared<TriangulatedMesh<3>>(domain, ranks));
}
} // namespace furca

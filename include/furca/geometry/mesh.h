#pragma once

// Declares a mesh that is shared out among ranks, without deal.II's headers.

#include <furca/base/communicator.h>
#include <furca/geometry/reference_element.h>

#include <cstdint>
#include <memory>
#include <tuple>

namespace furca
{
/// Names a cell by its descent from the coarse mesh. Keys order the cells along a space-filling
/// curve, of which each rank owns one stretch; neither depends on the number of ranks.
struct CellKey {
  std::uint32_t root = 0;
  std::uint32_t level = 0;
  /// The child numbers, `dim` bits each, from the highest bit down.
  std::uint64_t path = 0;

  CellKey child(unsigned number, unsigned dim) const;
  /// Which child the ancestor on this level is of its parent.
  unsigned child_number(unsigned on_level, unsigned dim) const;
  /// Whether `other` is this cell or a descendant.
  bool contains(const CellKey &other, unsigned dim) const;

  bool operator<(const CellKey &other) const
  {
    return std::tie(root, path, level) < std::tie(other.root, other.path, other.level);
  }
  bool operator==(const CellKey &other) const { return !(*this < other) && !(other < *this); }
};

/// How an element's unknowns are numbered on one rank: its own first, then the ghosts.
struct DofTable {
  std::uint64_t n_global = 0, first_owned = 0;
  unsigned n_owned = 0;
  /// Their global numbers, increasing.
  std::vector<std::uint64_t> ghosts;
  /// For each owned cell, in the order of the element's nodes.
  std::vector<unsigned> cell_dofs;

  /// An unknown that is a combination of free ones, such as a hanging node.
  struct Dependent {
    unsigned dof;
    std::vector<std::pair<unsigned, double>> terms;
  };
  std::vector<Dependent> dependents;

  /// Each owned unknown on the boundary with each part that it lies on, sorted.
  std::vector<std::pair<unsigned, unsigned>> boundary_dofs;
};

struct BoundaryFace {
  unsigned cell, part;
  /// The face's vertices in the reference cell.
  std::vector<Coordinates> vertices;
};

enum class Mark : std::int8_t { coarsen = -1, keep = 0, refine = 1 };

/// An immutable distributed mesh of any dimension. Its lists are of this rank's cells, by key.
class Mesh
{
public:
  /// Whether a cell, with these vertices, is to be split.
  using Criterion = std::function<bool(const CellKey &, const std::vector<Coordinates> &)>;

  /// Refines the coarse mesh uniformly, and then until the criterion, if any, is met.
  static std::shared_ptr<const Mesh> create(const std::shared_ptr<const Domain> &domain,
                                            const Communicator &ranks, unsigned refinements,
                                            const Criterion &criterion = nullptr);

  /// Cells on this level cannot be split.
  static unsigned deepest_level(unsigned dim);

  virtual ~Mesh() = default;

  virtual std::shared_ptr<const Mesh> adapted(const std::vector<Mark> &marks) const = 0;
  std::shared_ptr<const Mesh> refined_globally() const;
  std::shared_ptr<const Mesh> coarsened_globally() const;

  /// A Bernstein element gets the constraints that make it C1.
  virtual DofTable number_dofs(const ReferenceElement &element) const = 0;

  /// The positions of the element's nodes in each cell, curved boundaries followed.
  virtual std::vector<Coordinates> node_positions(const ReferenceElement &element) const = 0;

  /// A face of an interior part is listed from one of its sides.
  virtual std::vector<BoundaryFace> boundary_faces() const = 0;

  /// The same cells on a domain that differs in its curves alone. Null if the mesh cannot do that.
  virtual std::shared_ptr<const Mesh> on(const std::shared_ptr<const Domain> &) const
  {
    return nullptr;
  }

  unsigned region(std::size_t cell) const { return regions.empty() ? 0 : regions[cell]; }
  CellKind kind() const { return {domain->dim(), domain->coarse.simplex}; }
  bool is_uniform() const { return lowest_level == highest_level; }

  std::shared_ptr<const Domain> domain;
  Communicator ranks;
  std::vector<CellKey> keys;
  /// These are over all ranks.
  std::uint64_t n_global_cells = 0;
  unsigned lowest_level = 0, highest_level = 0;
  /// The region of each cell; empty if the domain has at most one.
  std::vector<unsigned> regions;
};
} // namespace furca

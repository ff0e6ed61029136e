// Implements the operations on a mesh that need no triangulation.

#include <furca/geometry/mesh_from_cells.h>

#include <algorithm>

namespace furca
{
CellKey CellKey::child(unsigned number, unsigned dim) const
{
  return {root, level + 1, path | std::uint64_t{number} << (64 - dim * (level + 1))};
}

unsigned CellKey::child_number(unsigned on_level, unsigned dim) const
{
  return path >> (64 - dim * on_level) & ((1U << dim) - 1);
}

bool CellKey::contains(const CellKey &other, unsigned dim) const
{
  return root == other.root && level <= other.level &&
         (level == 0 || (path ^ other.path) >> (64 - dim * level) == 0);
}

unsigned Mesh::deepest_level(unsigned dim)
{
  // p4est's limits in 2D and 3D; in 1D, rounding errors in the nodes.
  return dim == 1 ? 40 : dim == 2 ? 29 : 18;
}

std::shared_ptr<const Mesh> Mesh::refined_globally() const
{
  return adapted(std::vector(keys.size(), Mark::refine));
}

std::shared_ptr<const Mesh> Mesh::coarsened_globally() const
{
  if (is_uniform() && highest_level > 0)
    return create(domain, ranks, highest_level - 1);
  return adapted(std::vector(keys.size(), Mark::coarsen));
}

std::shared_ptr<const Mesh> mesh_with_cells(const std::shared_ptr<const Domain> &domain,
                                            const Communicator &ranks,
                                            const std::vector<CellKey> &cells)
{
  return Mesh::create(domain, ranks, 0, [&](const CellKey &key, const std::vector<Coordinates> &) {
    const auto next = std::upper_bound(cells.begin(), cells.end(), key);
    return next != cells.end() && key.contains(*next, domain->dim());
  });
}
} // namespace furca

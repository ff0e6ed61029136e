// Refines a coarse mesh until it has the given cells.

#include <furca/geometry/mesh_from_cells.h>

#include <algorithm>

namespace furca
{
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

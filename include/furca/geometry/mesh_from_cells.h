#pragma once

// Rebuilds a refined mesh from the list of its cells.

#include <furca/geometry/mesh.h>

namespace furca
{
/// The coarsest mesh that has each of these cells or its descendants. Every rank gives them all, in
/// order.
std::shared_ptr<const Mesh> mesh_with_cells(const std::shared_ptr<const Domain> &domain,
                                            const Communicator &ranks,
                                            const std::vector<CellKey> &cells);
} // namespace furca

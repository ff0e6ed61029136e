// Declares the uniformly refined mesh of triangles or tetrahedra.
#pragma once

#include <furca/geometry/mesh.h>

namespace furca
{
/// A mesh of which each rank holds only its own stretch of cells, with elements of any degree.
/// deal.II 9.4 has simplices of degree 2 at most, and its tetrahedra get flatter with each level.
/// A criterion that asks for any cell to be split has all of them split.
std::shared_ptr<const Mesh> uniform_simplices(const std::shared_ptr<const Domain> &domain,
                                              const Communicator &ranks, unsigned refinements,
                                              const Mesh::Criterion &criterion = nullptr);
} // namespace furca

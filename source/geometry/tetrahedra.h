#pragma once

// Declares the uniform refinement of a mesh of tetrahedra.

#include <furca/geometry/domain.h>

#include <map>

namespace furca
{
/// A domain's tetrahedra refined uniformly by Bey's rule, under which they keep their shapes.
/// deal.II 9.4's own children get flatter with each level, and lose an order of convergence.
struct RefinedTetrahedra {
  using Face = std::array<unsigned, 3>;

  RefinedTetrahedra(const Domain &domain, unsigned refinements);

  /// The part of the boundary that a face, given by its vertices in any order, is in.
  unsigned part_of(Face face) const;

  /// Each cell's eight children follow one another.
  CoarseMesh mesh;

private:
  void refine(const Domain &domain);

  std::map<Face, unsigned> boundary;
};
} // namespace furca

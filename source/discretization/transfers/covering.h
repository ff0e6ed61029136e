#pragma once

// Declares how the cells of two refinements of one coarse mesh cover each other.

#include "discretization/spaces/space.h"

namespace furca
{
/// The cells of a coarse space that lie over this rank's cells of a finer mesh, with access to
/// their unknowns. The two meshes are shared out differently, but both along the same curve.
class Covering
{
public:
  Covering(const Space &coarse_space, const Mesh &fine);

  /// Sets `values` from a coarse vector, dependent unknowns included.
  void fetch(const Vector &coarse_vector) const;

  /// The transpose: sums `values` into a coarse vector.
  void sum_into(Vector &coarse_vector) const;

  /// Sums `values` over the ranks, and does nothing about dependent unknowns.
  void sum_plainly_into(Vector &coarse_vector) const;

  std::vector<CellKey> keys;
  /// For each of the fine mesh's cells, its ancestor's place in `keys`.
  std::vector<unsigned> ancestors;
  /// [cell][basis function], as places in `values`.
  std::vector<unsigned> dofs;
  mutable std::vector<double> values;

private:
  const Space &coarse;
  std::optional<GhostExchange> exchange;
};

/// Where a descendant's first vertex is in its ancestor, in widths of the descendant.
std::array<unsigned, 3> offset_in(const CellKey &ancestor, const CellKey &descendant, unsigned dim);
} // namespace furca

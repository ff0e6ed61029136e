#pragma once

// Declares the transfer between two levels of a multigrid hierarchy.

#include "discretization/spaces/space.h"

namespace furca
{
/// Interpolation from a coarser space into a finer one, and its transpose, on the free unknowns.
class LevelTransfer
{
public:
  virtual ~LevelTransfer() = default;
  virtual void add_prolonged(const Vector &coarse, Vector &fine) const = 0;
  virtual void restrict(const Vector &fine, Vector &coarse) const = 0;
};

/// The spaces are on the same mesh, or else both of degree 1 and on nested tensor meshes.
std::unique_ptr<LevelTransfer> make_level_transfer(const Space &coarse, const Space &fine);
} // namespace furca

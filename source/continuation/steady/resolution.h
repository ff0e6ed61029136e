#pragma once

// Tells where a branch leaves what its mesh can resolve.

#include <furca/continuation/path.h>
#include <furca/nonlinear/laboratory.h>

namespace furca
{
enum class Resolution {
  adequate,
  /// A layer is too thin for the mesh. The points are inaccurate, but the diagram stands.
  thin_layer,
  /// A peak is too narrow for the mesh, which then makes folds and branch points of its own.
  narrow_peak
};

/// Solves for the point again in a richer space, if the cells are large beside the lengths that the
/// source sets. Unless `is_thorough`, they must be very large. `limit` is the relative change that
/// is too much. The special points just before it must be found again too. The problem must be
/// linearised at or near the point.
Resolution resolution_at(ResultStore &store, const Path &path, const Point &point,
                         const std::vector<Finding> &special_points, double limit,
                         bool is_thorough);
} // namespace furca

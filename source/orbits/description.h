// Measures, judges and stores a periodic orbit.
#pragma once

#include "floquet.h"

#include <furca/tasks/workshop.h>

namespace furca
{
/// An orbit along a branch has a Series::tail() below the first. One that is reported has the
/// second.
constexpr double tail_along_branch = 1e-4, tail_of_results = 1e-7;

/// An orbit to be described.
struct OrbitFinding {
  Orbit orbit;
  Role role = Role::point;
  /// For a special point, the place of its critical multiplier.
  unsigned place = 0;
  /// Empty unless they are known.
  std::vector<Complex> multipliers;
  /// Whether it is a fold on a stretch where the parameter stands still to rounding, so that its
  /// multiplier alone shows it.
  bool is_vertical = false;
};

/// The function along a branch whose zero is a special point: the parameter's slope, or else the
/// modulus of a multiplier, less 1.
Arc::TestFunction test_function(const std::shared_ptr<OrbitSystem> &system, bool is_turn,
                                unsigned place, bool is_precise);

/// Anything but a mere point is first solved for with full accuracy in time, which `finding` then
/// has, and again in a richer space for its estimate. Its state at phase 0 is stored as `name`.
Description describe_orbit(FiniteElementStore &store, OrbitFinding &finding,
                           const std::string &name);
} // namespace furca

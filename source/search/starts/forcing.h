#pragma once

// Finds solutions by pulling a known one away with a load. The branch of F(u) = s load rises over a
// fold, where the solution gives way, and comes back to s = 0 at the mountain pass behind it,
// however narrow or far off that is. Chemists know this as reduced gradient following (Quapp).

#include <furca/nonlinear/problem.h>

#include <cstdint>

namespace furca
{
/// The shapes of the loads to pull the centre of a search with: the lowest mode, which finds the
/// weakest place by itself, and peaks that pull at one place, in the middle and at the edge.
std::vector<Vector> central_pulls(const std::vector<Vector> &modes);

/// The shapes to pull another solution with: its modes whose eigenvalues are nearest zero. None if
/// its Morse index is above `highest_index`, since ever higher solutions may follow without end.
std::vector<Vector> soft_pulls(Problem &problem, const State &solution, unsigned highest_index);

/// Whether paths from every solution are affordable, as they are in 1D.
bool can_afford_many_pulls(Problem &problem);

/// What a pull is after.
enum class Reach : std::uint8_t {
  /// The first solution that it meets, if that is near.
  next_solution,
  /// Several solutions, but none that can slide at next to no cost, as a pulse in a wide domain
  /// can.
  /// Such a solution would be found again at every place that is pulled at.
  far,
  /// Several solutions, of any kind.
  sliding_solutions
};

/// The solutions that are met when `solution` is pulled in the direction of `shape`.
std::vector<State> pull(const std::shared_ptr<Problem> &problem, const State &solution,
                        const Vector &shape, Reach reach);
} // namespace furca

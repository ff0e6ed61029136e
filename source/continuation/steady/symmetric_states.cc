// Keeps a branch of symmetric states symmetric where its mesh is less so.
//
// A mesh of a disc has at best the symmetry of a polygon. Its error then drives some modes that
// break the rotations, and turns their branch points into imperfect bifurcations, at which a branch
// slides off onto patterns that the equation does not lead to. So while such a mode is near zero it
// is held, as in a Lyapunov-Schmidt reduction. The load that holds it is the mesh's error.

#include "steady_branch.h"

#include "algebra/projection.h"
#include "base/ranges.h"
#include "continuation/events/detector.h"
#include "continuation/tolerances.h"
#include "stability/modes.h"

namespace furca
{
namespace
{
bool may_be_held(const Path &path, const State &state)
{
  const auto linearization = path.problem->linearization();
  return linearization && linearization->has_inexact_symmetry() && path.n_broken == 0 &&
         !state.travels && path.problem->amplitude(state.u) != 0;
}
} // namespace

std::vector<Vector> modes_to_hold(const Spectrum &spectrum)
{
  return items_at(spectrum.vectors, places_where(spectrum.values.size(), [&](unsigned k) {
                    return std::abs(spectrum.values[k]) < nearby_eigenvalue &&
                           !oscillates(spectrum, k);
                  }));
}

std::vector<Vector> held_loads(const Path &path, const State &state,
                               const std::vector<Vector> &modes)
{
  // A rotation changes a mode of order k at the rate k, and a symmetric one not at all.
  constexpr double least_rate = 0.5;
  Problem &problem = *path.problem;
  std::vector<Vector> held;
  if (modes.empty() || !may_be_held(path, state) || !problem.linearize(state))
    return held;
  for (const Vector &mode : modes) {
    // The image of a mode under a rotation has no symmetric part, however rough the mode is.
    const Vector mass = problem.mass_times(mode);
    for (Vector &load : problem.symmetry_loads(mode)) {
      const double size = std::sqrt(load.dot(load));
      add_combination(load, -1, held, products(held, load));
      if (const double rest = std::sqrt(load.dot(load));
          rest > least_rate * std::max(size, std::sqrt(mass.dot(mass))))
        held.push_back(1 / rest * std::move(load));
    }
  }
  return held;
}

bool SteadyBranch::hold_modes(BranchTip &tip)
{
  tip.path.held = held_loads(tip.path, tip.point.state, modes_to_hold(tip.point.spectrum));
  return may_be_held(tip.path, tip.point.state);
}
} // namespace furca

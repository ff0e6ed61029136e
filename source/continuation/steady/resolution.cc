// Tells whether the mesh still resolves the solutions along a branch.

#include "steady_branch.h"

#include "base/ranges.h"
#include "continuation/events/detector.h"
#include "continuation/tolerances.h"

#include <furca/continuation/relocate.h>

#include <algorithm>
#include <cmath>

namespace furca
{
Resolution resolution_at(ResultStore &store, const Path &path, const Point &point,
                         const std::vector<Finding> &special_points, double limit, bool is_thorough)
{
  // These are rates of growth or decay, relative to that of diffusion across a cell. Below
  // `noticeable` a solution is within a few percent, and above `too_fast` the mesh is clearly
  // coarse.
  constexpr double noticeable = 3e-3, too_fast = 0.05, sticking = too_fast / 5;
  const auto [growth, decay] = path.problem->cell_rates();
  const bool has_peak = growth > (is_thorough ? noticeable : too_fast);
  if ((!has_peak && !(is_thorough && decay > too_fast)) ||
      path.problem->amplitude(point.state.u) == 0)
    return Resolution::adequate;
  // Where even straight lines between the vertices come this near, elements of higher degree are
  // far within the limit, and the costly solve in a richer space is left out.
  constexpr double share_of_limit = 0.3;
  if (growth < too_fast && decay < too_fast &&
      path.problem->bulge(point.state.u) <
          share_of_limit * limit * path.problem->amplitude(point.state.u))
    return Resolution::adequate;

  const Snapshot own{path.problem, point.state, {point.tangent.u}};
  Path richer = path;
  richer.problem = store.richer(own);
  richer.held.clear();
  if (!richer.problem)
    return Resolution::adequate;

  Problem &problem = *richer.problem;
  const Snapshot start = own.carried_to(richer.problem);
  const Direction heading = richer.normalised({start.vectors[0], point.tangent.parameter});
  State state;
  // The change is wanted only to two digits or so.
  constexpr double rough_tolerance = 1e-4, rough_conditioning = 0.1;
  const NewtonOptions options{rough_tolerance, rough_conditioning, contraction_after_transfer};
  const Resolution wanting = has_peak ? Resolution::narrow_peak : Resolution::thin_layer;
  const auto corrects = [&] {
    state = start.state;
    return problem.impose_data(state) && richer.correct(state, &heading, options);
  };
  bool is_found = corrects();
  // Holding modes is costly in the richer space, and seldom needed for so rough a solve.
  if (!is_found && !path.held.empty()) {
    richer.held = held_loads(richer, start.state,
                             problem.carry(*path.problem, modes_to_hold(point.spectrum)));
    is_found = corrects();
  }
  // Newton's method may also fail beside a branch point.
  if (!is_found)
    return growth > too_fast && point.smallest_eigenvalue() > limit / 10 ? wanting
                                                                         : Resolution::adequate;

  // The parameter's change counts by what it would do to u.
  Vector rate = state.u.zeros_like();
  const double shift = problem.parameter_derivative(state, path.parameter, rate)
                           ? std::abs(path.value(state) - path.value(point.state)) *
                                 problem.unweighted(rate).max_norm()
                           : 0;
  const double size = std::max(problem.amplitude(state.u), path.scales.u);
  const double change =
      std::max(problem.faded_at_sources(state.u - start.state.u).max_norm(), shift) / size;
  if (change > limit)
    return wanting;

  // A peak that is a few cells wide sticks to them, and comes loose at points that no finer mesh
  // has.
  constexpr double change_of_stuck_peak = 1e-4;
  const bool has_own_points =
      growth > sticking && change > change_of_stuck_peak &&
      any_of(special_points, [&](const Finding &one) { return !relocate(one, richer.problem); });
  return has_own_points ? wanting : Resolution::adequate;
}
} // namespace furca

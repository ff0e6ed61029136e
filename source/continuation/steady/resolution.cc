// Tells whether the mesh still resolves the solutions along a branch.

#include "steady_branch.h"

#include "base/phases.h"
#include "base/ranges.h"
#include "continuation/events/detector.h"
#include "continuation/tolerances.h"

#include <furca/continuation/relocate.h>

#include <algorithm>
#include <cmath>

namespace furca
{
namespace
{
/// Whether an eigenvalue is so small, and changes so slowly, that an error of the mesh may decide
/// its sign.
bool has_slow_mode(const Point &point)
{
  constexpr double slow = 0.02;
  return !places_where(point.slopes.size(), [&](unsigned k) {
            return std::abs(point.spectrum.values[k]) < slow && std::abs(point.slopes[k]) < slow;
          }).empty();
}

/// Whether each small eigenvalue changes in a step by far more than the mesh could change it, if
/// the state has this relative error. Its zero is then no work of the mesh.
bool outruns_error(const Point &point, double step, double error)
{
  // An eigenvalue's error is ten times the square of its mode's, and a mode may be ten times
  // rougher than its state. The change is to be three times that.
  constexpr double factor_of_square = 3000, small = 0.5;
  const std::vector<unsigned> places = places_where(
      point.slopes.size(), [&](unsigned k) { return std::abs(point.spectrum.values[k]) < small; });
  return !places.empty() && all_of(places, [&](unsigned k) {
    return std::abs(point.slopes[k]) * step > factor_of_square * error * error;
  });
}
} // namespace

Resolution resolution_at(ResultStore &store, const Path &path, const Point &point, double step,
                         const std::vector<Finding> &special_points, double limit, bool is_thorough)
{
  const PhaseScope phase(Phase::estimates);
  // These are rates of growth or decay, relative to that of diffusion across a cell. Below
  // `noticeable` a solution is within a few percent, and above `too_fast` the mesh is clearly
  // coarse.
  constexpr double noticeable = 3e-3, too_fast = 0.05, sticking = too_fast / 5;
  const Snapshot own{path.problem, point.state, {point.tangent.u}};
  const auto has_own_points = [&](const std::shared_ptr<Problem> &richer, double farthest) {
    return richer && any_of(special_points, [&](const Finding &one) {
             const std::optional<Finding> again = relocate(one, richer);
             return !again || richer->length(again->snapshot.state.u -
                                             one.snapshot.carried_to(richer).state.u) >
                                  farthest * path.scales.u;
           });
  };
  // A function may be accurate to the eye, and yet be held in its place by the mesh alone.
  constexpr double very_accurate = 1e-3;
  const std::optional<double> error = store.indicated_error(own);
  if (error && std::isinf(*error))
    return Resolution::narrow_peak;
  if (error && *error < resolved_error) {
    const bool is_slow = has_slow_mode(point);
    return !special_points.empty() &&
                   (is_slow || (*error > very_accurate && !outruns_error(point, step, *error))) &&
                   has_own_points(store.richer(own), is_slow ? resolved_error : INFINITY)
               ? Resolution::narrow_peak
               : Resolution::adequate;
  }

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
  return growth > sticking && change > change_of_stuck_peak &&
                 has_own_points(richer.problem, INFINITY)
             ? wanting
             : Resolution::adequate;
}
} // namespace furca

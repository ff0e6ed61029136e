// Decides where a half-branch ends for a reason other than a bound or a known point, and says why.

#include "resolution.h"
#include "scales.h"
#include "stability/thresholds.h"

#include <furca/base/text.h>
#include <furca/continuation/tracer.h>

#include <algorithm>

namespace furca
{
namespace
{
/// A branch that has grown by this factor is taken to go to infinity.
constexpr double unbounded_growth = 1e6;

/// Whether an eigenvalue is near zero and stays there, as that of a narrow peak does, which the
/// boundary no longer holds in place. At a bifurcation it would be on its way through zero.
bool has_sliding_mode(const Point &point)
{
  constexpr double small_slope = 1e-3;
  for (std::size_t k = 0; k < point.slopes.size(); ++k)
    if (std::abs(point.spectrum.values[k]) < pinned_eigenvalue &&
        std::abs(point.slopes[k]) < small_slope)
      return true;
  return point.smallest_eigenvalue() < negligible_eigenvalue;
}

/// Whether steps give out because of such a mode.
bool has_lost_hold(const BranchTip &tip, const Step &step)
{
  // They give out if one shrinks by the first factor, to below the second length.
  constexpr double collapse = 4, short_step = 1e-2;
  return has_sliding_mode(tip.point) &&
         (!step.next || (step.next->step < std::min(tip.step / collapse, short_step) &&
                         has_sliding_mode(step.next->point)));
}

} // namespace

void Tracer::end_if_stuck(const Step &step)
{
  const std::string here = place(tip.point.state);
  if (!step.next && step.meets_pole)
    return end("it reached a pole of the equation near " + here);
  check_resolution(step);
  if (has_ended())
    return;
  if (has_lost_hold(tip, step)) {
    trace.warnings.push_back("it is followed only as far as " + here +
                             ", where a peak or a front in it has come to slide freely");
    end("its Jacobian is singular to rounding from " + here + " on");
  } else if (!step.next)
    end(concat("it cannot go on from ", here, ": ", step.failure), true);
}

void Tracer::check_resolution(const Step &step)
{
  const Point &point = step.next ? step.next->point : tip.point;
  const bool is_eventful = !step.next || step.near_miss || !step.events.empty();
  // A branch loses its resolution gradually, so most points need no more than a glance.
  constexpr unsigned points_between_checks = 4;
  const std::string inaccurate =
      "the mesh does not resolve it, so its points are inaccurate, from ";
  const bool has_warned =
      std::any_of(trace.warnings.begin(), trace.warnings.end(),
                  [&](const std::string &text) { return text.rfind(inaccurate, 0) == 0; });

  // Whoever asks for a value ahead, or for an amplitude, may want the mesh's own solutions.
  const double value = tip.path.value(tip.point.state), heading = tip.point.tangent.parameter;
  const bool goes_on = (std::isfinite(settings.maximum_amplitude) && !is_eventful) ||
                       std::any_of(settings.report_at.begin(), settings.report_at.end(),
                                   [&](double wanted) { return (wanted - value) * heading > 0; });
  if ((has_warned && goes_on) || (is_eventful && !tip.path.problem->linearize(point.state)))
    return;
  std::vector<Finding> special_points;
  special_points.reserve(step.events.size());
  for (const Event &event : step.events)
    special_points.push_back(finding_of(tip.path, event));
  const Resolution resolution =
      resolution_at(store, tip.path, point, special_points, settings.largest_mesh_error,
                    is_eventful || trace.n_points % points_between_checks == 0);
  if (resolution == Resolution::narrow_peak && !goes_on)
    end("the mesh does not resolve it beyond " + place(tip.point.state) +
        "; a finer or an adaptive one would take it further");
  else if (resolution != Resolution::adequate && !has_warned)
    trace.warnings.push_back(inaccurate + place(point.state) + " on");
}

/// On a vertical branch the parameter rests too, but there the Jacobian is singular.
bool Tracer::has_come_to_rest() const
{
  // The first is near what rounding allows. The second is for a limit of exactly 0, and leaves room
  // for the folds of a stiff reaction.
  constexpr double share_of_value = 1e-9, share_of_range = 1e-30, regular = 1e-3;
  // A value this many widths from zero is so only because of its origin.
  constexpr double farthest_origin = 1e4;
  const Point &point = tip.point;
  const double least =
      std::isfinite(settings.maximum_amplitude) ? 0 : share_of_range * range.width();
  return point.smallest_eigenvalue() > regular &&
         std::abs(point.tangent.parameter) <
             std::max(share_of_value * std::min(std::abs(tip.path.value(point.state)),
                                                farthest_origin * range.width()),
                      least);
}

/// Growth alone does not show it. A branch may start far below the size at which the equation is
/// nonlinear, and then saturate; or its parameter may be on its way to a bound all the while.
bool Tracer::is_unbounded(double earlier_slope) const
{
  Problem &problem = *tip.path.problem;
  const State &state = tip.point.state;
  const Vector shape = problem.centred(state.u);
  if (!(shape.max_norm() > unbounded_growth * tip.unit_floor))
    return false;

  // If the steps in the parameter go on shrinking as they do, they add up to this.
  const double slope = tip.point.tangent.parameter * problem.length(shape) / tip.path.scales.u;
  // A limit within a hundredth of the range from it may still be inside.
  const double ratio = slope / earlier_slope, margin = range.width() / 100;
  const double limit = tip.path.value(state) + slope * tip.step / (1 - ratio);
  if (!(ratio < 1) || limit > range.high + margin || limit < range.low - margin)
    return false;

  State origin = state;
  origin.u.add(-1, shape);
  return problem.length(shape) > nonlinear_scale_if_any(problem, origin, shape).value_or(0);
}

void Tracer::check_limits(double earlier_slope)
{
  if (has_ended())
    return;
  const State &state = tip.point.state;
  const double amplitude = tip.path.problem->largest_value(state.u);
  if (amplitude > settings.maximum_amplitude)
    end("it passed Maximum amplitude at " + place(state));
  else if (!std::isfinite(settings.maximum_amplitude) && is_unbounded(earlier_slope))
    end("it grows without bound near " + place(state));
  else if (has_come_to_rest())
    end("u goes on growing while the parameter has come to rest, at " + place(state));
  else if (trace.n_points >= settings.maximum_points) {
    trace.warnings.push_back("it was cut short by Maximum points at " + place(state));
    end("it reached Maximum points at " + place(state));
  }
}
} // namespace furca

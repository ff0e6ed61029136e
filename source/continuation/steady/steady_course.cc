// Describes the results on a branch of steady states, and decides where the branch ends for a
// reason other than a bound.

#include "base/ranges.h"
#include "continuation/scales.h"
#include "continuation/switching/same_result.h"
#include "critical_modes.h"
#include "stability/modes.h"
#include "stability/thresholds.h"
#include "steady_branch.h"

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
  // Steps give out if one shrinks by the factor `collapse`, to below the length `collapsed_step`.
  constexpr double collapse = 4, collapsed_step = 1e-2;
  return has_sliding_mode(tip.point) &&
         (!step.next || (step.next->step < std::min(tip.step / collapse, collapsed_step) &&
                         has_sliding_mode(step.next->point)));
}

Finding finding_of(const ParameterRange &range, const Path &path, const Event &event)
{
  CriticalModes modes{event.kernel(), std::nullopt};
  if (event.role == Role::branch_point)
    modes.branch_slope = (1 / event.primary.parameter) * event.primary.u;
  const Spectrum &spectrum = event.point.spectrum;
  return {event.role,
          {path.problem, event.point.state,
           event.role == Role::point ? spectrum.vectors : modes.listed()},
          spectrum.failure.empty() ? std::optional(event.index()) : std::nullopt,
          {{range.index, range.width()}},
          false,
          leading_eigenvalue(spectrum),
          spectrum.failure};
}

/// Ends the branch at the tip, or warns, if the mesh does not resolve the step from there.
void check_resolution(CurveTracer &tracer, const Step &step)
{
  const BranchTip &tip = tracer.tip;
  const ContinuationSettings &settings = tracer.settings;
  const Point &point = step.next ? step.next->point : tip.point;
  const bool is_eventful = !step.next || step.near_miss || !step.events.empty();
  // A branch loses its resolution gradually, so most points need no more than a glance.
  constexpr unsigned points_between_checks = 4;
  const std::string inaccurate =
      "the mesh does not resolve it, so its points are inaccurate, from ";

  // Whoever asks for a value ahead, or for an amplitude, may want the mesh's own solutions.
  const double value = tip.path.value(tip.point.state), heading = tip.point.tangent.parameter;
  const bool goes_on =
      (std::isfinite(settings.maximum_amplitude) && !is_eventful) ||
      any_of(settings.report_at, [&](double wanted) { return (wanted - value) * heading > 0; });
  if ((tracer.has_warned(inaccurate) && goes_on) ||
      (is_eventful && !tip.path.problem->linearize(point.state)))
    return;
  const std::vector<Finding> special_points =
      mapped(filtered(step.events, [](const Event &event) { return event.role != Role::point; }),
             [&](const Event &event) { return finding_of(settings.range, tip.path, event); });
  const Resolution resolution = resolution_at(
      tracer.store, tip.path, point,
      special_points.empty() ? 0
                             : tip.path.length(tip.path.difference(point.state, tip.point.state)),
      special_points, settings.largest_mesh_error,
      is_eventful || tracer.trace.n_points % points_between_checks == 0);
  if (resolution == Resolution::narrow_peak && !goes_on)
    tracer.end("the mesh does not resolve it beyond " + tracer.place(tip.point.state) +
               "; a finer or an adaptive one would take it further");
  else if (resolution != Resolution::adequate)
    tracer.warn_once(inaccurate, tracer.place(point.state) + " on");
}

/// On a vertical branch the parameter rests too, but there the Jacobian is singular.
bool has_come_to_rest(const BranchTip &tip, const ContinuationSettings &settings)
{
  // The share of the value is near what rounding allows. The share of the range is for a limit of
  // exactly 0, and leaves room for the folds of a stiff reaction.
  constexpr double resting_share_of_value = 1e-9, resting_share_of_range = 1e-30, regular = 1e-3;
  // A value this many widths from zero is so only because of its origin.
  constexpr double farthest_origin = 1e4;
  const Point &point = tip.point;
  // A peak that has grown tall may narrow almost freely, as at a critical exponent. Its Jacobian is
  // singular to rounding, and the parameter's further changes would soon be rounding too.
  constexpr double tall = 30, resting_share_of_free_peak = 1e-5;
  if (const double share = std::abs(point.tangent.parameter / tip.path.value(point.state));
      point.smallest_eigenvalue() < negligible_eigenvalue && share > resting_share_of_value &&
      share < resting_share_of_free_peak &&
      tip.path.problem->amplitude(point.state.u) > tall * tip.unit_floor)
    return true;
  const double least = std::isfinite(settings.maximum_amplitude)
                           ? 0
                           : resting_share_of_range * settings.range.width();
  return point.smallest_eigenvalue() > regular &&
         std::abs(point.tangent.parameter) <
             std::max(resting_share_of_value * std::min(std::abs(tip.path.value(point.state)),
                                                        farthest_origin * settings.range.width()),
                      least);
}

/// Growth alone does not show it. A branch may start far below the size at which the equation is
/// nonlinear, and then saturate; or its parameter may be on its way to a bound all the while.
bool is_unbounded(const BranchTip &tip, const ParameterRange &range, double earlier_slope)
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

  return problem.length(shape) >
         nonlinear_scale_if_any(problem, moved(state, -1, shape), shape).value_or(0);
}
} // namespace

Description SteadyBranch::describe(CurveTracer &tracer, const Path &path, const Event &event)
{
  Finding finding = finding_of(tracer.settings.range, path, event);
  if (event.role == Role::solution)
    finding.leading_eigenvalue.reset();
  else if (event.role == Role::point && !event.point.slopes.empty())
    finding.tangent = 1 / path.scales.u * event.point.tangent.u;
  if (!finding.index && finding.lacks_index != stability_is_off)
    tracer.warn_once("its stability is unknown, so that only its folds can be seen, ",
                     "from " + place(tracer, event.point.state) +
                         " on wherever its index is left out, since " + finding.lacks_index);
  return tracer.store.describe(finding, tracer.next_name());
}

bool SteadyBranch::is_same(const CurveTracer &tracer, const Description &known,
                           const Description &here, const Snapshot &state, double unit) const
{
  return is_same_result(tracer.store, known, here, &state, tracer.settings.range, unit,
                        tracer.store.resolution());
}

bool SteadyBranch::arrive(CurveTracer &tracer, const Path &path, Event &event,
                          const Description &here, TraceEntry &entry)
{
  const State &state = event.point.state;
  for (std::size_t j = 0; j < tracer.special.size() && event.role == Role::branch_point; ++j)
    if (const SpecialPoint &known = tracer.special[j];
        known.ports &&
        is_same(tracer, known.description, here, {path.problem, state, {}}, path.scales.u))
      if (const auto half = half_branch_of_arrival(tracer.store, *known.ports, path, event)) {
        tracer.trace.end_junction = j;
        tracer.trace.end_port = *half;
        event.ending = "it ran into the known branch point at " +
                       tracer.place({{}, known.description.parameters});
        return false;
      }
  if (event.role == Role::branch_point || tracer.settings.second_range ||
      tracer.settings.follows_orbits)
    entry.visit = store_arrival(tracer.store, tracer.next_name() + "-kernel", path, event);
  if (tracer.trace.n_points > 1 && retraces_itself(path, event))
    event.ending = "it ran into another branch at " + tracer.place(state);
  return true;
}

void SteadyBranch::check_step(CurveTracer &tracer, const Step &step)
{
  const State &state = tracer.tip.point.state;
  if (!step.next && step.meets_pole)
    return tracer.end("it reached a pole of the equation near " + tracer.place(state) +
                      " (on this mesh, with no estimate)");
  check_resolution(tracer, step);
  if (tracer.has_ended())
    return;
  if (has_lost_hold(tracer.tip, step)) {
    tracer.warn("it is followed only as far as " + tracer.place(state) +
                ", where a peak or a front in it has come to slide freely");
    tracer.end("its Jacobian is singular to rounding from " + tracer.place(state) + " on");
  } else if (step.next && step.near_miss)
    tracer.warn(concat("near ", tracer.settings.range.name, " = ",
                       rounded_text(tracer.tip.path.value(state), 2),
                       " another branch passes close by without meeting this one (an imperfect "
                       "bifurcation), and is not followed"));
}

void SteadyBranch::check_limits(CurveTracer &tracer, const BranchTip *before)
{
  const BranchTip &tip = tracer.tip;
  if (!std::isfinite(tracer.settings.maximum_amplitude) &&
      is_unbounded(tip, tracer.settings.range,
                   before != nullptr ? before->point.tangent.parameter : 0))
    tracer.end("it grows without bound near " + tracer.place(tip.point.state));
  else if (has_come_to_rest(tip, tracer.settings))
    tracer.end("u goes on growing while the parameter has come to rest, at " +
               tracer.place(tip.point.state));
}

std::pair<Snapshot, std::vector<double>> SteadyBranch::to_resolve(const BranchTip &tip) const
{
  const auto [modes, values] = low_modes(tip.point.spectrum);
  return {{tip.path.problem, tip.point.state, modes}, values};
}

std::pair<std::vector<Vector>, std::vector<double>> low_modes(const Spectrum &spectrum)
{
  constexpr double low_eigenvalue = 0.5;
  const std::vector<unsigned> places = places_where(
      spectrum.values.size(), [&](unsigned k) { return spectrum.values[k] < low_eigenvalue; });
  return {items_at(spectrum.vectors, places), items_at(spectrum.values, places)};
}

void SteadyBranch::prepare_step(CurveTracer &tracer, const BranchTip &before)
{
  tracer.adapt_mesh();
  tracer.tip.fit_parameter_scale(tracer.settings.range.width(), before.step);
  tracer.tip.rescale();
}
} // namespace furca

#include <furca/base/log.h>

#include "resolution.h"
#include "scales.h"
#include <furca/base/error.h>
#include <furca/base/text.h>
#include <furca/continuation/tracer.h>
#include <furca/nonlinear/stability.h>

#include <algorithm>

namespace furca
{
namespace
{
/// A branch that has grown by this factor is taken to go to infinity.
constexpr double unbounded_growth = 1e6;

/// After this many steps on a mesh that is too coarse, the finer one is taken whatever it changes.
constexpr unsigned patience = 6;

/// Whether an eigenvalue is near zero and stays there, as that of a narrow peak does, which the
/// boundary no longer holds in place. At a bifurcation it would be on its way through zero.
bool has_sliding_mode(const Point &point)
{
  constexpr double small_value = 1e-5, small_slope = 1e-3;
  for (std::size_t k = 0; k < point.slopes.size(); ++k)
    if (std::abs(point.spectrum.values[k]) < small_value && std::abs(point.slopes[k]) < small_slope)
      return true;
  return point.smallest_eigenvalue() < negligible_eigenvalue;
}

/// Whether steps give out because of such a mode.
bool has_lost_hold(const Front &front, const Step &step)
{
  constexpr double collapse = 4, short_step = 1e-2;
  return has_sliding_mode(front.point) &&
         (!step.next || (step.next->step < std::min(front.step / collapse, short_step) &&
                         has_sliding_mode(step.next->point)));
}

bool contains(const std::vector<double> &values, double value)
{
  return std::count(values.begin(), values.end(), value) > 0;
}
} // namespace

Tracer::Tracer(Laboratory &services, const ContinuationSettings &options,
               const std::vector<Junction> &opened, std::string label)
    : laboratory(services), settings(options), range(options.range), junctions(opened),
      name(std::move(label))
{
}

void Tracer::resume(const std::string &progress)
{
  trace = unpack<Trace>(progress);
  front = Front::from_snapshot(laboratory.load(trace.front_stored));
  Archive reader(trace.front);
  front.serialize(reader);
}

JobRecord Tracer::record()
{
  JobRecord result;
  trace.front = trace.front_stored = "";
  if (!has_ended()) {
    trace.front = pack(front);
    trace.front_stored = concat(name, "-front-", ++trace.n_saves);
    laboratory.save(trace.front_stored, front.snapshot());
    result.stored.push_back(trace.front_stored);
  }
  for (const TraceEntry &entry : trace.entries)
    for (const std::string &stored : {entry.description.stored, entry.visit.stored})
      if (!stored.empty())
        result.stored.push_back(stored);
  result.bytes = pack(trace);
  return result;
}

void Tracer::advance()
{
  Step step = take_step(front, settings);
  if (!step.next && step.meets_pole)
    return end("it reached a pole of the equation near " + place(front.point.state));
  check_resolution(step);
  if (has_ended())
    return;
  if (has_lost_hold(front, step)) {
    trace.warnings.push_back("it is followed only as far as " + place(front.point.state) +
                             ", where a peak or a front in it has come to slide freely");
    return end("its Jacobian is singular to rounding from " + place(front.point.state) + " on");
  }
  if (!step.next)
    return end(concat("it cannot go on from ", place(front.point.state), ": ", step.failure), true);
  if (step.near_miss)
    trace.warnings.push_back(concat("near ", range.name, " = ",
                                    rounded_text(front.path.value(front.point.state), 2),
                                    " another branch passes close by without meeting this one (an "
                                    "imperfect bifurcation), and is not followed"));
  pass(front.path, front.point, step.events, step.next->point);
  const double earlier_slope = front.point.tangent.parameter, earlier_step = front.step;
  front = std::move(*step.next);
  check_limits(earlier_slope);
  if (has_ended())
    return;
  adapt_mesh();
  front.fit_parameter_scale(range.width(), earlier_step);
  front.rescale();
}

void Tracer::pass(const Path &path, const Point &from, const std::vector<Event> &events,
                  const Point &to)
{
  const Point *last = &from;
  for (const Event &event : events) {
    pass_monotone(path, *last, event.point, true);
    if (!has_ended())
      pass_event(path, event);
    if (has_ended())
      return;
    last = &event.point;
  }
  pass_monotone(path, *last, to, false);
  if (has_ended())
    return;
  add_point(path, to.state, to.index());
  const double value = path.value(to.state);
  if ((value == range.high && to.tangent.parameter > 0) ||
      (value == range.low && to.tangent.parameter < 0))
    end("it reached the bound " + place(to.state));
}

std::vector<double> Tracer::watched_values() const
{
  std::vector<double> values = settings.report_at;
  values.insert(values.end(), settings.landmarks.begin(), settings.landmarks.end());
  if (!trace.start.parameters.empty())
    values.push_back(trace.start.parameters[range.index]);
  return values;
}

void Tracer::pass_monotone(const Path &path, const Point &from, const Point &to, bool to_is_special)
{
  const double start = path.value(from.state), stop = path.value(to.state);
  const double sign = stop > start ? 1 : -1, bound = stop > start ? range.high : range.low;
  std::vector<double> values = watched_values();
  // A special point on a bound lies within the range, whichever side rounding puts it on.
  const bool leaves = sign * (stop - bound) > (to_is_special ? range.slack(bound) : 0);
  if (leaves)
    values.push_back(bound);
  std::sort(values.begin(), values.end(), [&](double x, double y) { return sign * x < sign * y; });
  values.erase(std::unique(values.begin(), values.end()), values.end());

  // A branch that leaves a branch point does not cross the point's own value.
  const bool is_opening = from.slopes.empty() && trace.n_points <= 1 && !to_is_special &&
                          trace.start.parameters.empty();
  for (const double value : values)
    if (!has_ended() && sign * (value - start) > (is_opening ? range.slack(value) : 0) &&
        sign * (stop - value) >= 0 && (leaves || value != bound || value == stop))
      pass_value(path, from, to, value);
  if (leaves && !has_ended())
    end(concat("it reached the bound ", range.name, " = ", bound));
}

void Tracer::pass_value(const Path &path, const Point &from, const Point &to, double value)
{
  const std::optional<State> state = solve_crossing(path, from, to, value);
  if (!state) {
    trace.warnings.push_back(
        concat("its crossing of ", range.name, " = ", value, " could not be solved for"));
    return;
  }
  if (!trace.start.parameters.empty() && value == trace.start.parameters[range.index]) {
    Description here;
    here.parameters = state->parameters;
    here.signature = path.problem->signature(state->u);
    if (same_solution(trace.start, here, range, path.scales.u, laboratory.resolution())) {
      add_point(path, *state, morse_index(path.spectrum(*state, from.spectrum).values));
      trace.closed = true;
      return end("it closed into a loop");
    }
  }
  const bool is_exit = (value == range.low || value == range.high) && value != path.value(to.state);
  std::optional<unsigned> index;
  if (is_exit || contains(settings.report_at, value))
    index = morse_index(path.spectrum(*state, to.spectrum).values);
  report_if_watched(path, *state, index);
  if (is_exit)
    add_point(path, *state, *index);
}

void Tracer::report_if_watched(const Path &path, const State &state, std::optional<unsigned> index)
{
  const Snapshot snapshot{path.problem, state, {}};
  if (contains(settings.landmarks, path.value(state))) {
    TraceEntry entry{Role::solution, {}, true, 0, {}, path.scales.u};
    entry.description.parameters = state.parameters;
    entry.description.signature = path.problem->signature(state.u);
    entry.description.stored = next_name();
    laboratory.save(entry.description.stored, snapshot);
    trace.entries.push_back(entry);
  }
  if (contains(settings.report_at, path.value(state)))
    trace.entries.push_back(
        {Role::solution,
         laboratory.describe({Role::solution, snapshot, index, {}}, next_name()),
         false,
         0,
         {},
         path.scales.u});
}

Finding Tracer::finding_of(const Path &path, const Event &event) const
{
  Finding finding{event.role,
                  {path.problem, event.point.state, event.kernel()},
                  event.index(),
                  {{range.index, range.width()}}};
  if (event.role == Role::branch_point)
    finding.snapshot.vectors.push_back((1 / event.primary.parameter) * event.primary.u);
  return finding;
}

void Tracer::pass_event(const Path &path, const Event &event)
{
  const State &state = event.point.state;
  if (!path.is_solution(state))
    throw NumericalError("the special point near " + place(state) + " does not solve the equation");
  Description here;
  here.parameters = state.parameters;
  here.signature = path.problem->signature(state.u);
  here.measures["index"] = event.index();
  const auto is_here = [&](const Description &other) {
    return same_solution(other, here, range, path.scales.u, laboratory.resolution());
  };

  for (std::size_t j = 0; j < junctions.size() && event.role == Role::branch_point; ++j)
    if (junctions[j].ports && is_here(junctions[j].description))
      if (const auto port = port_of_arrival(laboratory, *junctions[j].ports, path, event)) {
        trace.end_junction = j;
        trace.end_port = *port;
        add_point(path, state, event.index());
        return end(concat("it ran into the known branch point at ", place(state)));
      }

  // A branch may cross itself at a branch point, but only a loop meets a fold again.
  const std::size_t n_visits =
      std::count_if(trace.entries.begin(), trace.entries.end(), [&](const TraceEntry &entry) {
        return entry.role == event.role && is_here(entry.description);
      });
  if (n_visits > (event.role == Role::fold ? 0 : 1 + event.places.size())) {
    add_point(path, state, event.index());
    trace.closed = true;
    return end("it closed into a loop");
  }

  TraceEntry entry{event.role, {},           false, static_cast<unsigned>(event.places.size()),
                   {},         path.scales.u};
  if (event.role == Role::branch_point || settings.second_range)
    entry.visit = store_visit(laboratory, next_name() + "-kernel", path, event);
  entry.description = laboratory.describe(finding_of(path, event), next_name());
  note_uncertainty(entry.description, here, range, path.scales.u);
  trace.entries.push_back(std::move(entry));
}

void Tracer::add_point(const Path &path, const State &state, unsigned index)
{
  const Description description =
      laboratory.describe({Role::point, {path.problem, state, {}}, index, {}}, next_name());
  trace.entries.push_back({Role::point, description, false, 0, {}, path.scales.u});
  logging::progress(concat(name, ", point ", ++trace.n_points, ": ", place(state),
                           ", max |u| = ", rounded_text(state.u.max_norm(), 5), ", index ", index));
}

void Tracer::check_resolution(const Step &step)
{
  const Point &point = step.next ? step.next->point : front.point;
  const bool is_eventful = !step.next || step.near_miss || !step.events.empty();
  // A branch loses its resolution gradually, so most points need no more than a glance.
  constexpr unsigned points_between_checks = 4;
  const std::string inaccurate =
      "the mesh does not resolve it, so its points are inaccurate, from ";
  const bool has_warned =
      std::any_of(trace.warnings.begin(), trace.warnings.end(),
                  [&](const std::string &text) { return text.rfind(inaccurate, 0) == 0; });

  // Whoever asks for a value ahead, or for an amplitude, may want the mesh's own solutions.
  const double value = front.path.value(front.point.state), heading = front.point.tangent.parameter;
  const bool goes_on = (std::isfinite(settings.maximum_amplitude) && !is_eventful) ||
                       std::any_of(settings.report_at.begin(), settings.report_at.end(),
                                   [&](double wanted) { return (wanted - value) * heading > 0; });
  if ((has_warned && goes_on) || (is_eventful && !front.path.problem->linearize(point.state)))
    return;
  std::vector<Finding> special_points;
  special_points.reserve(step.events.size());
  for (const Event &event : step.events)
    special_points.push_back(finding_of(front.path, event));
  const Resolution resolution =
      resolution_at(laboratory, front.path, point, special_points, settings.largest_mesh_error,
                    is_eventful || trace.n_points % points_between_checks == 0);
  if (resolution == Resolution::narrow_peak && !goes_on)
    end("the mesh does not resolve it beyond " + place(front.point.state) +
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
  const Point &point = front.point;
  const double least =
      std::isfinite(settings.maximum_amplitude) ? 0 : share_of_range * range.width();
  return point.smallest_eigenvalue() > regular &&
         std::abs(point.tangent.parameter) <
             std::max(share_of_value *
                          std::min(std::abs(front.path.value(point.state)), 1e4 * range.width()),
                      least);
}

/// Growth alone does not show it. A branch may start far below the size at which the equation is
/// nonlinear, and then saturate; or its parameter may be on its way to a bound all the while.
bool Tracer::is_unbounded(double earlier_slope) const
{
  Problem &problem = *front.path.problem;
  const State &state = front.point.state;
  const Vector shape = problem.centred(state.u);
  if (!(shape.max_norm() > unbounded_growth * front.unit_floor))
    return false;

  // If the steps in the parameter go on shrinking as they do, they add up to this.
  const double slope = front.point.tangent.parameter * problem.length(shape) / front.path.scales.u;
  const double ratio = slope / earlier_slope;
  const double limit = front.path.value(state) + slope * front.step / (1 - ratio);
  if (!(ratio < 1) || limit > range.high + range.width() / 100 ||
      limit < range.low - range.width() / 100)
    return false;

  State origin = state;
  origin.u.add(-1, shape);
  return problem.length(shape) > nonlinear_scale_if_any(problem, origin, shape).value_or(0);
}

void Tracer::check_limits(double earlier_slope)
{
  if (has_ended())
    return;
  const State &state = front.point.state;
  const double amplitude = state.u.max_norm();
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

void Tracer::adapt_mesh()
{
  std::vector<double> watched = watched_values();
  watched.insert(watched.end(), {range.low, range.high});
  // A mesh changes by one level at a time, and a corner may need several.
  for (unsigned round = 0; round < 4; ++round) {
    Snapshot snapshot{front.path.problem, front.point.state, {}};
    const Spectrum &spectrum = front.point.spectrum;
    // The lowest eigenvalues give the index and the special points, so their modes count too.
    for (std::size_t k = 0; k < spectrum.values.size() && spectrum.values[k] < 0.5; ++k)
      snapshot.vectors.push_back(spectrum.vectors[k]);
    const std::shared_ptr<Problem> problem = laboratory.adapted(snapshot);
    if (!problem)
      return;
    std::optional<Front> moved =
        moved_to_mesh(front, problem, watched, trace.n_postponed >= patience);
    if (!moved) {
      ++trace.n_postponed;
      return;
    }
    if (moved->point.index() != front.point.index())
      trace.warnings.push_back(concat("the Morse index changed with the mesh at ",
                                      place(front.point.state),
                                      ", so special points near there are uncertain"));
    trace.n_postponed = 0;
    front = std::move(*moved);
  }
}

void Tracer::end(const std::string &reason, bool failed)
{
  trace.ending = reason;
  trace.failed = failed;
}

std::string Tracer::place(const State &state) const
{
  return concat(range.name, " = ", rounded_text(state.parameters[range.index], 7));
}

std::string Tracer::next_name() const
{
  return concat(name, "-", trace.entries.size());
}
} // namespace furca

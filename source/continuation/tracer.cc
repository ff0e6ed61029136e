// Implements the loop that steps along a half-branch and records what it meets.

#include "critical_modes.h"
#include "loops.h"
#include "progress.h"
#include "stability/modes.h"
#include "switching/same_result.h"

#include <furca/base/error.h>
#include <furca/base/log.h>
#include <furca/base/text.h>
#include <furca/continuation/tracer.h>
#include <furca/nonlinear/stability.h>

#include <algorithm>

namespace furca
{
namespace
{
/// After this many steps on a mesh that is too coarse, the finer one is taken whatever it changes.
constexpr unsigned patience = 6;

bool contains(const std::vector<double> &values, double value)
{
  return std::count(values.begin(), values.end(), value) > 0;
}
} // namespace

Tracer::Tracer(ResultStore &services, const ContinuationSettings &options,
               const std::vector<SpecialPoint> &opened, std::string label)
    : store(services), settings(options), range(options.range), special(opened),
      name(std::move(label))
{
}

void Tracer::resume(const std::string &progress)
{
  trace = unpack<Trace>(progress);
  tip = BranchTip::from_snapshot(store.load(trace.front_stored));
  Archive reader(trace.front);
  tip.serialize(reader);
}

JobRecord Tracer::record()
{
  JobRecord result;
  trace.front = trace.front_stored = "";
  if (!has_ended()) {
    trace.front = pack(tip);
    trace.front_stored = concat(name, "-front-", ++trace.n_saves);
    store.save(trace.front_stored, tip.snapshot());
    result.stored.push_back(trace.front_stored);
    if (!trace.start.stored.empty())
      result.stored.push_back(trace.start.stored);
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
  Step step = take_step(tip, settings);
  end_if_stuck(step);
  if (has_ended() || !step.next)
    return;
  if (step.near_miss)
    trace.warnings.push_back(concat("near ", range.name, " = ",
                                    rounded_text(tip.path.value(tip.point.state), 2),
                                    " another branch passes close by without meeting this one (an "
                                    "imperfect bifurcation), and is not followed"));
  pass(tip.path, tip.point, step.events, step.next->point);
  const double earlier_slope = tip.point.tangent.parameter, earlier_step = tip.step;
  tip = std::move(*step.next);
  check_limits(earlier_slope);
  if (has_ended())
    return;
  adapt_mesh();
  tip.fit_parameter_scale(range.width(), earlier_step);
  tip.rescale();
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
  add_point(path, to.state, to.index(), to.spectrum);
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
  if (!trace.start.parameters.empty() && value == trace.start.parameters[range.index] &&
      is_back_at_start(store, trace, {path.problem, *state, {}},
                       path.value(to.state) > path.value(from.state), range, path.scales.u)) {
    const Spectrum spectrum = path.spectrum(*state, from.spectrum);
    add_point(path, *state, morse_index(spectrum.values), spectrum);
    trace.closed = true;
    return end("it closed into a loop");
  }
  const bool is_exit = (value == range.low || value == range.high) && value != path.value(to.state);
  std::optional<unsigned> index;
  Spectrum spectrum;
  if (is_exit || contains(settings.report_at, value)) {
    spectrum = path.spectrum(*state, to.spectrum);
    index = morse_index(spectrum.values);
  }
  report_if_watched(path, *state, index);
  if (is_exit)
    add_point(path, *state, *index, spectrum);
}

void Tracer::report_if_watched(const Path &path, const State &state, std::optional<unsigned> index)
{
  const Snapshot snapshot{path.problem, state, {}};
  if (contains(settings.landmarks, path.value(state))) {
    TraceEntry entry{Role::solution, {}, true, 0, {}, path.scales.u};
    entry.description.parameters = state.parameters;
    entry.description.signature = path.problem->signature(state.u);
    entry.description.stored = next_name();
    store.save(entry.description.stored, snapshot);
    trace.entries.push_back(entry);
  }
  if (contains(settings.report_at, path.value(state)))
    trace.entries.push_back({Role::solution,
                             store.describe({Role::solution, snapshot, index, {}}, next_name()),
                             false,
                             0,
                             {},
                             path.scales.u});
}

Finding Tracer::finding_of(const Path &path, const Event &event) const
{
  CriticalModes modes{event.kernel(), std::nullopt};
  if (event.role == Role::branch_point)
    modes.branch_slope = (1 / event.primary.parameter) * event.primary.u;
  return {event.role,
          {path.problem, event.point.state, modes.listed()},
          event.index(),
          {{range.index, range.width()}}};
}

void Tracer::pass_event(const Path &path, const Event &event)
{
  const State &state = event.point.state;
  if (!path.is_solution(state))
    throw NumericalError("the special point near " + place(state) + " does not solve the equation");
  Description here;
  here.parameters = state.parameters;
  here.signature = path.problem->signature(state.u);
  here.set(Description::Number::index, event.index());
  const Snapshot function{path.problem, state, {}};
  const auto is_here = [&](const Description &other) {
    return is_same_result(store, other, here, &function, range, path.scales.u, store.resolution());
  };

  for (std::size_t j = 0; j < special.size() && event.role == Role::branch_point; ++j)
    if (special[j].ports && is_here(special[j].description))
      if (const auto half = half_branch_of_arrival(store, *special[j].ports, path, event)) {
        trace.end_junction = j;
        trace.end_port = *half;
        add_point(path, state, event.index(), event.point.spectrum);
        return end(concat("it ran into the known branch point at ", place(state)));
      }

  // A branch may cross itself at a branch point, but only a loop meets a fold again. It has turned
  // elsewhere in between, so the special point just before, which may be the other of two folds
  // beside a cusp, does not count.
  const auto latest =
      std::find_if(trace.entries.rbegin(), trace.entries.rend(), [](const TraceEntry &entry) {
        return entry.role != Role::point && entry.role != Role::solution;
      });
  const bool skips_latest = latest != trace.entries.rend() && event.role != Role::branch_point;
  const std::size_t n_visits = std::count_if(
      latest + (skips_latest ? 1 : 0), trace.entries.rend(), [&](const TraceEntry &entry) {
        return entry.role == event.role && is_here(entry.description);
      });
  if (n_visits > (event.role == Role::branch_point ? 1 + event.places.size() : 0)) {
    add_point(path, state, event.index(), event.point.spectrum);
    trace.closed = true;
    return end("it closed into a loop");
  }

  TraceEntry entry{
      event.role, {},
      false,      static_cast<unsigned>(event.places.size()) / (event.role == Role::hopf ? 2 : 1),
      {},         path.scales.u};
  if (event.role == Role::branch_point || settings.second_range || settings.follows_orbits)
    entry.visit = store_arrival(store, next_name() + "-kernel", path, event);
  Finding finding = finding_of(path, event);
  finding.leading_eigenvalue = leading_eigenvalue(event.point.spectrum);
  entry.description = store.describe(finding, next_name());
  note_uncertainty(entry.description, here, range, path.scales.u);
  trace.entries.push_back(std::move(entry));
  if (trace.n_points > 1 && retraces_itself(path, event)) {
    add_point(path, state, event.index(), event.point.spectrum);
    end("it ran into another branch at " + place(state));
  }
}

void Tracer::add_point(const Path &path, const State &state, unsigned index,
                       const Spectrum &spectrum)
{
  const Description description = store.describe({Role::point,
                                                  {path.problem, state, spectrum.vectors},
                                                  index,
                                                  {},
                                                  false,
                                                  leading_eigenvalue(spectrum)},
                                                 next_name());
  trace.entries.push_back({Role::point, description, false, 0, {}, path.scales.u});
  logging::progress(concat(
      "point ", ++trace.n_points, ", ", place_in_range(range, path.value(state)), ", amplitude ",
      rounded_text(path.problem->largest_value(state.u), 5), ", index ", index));
}

void Tracer::adapt_mesh()
{
  std::vector<double> watched = watched_values();
  watched.insert(watched.end(), {range.low, range.high});
  // A mesh changes by one level at a time, and a corner may need several.
  constexpr unsigned most_rounds = 4;
  for (unsigned round = 0; round < most_rounds; ++round) {
    Snapshot snapshot{tip.path.problem, tip.point.state, {}};
    const Spectrum &spectrum = tip.point.spectrum;
    // The lowest eigenvalues give the index and the special points, so their modes count too.
    constexpr double low_eigenvalue = 0.5;
    for (std::size_t k = 0; k < spectrum.values.size() && spectrum.values[k] < low_eigenvalue; ++k)
      snapshot.vectors.push_back(spectrum.vectors[k]);
    const std::shared_ptr<Problem> problem = store.adapted(snapshot);
    if (!problem)
      return;
    std::optional<BranchTip> moved =
        moved_to_mesh(tip, problem, watched, trace.n_postponed >= patience);
    if (!moved) {
      ++trace.n_postponed;
      return;
    }
    if (moved->point.index() != tip.point.index())
      trace.warnings.push_back(concat("the Morse index changed with the mesh at ",
                                      place(tip.point.state),
                                      ", so special points near there are uncertain"));
    trace.n_postponed = 0;
    tip = std::move(*moved);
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

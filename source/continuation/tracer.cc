// Steps along a curve, and records its points, its special points and its crossings of given
// values.

#include "tracer.h"
#include "base/ranges.h"
#include "stability/thresholds.h"
#include "tolerances.h"

#include <furca/base/error.h>
#include <furca/base/log.h>
#include <furca/base/text.h>

#include <algorithm>

namespace furca
{
namespace
{
/// After this many steps on a mesh that is too coarse, the finer one is taken whatever it changes.
constexpr unsigned most_postponements = 6;
/// A mesh changes by one level at a time, and a corner may need this many after one step.
constexpr unsigned most_mesh_changes = 4;
/// A space that grows by less than this factor was nearly good enough.
constexpr double small_growth_of_space = 1.25;
/// Where searches for modes are costly, there is one after this many steps. A mode that is not
/// followed goes unseen only if it becomes unstable, and stable again, between two of them.
constexpr unsigned steps_between_searches = 4;
/// The start's measure of this name is 1 if the parameter grows from there, and 0 if it falls.
constexpr const char *heading_key = "leaves forwards";

/// As much of a description as tells a state from others.
Description identity_of(const Path &path, const State &state)
{
  Description description;
  description.parameters = state.parameters;
  description.signature = path.problem->signature(state.u);
  return description;
}

/// The steady state, or the mean state, at a point of any curve.
Snapshot plain_state(const Path &path, const State &state)
{
  Snapshot blocks = curve_of(path).in_blocks({path.problem, state, {}});
  blocks.vectors.clear();
  return blocks;
}
} // namespace

std::string Curve::place(const CurveTracer &tracer, const State &state) const
{
  const ParameterRange &range = tracer.settings.range;
  return concat(range.name, " = ", rounded_text(state.parameters[range.index], 7));
}

std::string CurveTracer::save(const std::string &stored, BranchTip saved) const
{
  store.save(stored, curve_of(saved.path).in_blocks(saved.snapshot()));
  Archive writer;
  writer(curve_of(saved.path), saved);
  return writer.packed();
}

BranchTip CurveTracer::load(const std::string &stored, const std::string &bytes,
                            const CurveMaker &make_curve) const
{
  const Snapshot blocks = store.load(stored);
  const std::shared_ptr<Curve> curve = make_curve ? make_curve(blocks.problem) : nullptr;
  Archive reader(bytes);
  if (curve)
    curve->serialize(reader);
  BranchTip loaded = BranchTip::from_snapshot(curve ? curve->from_blocks(blocks) : blocks);
  loaded.serialize(reader);
  loaded.path.curve = curve;
  return loaded;
}

void CurveTracer::resume(const std::string &progress, const CurveMaker &make_curve)
{
  trace = unpack<Trace>(progress);
  tip = load(trace.front_stored, trace.front, make_curve);
}

JobRecord CurveTracer::record()
{
  trace.front = trace.front_stored = "";
  if (!has_ended()) {
    trace.front_stored = concat(name, "-front-", ++trace.n_saves);
    trace.front = save(trace.front_stored, tip);
  }
  JobRecord result{false, pack(trace), {trace.front_stored, has_ended() ? "" : trace.start.stored}};
  for (const TraceEntry &entry : trace.entries)
    result.stored.insert(result.stored.end(), {entry.description.stored, entry.visit.stored});
  boost::remove_erase(result.stored, "");
  return result;
}

void CurveTracer::advance()
{
  unsigned n_steps = 1;
  if (curve_of(tip.path).may_follow_modes(tip)) {
    const std::pair confirmed(trace, tip);
    if (advance_with_followed_modes(n_steps))
      return;
    logging::detail("  the followed modes are not confirmed, so the last steps are taken again");
    std::tie(trace, tip) = confirmed;
  }
  for (; n_steps > 0 && !has_ended(); --n_steps) {
    auto [step, next_space] = resolved_step();
    take_up(std::move(step), next_space);
  }
}

bool CurveTracer::advance_with_followed_modes(unsigned &n_steps)
try {
  // Modes may also be lost on the way to another mesh, which leaves the tip without them.
  const auto has_modes = [](const BranchTip &one) { return one.point.spectrum.failure.empty(); };
  tip.path.follows_modes = true;
  for (n_steps = 1;; ++n_steps) {
    auto [step, next_space] = resolved_step();
    if (!step.next || !has_modes(tip) || !has_modes(*step.next))
      return false;
    Curve &curve = curve_of(tip.path);
    const bool is_last =
        n_steps == steps_between_searches || !step.events.empty() || step.near_miss;
    if (is_last && !curve.confirm_modes(*step.next))
      return false;
    BranchTip reached = *step.next;
    take_up(std::move(step), next_space);
    if (has_ended())
      return is_last || curve.confirm_modes(reached);
    if (is_last) {
      tip.path.follows_modes = false;
      return has_modes(tip);
    }
  }
} catch (const NumericalError &) {
  return false;
}

void CurveTracer::take_up(Step step, const std::shared_ptr<Problem> &next_space)
{
  if (!step.fault_of_shape.empty())
    return end(concat(step.fault_of_shape, " just beyond ", place(tip.point.state)));
  curve_of(tip.path).check_step(*this, step);
  if (has_ended())
    return;
  if (!step.next)
    return end(concat("it cannot go on from ", place(tip.point.state), ": ", step.failure), true);
  const BranchTip before = std::move(tip);
  tip.path = before.path;
  pass(before.point, step.events, std::move(*step.next));
  check_limits(&before);
  if (!has_ended())
    move_tip_to(next_space);
  // The curve may replace itself in the tip, so it is kept alive here.
  if (const Path path = tip.path; !has_ended())
    curve_of(path).prepare_step(*this, before);
}

void CurveTracer::pass_start(const Path &path, const Point &point)
{
  add_point(path, {Role::point, point});
  report_if_watched(path, point);
}

void CurveTracer::open_from(const Point &origin)
{
  pass(origin, {}, tip);
  check_limits(nullptr);
}

void CurveTracer::pass(const Point &from, const std::vector<Event> &events, BranchTip next)
{
  const Point *last = &from;
  for (const Event &event : events) {
    pass_monotone(*last, event.point, true);
    if (!has_ended())
      pass_event(tip.path, event);
    if (has_ended())
      return;
    last = &event.point;
  }
  pass_monotone(*last, next.point, false);
  if (has_ended())
    return;
  tip = std::move(next);
  curve_of(Path(tip.path)).refine(*this);
  add_point(tip.path, {Role::point, tip.point});
  const double bound = tip.point.tangent.parameter > 0 ? settings.range.high : settings.range.low;
  if (tip.path.value(tip.point.state) == bound && tip.point.tangent.parameter != 0)
    end(concat("it reached the bound ", settings.range.name, " = ", rounded_text(bound, 7)));
}

std::vector<double> CurveTracer::watched_values() const
{
  std::vector<double> values = settings.report_at;
  push_back(values, settings.landmarks);
  if (!trace.start.parameters.empty())
    values.push_back(trace.start.parameters[settings.range.index]);
  return values;
}

void CurveTracer::pass_monotone(const Point &from, const Point &to, bool to_is_special)
{
  const ParameterRange &range = settings.range;
  const double start = tip.path.value(from.state), stop = tip.path.value(to.state);
  const double sign = stop > start ? 1 : -1, bound = stop > start ? range.high : range.low;
  std::vector<double> values = watched_values();
  // A special point on a bound lies within the range, whichever side rounding puts it on.
  const bool leaves = sign * (stop - bound) > (to_is_special ? range.slack(bound) : 0);
  if (leaves)
    values.push_back(bound);
  std::sort(values.begin(), values.end(), [&](double x, double y) { return sign * x < sign * y; });
  values.erase(std::unique(values.begin(), values.end()), values.end());

  // A curve that leaves a special point does not cross the point's own value.
  const bool is_opening = from.slopes.empty() && trace.n_points <= 1 && !to_is_special &&
                          trace.start.parameters.empty();
  for (const double value : values)
    if (!has_ended() && sign * (value - start) > (is_opening ? range.slack(value) : 0) &&
        sign * (stop - value) >= 0 && (leaves || value != bound || value == stop))
      pass_value(from, to, value);
  if (leaves && !has_ended())
    end(concat("it reached the bound ", range.name, " = ", bound));
}

void CurveTracer::pass_value(const Point &from, const Point &to, double value)
{
  const ParameterRange &range = settings.range;
  const Path &path = tip.path;
  std::optional<State> state = solve_crossing(path, from, to, value);
  if (!state)
    return warn(concat("its crossing of ", range.name, " = ", value, " could not be solved for"));
  trace.closed = !trace.start.parameters.empty() && value == trace.start.parameters[range.index] &&
                 is_back_at_start(*state, path.value(to.state) > path.value(from.state));
  const bool is_exit = (value == range.low || value == range.high) && value != path.value(to.state);
  Point point{std::move(*state), to.tangent};
  if (trace.closed || is_exit || contains(settings.report_at, value))
    point.spectrum = path.spectrum(point.state, to.spectrum);
  const auto has_index = [](const Point &one) {
    return !one.spectrum.values.empty() && one.smallest_eigenvalue() > pitchfork_eigenvalue;
  };
  if (!path.curve && has_index(from) && has_index(to) && has_index(point) &&
      point.index() != from.index() && point.index() != to.index())
    warn(concat("its index is ", point.index(), " at ", place(point.state),
                " but not on either side, so special points beside it are missed"));
  if (!trace.closed)
    report_if_watched(path, point);
  if (trace.closed || is_exit)
    add_point(path, {Role::point, point});
  if (trace.closed)
    end("it closed into a loop");
}

void CurveTracer::report_if_watched(const Path &path, const Point &point)
{
  if (contains(settings.landmarks, path.value(point.state))) {
    Description landmark = identity_of(path, point.state);
    store.save(landmark.stored = next_name(), plain_state(path, point.state));
    trace.entries.push_back({Role::solution, landmark, true, 0, {}, path.scales.u});
  }
  if (contains(settings.report_at, path.value(point.state)))
    trace.entries.push_back({Role::solution,
                             curve_of(path).describe(*this, path, {Role::solution, point}),
                             false,
                             0,
                             {},
                             path.scales.u});
}

void CurveTracer::watch_for_loop(bool forwards)
{
  if (tip.path.value(tip.point.state) == (forwards ? settings.range.high : settings.range.low))
    return end("it starts on the bound");
  trace.start = identity_of(tip.path, tip.point.state);
  trace.start.measures[heading_key] = forwards ? 1 : 0;
  store.save(trace.start.stored = name + "-start", plain_state(tip.path, tip.point.state));
}

bool CurveTracer::is_back_at_start(const State &crossing, bool forwards) const
{
  // A loop passes its start in the direction in which it left. The other side of a fold may be as
  // near as it likes, but is passed the other way.
  if (const auto heading = trace.start.get(heading_key); heading && (*heading > 0) != forwards)
    return false;
  // Two folds beside a cusp restore the direction, so the curve must also have been elsewhere.
  const Path &path = tip.path;
  const auto is_elsewhere = [&](const TraceEntry &entry) {
    Description moved = trace.start;
    moved.parameters = entry.description.parameters;
    return !same_solution(trace.start, moved, settings.range, path.scales.u, store.resolution());
  };
  return any_of(trace.entries, is_elsewhere) &&
         curve_of(path).is_same(*this, trace.start, identity_of(path, crossing),
                                {path.problem, crossing, {}}, path.scales.u);
}

/// A curve may cross itself at a branch point, but only a loop meets a fold again. It has turned
/// elsewhere in between, so the special point just before, which may be the other of two folds
/// beside a cusp, does not count.
bool CurveTracer::has_met(const Path &path, const Event &event, const Description &here) const
{
  const bool may_cross = event.role == Role::branch_point || event.role == Role::orbit_branch;
  const auto latest =
      std::find_if(trace.entries.rbegin(), trace.entries.rend(), [](const TraceEntry &entry) {
        return entry.role != Role::point && entry.role != Role::solution;
      });
  const std::size_t n_visits = std::count_if(
      latest + (latest != trace.entries.rend() && !may_cross ? 1 : 0), trace.entries.rend(),
      [&](const TraceEntry &entry) {
        return entry.role == event.role &&
               curve_of(path).is_same(*this, entry.description, here,
                                      {path.problem, event.point.state, {}}, path.scales.u);
      });
  return n_visits > (may_cross ? 1 + event.places.size() : 0);
}

void CurveTracer::pass_event(const Path &path, Event event)
{
  if (!event.warning.empty())
    warn(event.warning);
  if (event.role != Role::point) {
    if (!path.is_solution(event.point.state))
      throw NumericalError("the special point near " + place(event.point.state) +
                           " does not solve the equation");
    Description here = identity_of(path, event.point.state);
    if (!event.places.empty() && event.point.spectrum.failure.empty())
      here.set(Description::Number::index, event.index());
    const std::size_t n_vectors = eigenvector_places(event).size();
    const bool has_pairs = event.role == Role::hopf || event.role == Role::torus;
    TraceEntry entry{
        event.role, {},
        false,      std::max<unsigned>((n_vectors + (has_pairs ? 1 : 0)) / (has_pairs ? 2 : 1), 1),
        {},         path.scales.u};
    trace.closed = has_met(path, event, here);
    if (trace.closed)
      event.ending = "it closed into a loop";
    else if (curve_of(path).arrive(*this, path, event, here, entry)) {
      entry.description = curve_of(path).describe(*this, path, event);
      note_uncertainty(entry.description, here, settings.range, path.scales.u);
      trace.entries.push_back(std::move(entry));
    }
  }
  if (!event.ending.empty()) {
    add_point(path, event);
    end(event.ending);
  }
}

void CurveTracer::add_point(const Path &path, Event event)
{
  event.role = Role::point;
  const Description description = curve_of(path).describe(*this, path, event);
  trace.entries.push_back({Role::point, description, false, 0, {}, path.scales.u});
  const State &state = event.point.state;
  const std::optional<double> index = description.get(Description::Number::index);
  logging::progress(
      concat("point ", ++trace.n_points, ", ", curve_of(path).place(*this, state), " (",
             std::lround(100 * (path.value(state) - settings.range.low) / settings.range.width()),
             "% of the range), amplitude ", rounded_text(path.problem->largest_value(state.u), 5),
             index ? concat(", index ", *index) : ""));
}

void CurveTracer::check_limits(const BranchTip *before)
{
  const State &state = tip.point.state;
  if (!has_ended() && tip.path.problem->largest_value(state.u) > settings.maximum_amplitude)
    end("it passed Maximum amplitude at " + place(state));
  if (!has_ended())
    curve_of(tip.path).check_limits(*this, before);
  if (!has_ended() && trace.n_points >= settings.maximum_points) {
    warn("it was cut short by Maximum points at " + place(state));
    end("it reached Maximum points at " + place(state));
  }
}

std::optional<BranchTip> CurveTracer::moved_tip(const std::shared_ptr<Problem> &problem,
                                                bool insist) const
{
  std::vector<double> watched = watched_values();
  watched.insert(watched.end(), {settings.range.low, settings.range.high});
  return moved_to_mesh(tip, problem, watched, insist);
}

bool CurveTracer::move_tip_to(const std::shared_ptr<Problem> &problem)
{
  if (!problem)
    return false;
  std::optional<BranchTip> moved = moved_tip(problem, trace.n_postponed >= most_postponements);
  if (!moved) {
    ++trace.n_postponed;
    return false;
  }
  if (differ_in_index(moved->point, tip.point))
    warn(concat(tip.path.curve ? "a test function" : "the Morse index",
                " changed with the mesh at ", place(tip.point.state),
                ", so special points near there are uncertain"));
  trace.n_postponed = 0;
  tip = std::move(*moved);
  return true;
}

void CurveTracer::adapt_mesh()
{
  for (unsigned round = 0; round < most_mesh_changes; ++round)
    if (!move_tip_to(store.adapted(curve_of(tip.path).to_resolve(tip).first)))
      return;
}

std::pair<Step, std::shared_ptr<Problem>> CurveTracer::resolved_step()
{
  // A tip that was found with other modes held lies beside the path, and no step from it is smooth.
  if (curve_of(tip.path).hold_modes(tip) && !tip.path.is_solution(tip.point.state))
    if (std::optional<BranchTip> moved = moved_tip(tip.path.problem, false))
      tip = std::move(*moved);
  for (unsigned round = 0;; ++round) {
    Step step = take_step(tip, settings);
    const auto [functions, eigenvalues] =
        curve_of(tip.path).to_resolve(step.next ? *step.next : tip);
    const std::shared_ptr<Problem> better =
        functions.problem ? store.fitted(functions, eigenvalues) : nullptr;
    if (!better || round == most_mesh_changes ||
        (step.next &&
         better->zero_vector().global_size() <
             small_growth_of_space * functions.state.u.global_size() &&
         store.indicated_error(functions).value_or(0) < resolved_error))
      return {std::move(step), better};
    if (!move_tip_to(better))
      return {std::move(step), nullptr};
  }
}

bool CurveTracer::has_warned(const std::string &opening) const
{
  return any_of(trace.warnings,
                [&](const std::string &text) { return text.rfind(opening, 0) == 0; });
}

void CurveTracer::end(const std::string &reason, bool failed)
{
  trace.ending = reason;
  trace.failed = failed;
}

std::string CurveTracer::next_name() const
{
  return concat(name, "-", trace.entries.size());
}
} // namespace furca

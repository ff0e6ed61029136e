// Traces curves of singular points in two parameters.

#include "events/cusp.h"
#include "progress.h"
#include "stability/shifted_solves.h"
#include "switching/same_result.h"

#include <furca/base/log.h>
#include <furca/base/text.h>
#include <furca/continuation/curves.h>
#include <furca/continuation/switching.h>
#include <furca/nonlinear/newton.h>
#include <furca/nonlinear/stability.h>

#include <algorithm>

namespace furca
{
namespace
{
/// The tangent may turn in a step by the angle with the first cosine. After a turn with the second,
/// the step is doubled.
constexpr double least_cosine = 0.93, straight_cosine = 0.995;
/// A curve of branch points ends where the reduced equation is off by more than this.
constexpr double unfolded = 1e-7;

using Triple = SingularSystem::Triple;

constexpr double longest_step = 0.1, shortest_step = 1e-6;

struct CurveTrace {
  /// The points in order along the curve, so those of the second half go before the others.
  std::vector<Description> points;
  std::vector<Description> cusps;
  /// The special points of the diagram that lie on it.
  std::vector<unsigned> covered;
  std::vector<std::string> warnings;
  std::string ending;
  bool failed = false;

  /// This is 0 and 1 while it goes forwards and backwards, 2 at the end.
  unsigned half = 0;
  unsigned n_points_in_half = 0, n_saves = 0;
  double step = longest_step / 2, unit = 1;
  /// The tip's numbers, and its snapshot's name; empty before a half starts.
  std::vector<double> front;
  std::string front_stored;

  void serialize(Archive &archive)
  {
    archive(points, cusps, covered, warnings, ending, failed, half, n_points_in_half, n_saves, step,
            unit, front, front_stored);
  }
};

class CurveTracer
{
public:
  CurveTracer(ResultStore &services, const ContinuationSettings &options,
              const std::vector<SpecialPoint> &all, unsigned start, std::string label)
      : store(services), settings(options), ranges{options.range, *options.second_range},
        special(all), origin(start), name(std::move(label)),
        system(all[start].role, nullptr,
               {{{ranges[0].index, ranges[0].width()}, {ranges[1].index, ranges[1].width()}}}, 1)
  {
  }

  bool has_ended() const { return trace.half == 2; }

  void resume(const std::string &bytes)
  {
    trace = unpack<CurveTrace>(bytes);
    if (trace.front.empty())
      return;
    set_tip(store.load(trace.front_stored));
    for (unsigned k = 0; k < 3; ++k) {
      tip.tangent[k] = trace.front[k];
      tip.gradient[k] = trace.front[3 + k];
      tip.slope_gradient[k] = trace.front[6 + k];
    }
  }

  JobRecord record()
  {
    JobRecord result;
    trace.front.clear();
    if (!has_ended() && trace.n_points_in_half > 0) {
      for (const Triple &part : {tip.tangent, tip.gradient, tip.slope_gradient})
        trace.front.insert(trace.front.end(), part.begin(), part.end());
      trace.front_stored = concat(name, "-front-", ++trace.n_saves);
      store.save(trace.front_stored, tip_snapshot());
      result.stored.push_back(trace.front_stored);
    }
    for (const std::vector<Description> *list : {&trace.points, &trace.cusps})
      for (const Description &description : *list)
        result.stored.push_back(description.stored);
    result.bytes = pack(trace);
    return result;
  }

  void advance()
  try {
    if (trace.n_points_in_half == 0)
      return start_half();
    system.unit = std::max(trace.unit, system.problem->magnitude(tip.state.u));
    for (; trace.step > shortest_step; trace.step /= 2)
      if (try_step())
        return;
    end_half("it cannot go on from " + place(tip.state), true);
  } catch (const NumericalError &error) {
    end_half(std::string("it cannot go on: ") + error.what(), true);
  }

private:
  Snapshot tip_snapshot() const
  {
    return {system.problem, tip.state, {tip.rates.begin(), tip.rates.end()}};
  }

  void set_tip(const Snapshot &snapshot)
  {
    system.problem = snapshot.problem;
    tip.state = snapshot.state;
    std::copy_n(snapshot.vectors.begin(), 3, tip.rates.begin());
  }

  void start_half()
  {
    const Snapshot start = store.load(special[origin].visits.front().stored);
    system.problem = start.problem;
    trace.unit = nonlinear_scale(*start.problem, start.state, start.vectors[0]);
    system.unit = std::max(trace.unit, start.problem->magnitude(start.state.u));
    const double sign = trace.half == 0 ? 1 : -1;
    std::optional<SingularPointData> point =
        system.correct(start.state, start.vectors[0], {0, 0, sign});
    if (!point)
      return end_half("it has no curve at " + place(start.state), true);
    tip = std::move(*point);
    trace.step = longest_step / 2;
    if (trace.half == 0)
      add_point(tip);
    trace.n_points_in_half = 1;
    if (value(tip, 1) == (trace.half == 0 ? ranges[1].high : ranges[1].low))
      end_half("", false);
  }

  double value(const SingularPointData &point, unsigned k) const
  {
    return point.state.parameters[ranges[k].index];
  }

  /// The curve's point at which parameter k has a value that lies between the tip's and `beyond`.
  std::optional<SingularPointData> crossing(const SingularPointData &beyond, unsigned k,
                                            double target) const
  {
    const double share = (target - value(tip, k)) / (value(beyond, k) - value(tip, k));
    const std::optional<SingularPointData> near = system.step(tip, share * trace.step);
    if (!near)
      return std::nullopt;
    State guess =
        system.moved(*near, (target - value(*near, k)) / ranges[k].width() / near->tangent[k + 1],
                     near->tangent);
    guess.parameters[ranges[k].index] = target;
    Triple normal{};
    normal[k + 1] = value(beyond, k) > value(tip, k) ? 1 : -1;
    return system.correct(guess, near->kernel(), normal);
  }

  bool try_step()
  {
    std::optional<SingularPointData> next = system.step(tip, trace.step);
    double cosine = 0;
    for (unsigned k = 0; next && k < 3; ++k)
      cosine += next->tangent[k] * tip.tangent[k];
    if (!(cosine > least_cosine))
      return false;
    if (system.role == Role::branch_point && std::abs(next->value) > unfolded) {
      end_half(concat(ranges[1].name, " unfolds it: the branches no longer meet beyond ",
                      place(tip.state)),
               false);
      return true;
    }

    std::string ending;
    for (unsigned k = 0; k < 2; ++k)
      if (const double bound = std::clamp(value(*next, k), ranges[k].low, ranges[k].high);
          bound != value(*next, k)) {
        const double share = (bound - value(tip, k)) / (value(*next, k) - value(tip, k));
        next = crossing(*next, k, bound);
        if (!next)
          return false;
        trace.step *= share;
        ending = concat("it reached the bound ", ranges[k].name, " = ", bound);
      }
    const std::optional<bool> closes = pass_start_value(*next);
    if (!closes)
      return false;
    look_for_cusp(*next);
    tip = std::move(*next);
    add_point(tip);
    if (*closes) {
      ending = "it closed into a loop";
      trace.half = 1;
    }
    if (ending.empty() && system.problem->largest_value(tip.state.u) > settings.maximum_amplitude)
      ending = "it passed Maximum amplitude at " + place(tip.state);
    if (ending.empty() && trace.n_points_in_half >= settings.maximum_points)
      ending = "it reached Maximum points at " + place(tip.state);
    if (!ending.empty()) {
      end_half(ending, false);
      return true;
    }
    trace.step = std::min(longest_step, cosine > straight_cosine ? 2 * trace.step : trace.step);
    adapt_mesh();
    return true;
  }

  /// Notes the diagram's special point, if any, where the curve comes back to the diagram's plane.
  /// Returns whether that is its own start, and then makes it the next point.
  std::optional<bool> pass_start_value(SingularPointData &next)
  {
    const double level = special[origin].description.parameters[ranges[1].index];
    if (value(tip, 1) == level || (value(tip, 1) - level) * (value(next, 1) - level) > 0)
      return false;
    const std::optional<SingularPointData> point =
        value(next, 1) == level ? next : crossing(next, 1, level);
    if (!point)
      return std::nullopt;
    Description here;
    here.parameters = point->state.parameters;
    here.signature = system.problem->signature(point->state.u);
    const Snapshot function{system.problem, point->state, {}};
    for (unsigned j = 0; j < special.size(); ++j)
      if (special[j].role == system.role &&
          is_same_result(store, special[j].description, here, &function, ranges[0], system.unit,
                         store.resolution())) {
        if (j == origin) {
          next = *point;
          return true;
        }
        trace.covered.push_back(j);
      }
    return false;
  }

  void look_for_cusp(const SingularPointData &next)
  {
    if (!has_cusp_between(system, tip, next))
      return;
    const std::optional<SingularPointData> cusp =
        locate_cusp(system, tip, trace.step * tip.bend() / (tip.bend() - next.bend()));
    if (!cusp) {
      trace.warnings.push_back("a cusp near " + place(tip.state) + " could not be located");
      return;
    }
    const Finding finding{Role::cusp,
                          {system.problem, cusp->state, {cusp->kernel()}},
                          index_at(*cusp),
                          {system.free.begin(), system.free.end()}};
    trace.cusps.push_back(store.describe(finding, concat(name, "-cusp-", trace.cusps.size())));
  }

  unsigned index_at(const SingularPointData &point) const
  {
    Problem &problem = *system.problem;
    if (!problem.linearize(point.state))
      throw NumericalError("the equation's derivative is undefined");
    std::vector<Vector> pins = broken_symmetries(problem, point.state.u);
    pins.push_back(kernel_load(problem, point.kernel()));
    return morse_index(stability_spectrum(problem, pins).values);
  }

  void add_point(const SingularPointData &point)
  {
    Problem &problem = *system.problem;
    if (!problem.linearize(point.state) ||
        !has_small_residual(problem, point.state, broken_symmetries(problem, point.state.u),
                            system.unit))
      throw NumericalError("its point at " + place(point.state) + " does not solve the equation");
    const Description description =
        store.describe({Role::point, {system.problem, point.state, {}}, index_at(point), {}},
                       concat(name, "-", trace.points.size()));
    trace.points.insert(trace.half == 0 ? trace.points.end() : trace.points.begin(), description);
    ++trace.n_points_in_half;
    logging::progress(concat("point ", trace.points.size(), ", ", place(point.state)));
  }

  void adapt_mesh()
  {
    const std::shared_ptr<Problem> problem =
        store.adapted({system.problem, tip.state, {tip.kernel()}});
    if (!problem)
      return;
    const Snapshot carried = tip_snapshot().carried_to(problem);
    SingularSystem other = system;
    other.problem = problem;
    // A change of mesh must not hide a cusp.
    if (auto point = other.correct(carried.state, carried.vectors[0], tip.tangent);
        point && (system.role != Role::fold || point->bend() * tip.bend() > 0)) {
      system = other;
      tip = std::move(*point);
    }
  }

  void end_half(const std::string &reason, bool failed)
  {
    if (!reason.empty() && reason != trace.ending)
      trace.ending += (trace.ending.empty() ? "" : "; the other way ") + reason;
    trace.failed |= failed;
    trace.n_points_in_half = 0;
    ++trace.half;
  }

  std::string place(const State &state) const
  {
    return concat(ranges[0].name, " = ", rounded_text(state.parameters[ranges[0].index], 7), ", ",
                  ranges[1].name, " = ", rounded_text(state.parameters[ranges[1].index], 7));
  }

  ResultStore &store;
  const ContinuationSettings &settings;
  std::array<ParameterRange, 2> ranges;
  const std::vector<SpecialPoint> &special;
  unsigned origin;
  std::string name;
  SingularSystem system;
  SingularPointData tip;
  CurveTrace trace;
};
} // namespace

void trace_curves(ResultStore &store, JobBoard &board, Recorder &recorder,
                  const ContinuationSettings &settings, const std::vector<SpecialPoint> &points,
                  const std::string &label)
{
  std::vector<std::string> names;
  std::vector<bool> is_open;
  for (const SpecialPoint &point : points) {
    names.push_back(concat(label, "curve-of-", point.solution));
    is_open.push_back(point.multiplicity == 1 && point.role != Role::hopf);
    if (point.multiplicity > 1)
      recorder.warn(concat("Solution ", point.solution, " has multiplicity ", point.multiplicity,
                           ", and only simple points are followed in two parameters."));
  }
  Schedule schedule(board, names);
  Schedule::Steps steps;
  steps.is_needed = [&](unsigned job) { return static_cast<bool>(is_open[job]); };
  steps.work = [&](unsigned job, const std::optional<JobRecord> &saved) {
    const logging::Activity activity(
        departure_text("Curve", job, points.size(), points[job].solution));
    CurveTracer tracer(store, settings, points, job, names[job]);
    if (saved)
      tracer.resume(saved->bytes);
    while (!tracer.has_ended() && is_open[job]) {
      schedule.checkpoint(job, [&] { return tracer.record(); });
      tracer.advance();
    }
    return tracer.has_ended() ? std::optional(tracer.record()) : std::nullopt;
  };
  unsigned n_curves = 0;
  steps.take_up = [&](unsigned job, const std::string &bytes) {
    const auto found = unpack<CurveTrace>(bytes);
    recorder.add_curve(points[job].role, found.points,
                       {++n_curves, points[job].solution, found.ending, found.failed});
    for (const Description &cusp : found.cusps)
      recorder.add_special_point(Role::cusp, points[job].branch, 1, cusp);
    for (const std::string &warning : found.warnings)
      recorder.warn(concat("Curve ", n_curves, ": ", warning, "."));
    for (const unsigned other : found.covered)
      is_open[other] = false;
  };
  schedule.run(steps);
}
} // namespace furca

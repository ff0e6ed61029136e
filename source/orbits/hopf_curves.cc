// Traces curves of Hopf points. A curve is short work, so one that is interrupted starts again.
#include "hopf_curves.h"

#include "algebra/blocks.h"
#include "continuation/scales.h"
#include "continuation/switching/same_result.h"
#include "hopf_system.h"
#include "stability/modes.h"

#include <furca/accuracy/estimate.h>
#include <furca/base/error.h>
#include <furca/base/log.h>
#include <furca/base/text.h>
#include <furca/nonlinear/stability.h>

#include <utility>

namespace furca
{
namespace
{
/// Steps are measured with both ranges as 1.
constexpr double longest_step = 0.1, shortest_step = 1e-6;
/// The tangent may turn in a step by the angle with the first cosine. After a turn with the second,
/// the step grows.
constexpr double least_cosine = 0.93, straight_cosine = 0.99;
/// The first search for a point ends within this length of it.
constexpr double near_enough = 1e-5;

struct HopfCurve {
  /// They stand in order along the curve.
  std::vector<Description> points;
  std::vector<std::pair<Role, Description>> special_points;
  /// The Hopf points of the diagram that lie on it.
  std::vector<unsigned> covered;
  std::vector<std::string> warnings;
  std::string ending;
  bool failed = false;

  void serialize(Archive &archive)
  {
    archive(points, special_points, covered, warnings, ending, failed);
  }
};

Arc::TestFunction test_function(HopfSystem &system, Role role)
{
  return [&system, role](const ArcPoint &point) {
    return role == Role::bautin ? system.lyapunov_coefficient(point.at)
                                : point.at.extra[HopfSystem::squared_frequency];
  };
}

class HopfTracer
{
public:
  HopfTracer(Context &surroundings, const ContinuationSettings &options,
             const std::vector<SpecialPoint> &all, unsigned start, std::string label)
      : context(surroundings), store(context.workshop),
        settings(options), ranges{options.range, *options.second_range}, special(all),
        origin(start), name(std::move(label))
  {
  }

  JobRecord run()
  {
    const logging::Activity activity(concat("Hopf curve from solution ", special[origin].solution));
    for (half = 0; half < 2 && !is_closed; ++half) {
      std::string ending;
      try {
        for (ending = start_half(); ending.empty(); context.board.stop_if_asked())
          ending = advance();
      } catch (const NumericalError &error) {
        ending = std::string("it cannot go on: ") + error.what();
        curve.failed = true;
      }
      if (ending != on_bound && ending != curve.ending)
        curve.ending += (curve.ending.empty() ? "" : "; the other way ") + ending;
    }
    JobRecord record{true, pack(curve), {}};
    for (const Description &point : curve.points)
      record.stored.push_back(point.stored);
    for (const auto &[role, point] : curve.special_points)
      record.stored.push_back(point.stored);
    return record;
  }

private:
  static constexpr const char *on_bound = "it starts on the bound";

  /// This and the next function return why the half ends, or nothing.
  std::string start_half()
  {
    const Snapshot hopf = store.load(special[origin].visits.front().stored);
    Problem &problem = *hopf.problem;
    if (!problem.linearize(hopf.state) || problem.travels(hopf.state) ||
        count_broken_symmetries(problem, hopf.state.u) > 0)
      throw NumericalError(
          "the Hopf points of a pattern that can be shifted or turned are not followed");
    const Mode mode = modes_in(problem, hopf.vectors).at(0);
    system.emplace(hopf.problem, hopf.state.parameters,
                   std::array<FreeParameter, 2>{{{ranges[0].index, ranges[0].width()},
                                                 {ranges[1].index, ranges[1].width()}}},
                   mode.value.imag());
    system->unit = std::max(oscillation_scale(problem, hopf.state, mode.vector, mode.value.imag()),
                            problem.magnitude(hopf.state.u));
    const double factor =
        system->unit / std::hypot(problem.length(mode.vector[0]), problem.length(mode.vector[1]));
    const Unknowns guess{joined({hopf.state.u, factor * mode.vector[0], -factor * mode.vector[1]}),
                         {hopf.state.parameters[ranges[0].index], level(), 1}};
    Unknowns heading = system->along(1, guess);
    heading.extra[1] *= half == 0 ? 1 : -1;
    const std::optional<ArcPoint> first = system->at_value({guess, heading}, 1, level());
    if (!first)
      throw NumericalError("it has no curve at " + place(guess));
    tip = *first;
    lyapunov = system->lyapunov_coefficient(tip.at);
    step = longest_step / 2;
    n_points = 1;
    if (half == 0)
      add_point(tip);
    return level() == (half == 0 ? ranges[1].high : ranges[1].low) ? on_bound : "";
  }

  std::string advance()
  {
    // The frequency's square counts against itself, but not against less than at the start.
    system->scales[HopfSystem::squared_frequency] =
        2 * std::max(tip.at.extra[HopfSystem::squared_frequency], 1.0);
    tip.tangent = system->normalised(tip.tangent);
    std::optional<ArcPoint> next;
    double cosine = 0;
    for (; !(next = system->step(tip, step)) ||
           !((cosine = system->inner(next->tangent, tip.tangent)) > least_cosine);
         step /= 2)
      if (step < shortest_step)
        throw NumericalError("no step succeeds from " + place(tip.at));
    step = std::min(longest_step, cosine > straight_cosine ? 2 * step : step);

    std::string ending;
    for (unsigned j = 0; j < 2; ++j)
      if (const double bound = std::clamp(next->at.extra[j], ranges[j].low, ranges[j].high);
          bound != next->at.extra[j]) {
        next = crossing(*next, j, bound);
        ending = concat("it reached the bound ", ranges[j].name, " = ", bound);
      }
    const bool stops_turning = next->at.extra[HopfSystem::squared_frequency] <= 0;
    if (stops_turning)
      next = crossing(*next, HopfSystem::squared_frequency, 0);
    if (pass_diagram(*next))
      ending = "it closed into a loop";
    if (stops_turning && !is_closed) {
      add_special_point(Role::bogdanov_takens, *next);
      ending = "it ended in the Bogdanov-Takens point at " + place(next->at);
    } else
      look_for_bautin_point(*next);
    add_point(tip = *next);
    if (ending.empty() &&
        system->problem->largest_value(system->state(tip.at).u) > settings.maximum_amplitude)
      ending = "it passed Maximum amplitude at " + place(tip.at);
    return ending.empty() && ++n_points >= settings.maximum_points
               ? "it reached Maximum points at " + place(tip.at)
               : ending;
  }

  /// The second parameter's value in the diagram.
  double level() const { return special[origin].description.parameters[ranges[1].index]; }

  ArcPoint crossing(const ArcPoint &beyond, unsigned number, double value)
  {
    const auto miss = [&](const ArcPoint &point) { return point.at.extra[number] - value; };
    std::optional<ArcPoint> point =
        system->zero_between(tip, miss(tip), beyond, miss(beyond), miss, near_enough);
    if (!point || !(point = system->at_value(*point, number, value)))
      throw NumericalError("its point beyond " + place(tip.at) + " could not be solved for");
    return *point;
  }

  /// Notes the diagram's Hopf point where the curve comes back to the diagram's plane. Returns
  /// whether that is its own start, and then makes it the next point.
  bool pass_diagram(ArcPoint &next)
  {
    if (tip.at.extra[1] == level() ||
        (tip.at.extra[1] - level()) * (next.at.extra[1] - level()) > 0)
      return false;
    const ArcPoint point = crossing(next, 1, level());
    // The diagram's points may have been refined, which moves them by less than this share of the
    // range.
    constexpr double nearness = 1e-4;
    const Snapshot function{system->problem, system->state(point.at), {}};
    Description here;
    here.parameters = function.state.parameters;
    here.signature = system->problem->signature(function.state.u);
    for (unsigned j = 0; j < special.size(); ++j)
      if (special[j].role == Role::hopf &&
          is_same_result(store, special[j].description, here, &function, ranges[0], system->unit,
                         std::max(store.resolution(), nearness))) {
        curve.covered.push_back(j);
        is_closed |= j == origin;
      }
    next = is_closed ? point : next;
    return is_closed;
  }

  void look_for_bautin_point(const ArcPoint &next)
  {
    const double before = std::exchange(lyapunov, system->lyapunov_coefficient(next.at));
    if (!(before * lyapunov < 0))
      return;
    const std::optional<ArcPoint> zero = system->zero_between(
        tip, before, next, lyapunov, test_function(*system, Role::bautin), near_enough / 100);
    if (!zero)
      curve.warnings.push_back("the Lyapunov coefficient changes sign near " + place(next.at) +
                               ", at a point that could not be located");
    else if (std::abs(system->lyapunov_coefficient(zero->at)) <
             std::min(std::abs(before), std::abs(lyapunov)))
      add_special_point(Role::bautin, *zero);
    else
      curve.warnings.push_back("it touches a fold near " + place(zero->at) +
                               ", where the Lyapunov coefficient has a pole");
  }

  Finding finding_of(const ArcPoint &point, Role role)
  {
    // The critical pair is left out of the index. At a Bogdanov-Takens point, rounding splits it by
    // its root.
    const double neutral = point.at.extra[HopfSystem::squared_frequency] > 0 ? 1e-6 : 1e-4;
    const State state = system->state(point.at);
    const std::vector<double> values =
        spectrum_at(*system->problem, state).value_or(Spectrum{}).values;
    return {role,
            {system->problem, state, {}},
            std::count_if(values.begin(), values.end(), [&](double mu) { return mu < -neutral; }),
            {},
            false,
            Complex(0, system->frequency(point.at))};
  }

  void add_point(const ArcPoint &point)
  {
    const Description description =
        store.describe(finding_of(point, Role::point), concat(name, "-", curve.points.size()));
    curve.points.insert(half == 0 ? curve.points.end() : curve.points.begin(), description);
    logging::progress(concat("point ", curve.points.size(), ", ", place(point.at)));
  }

  void add_special_point(Role role, const ArcPoint &point)
  {
    // The error is twice the change in a richer space. The second number is what differences leave,
    // relative to the range.
    constexpr double safety = 2, solver_error = 1e-6;
    const Finding finding = finding_of(point, Role::solution);
    Assessment assessment{finding, std::nullopt, "", ""};
    if (store.assessor.settings.estimates) {
      const auto [richer, guess] =
          system->on(store.assessor.richer.reference(finding.snapshot, 1).problem, point);
      std::optional<ArcPoint> again = richer->step(guess, 0);
      Estimate estimate;
      if (again && (again = richer->zero_near(*again, test_function(*richer, role)))) {
        estimate =
            compare_solutions({finding.snapshot, {richer->problem, richer->state(again->at), {}}},
                              store.assessor.settings.probes, system->unit);
        estimate.scale = ranges[0].width();
        estimate.error = safety * std::abs(again->at.extra[0] - point.at.extra[0]) +
                         solver_error * estimate.scale;
      } else
        estimate.doubt = "it is not found again in a richer space";
      assessment = Assessor::judged(finding, estimate);
    }
    curve.special_points.emplace_back(
        role, store.record(assessment, concat(name, "-special-", curve.special_points.size())));
  }

  std::string place(const Unknowns &x) const
  {
    return concat(ranges[0].name, " = ", rounded_text(x.extra[0], 7), ", ", ranges[1].name, " = ",
                  rounded_text(x.extra[1], 7));
  }

  Context &context;
  FiniteElementStore &store;
  const ContinuationSettings &settings;
  std::array<ParameterRange, 2> ranges;
  const std::vector<SpecialPoint> &special;
  unsigned origin, half = 0, n_points = 0;
  std::string name;
  std::optional<HopfSystem> system;
  ArcPoint tip;
  double step = 0, lyapunov = 0;
  bool is_closed = false;
  HopfCurve curve;
};
} // namespace

void trace_hopf_curves(Context &context, const ContinuationSettings &settings,
                       const std::vector<SpecialPoint> &points)
{
  std::vector<std::string> names;
  std::vector<bool> is_open;
  for (const SpecialPoint &point : points) {
    names.push_back(concat(context.label, "hopf-curve-of-", point.solution));
    is_open.push_back(point.role == Role::hopf && point.multiplicity == 1);
  }
  Schedule::Steps steps;
  steps.is_needed = [&](unsigned job) { return static_cast<bool>(is_open[job]); };
  steps.work = [&](unsigned job, const std::optional<JobRecord> &) {
    return HopfTracer(context, settings, points, job, names[job]).run();
  };
  steps.take_up = [&](unsigned job, const std::string &bytes) {
    const auto found = unpack<HopfCurve>(bytes);
    const unsigned number = context.results.curves.size() + 1;
    context.results.add_curve(Role::hopf, found.points,
                              {number, points[job].solution, found.ending, found.failed});
    for (const auto &[role, point] : found.special_points)
      context.results.add_special_point(role, points[job].branch, 1, point);
    for (const std::string &warning : found.warnings)
      context.results.warn(concat("Curve ", number, ": ", warning, "."));
    for (const unsigned other : found.covered)
      is_open[other] = false;
  };
  Schedule(context.board, names).run(steps);
}
} // namespace furca

// Adds the task that computes a bifurcation diagram.

#include "accuracy/automatic/effort.h"
#include "accuracy/tolerances.h"
#include "accuracy/well_posedness.h"
#include "base/ladder.h"
#include "base/ranges.h"
#include "continuation/scales.h"
#include "continuation/steady/steady_branch.h"
#include "curves/singular_diagram.h"
#include "discretization/measures/registry.h"
#include "orbits/orbit_diagram.h"
#include "tasks/start/first_solution.h"
#include "tasks/store/orbit_description.h"

#include <furca/base/text.h>
#include <furca/continuation/relocate.h>
#include <furca/continuation/switching.h>
#include <furca/nonlinear/stability.h>
#include <furca/search/detached_branches.h>

#include <algorithm>

namespace furca
{
namespace
{
ParameterRange read_range(const Entry &name, const Entry &bounds, Equation &equation)
{
  if (name.empty() && equation.parameter_names.size() != 1)
    name.fail(equation.parameter_names.empty()
                  ? "continuation needs a parameter; declare one in Equation/Parameters"
                  : "name the parameter to follow: " + join(equation.parameter_names, " or "));
  ParameterRange range;
  range.index = name.empty() ? 0 : read_parameter_name(name, equation);
  range.name = equation.parameter_names[range.index];
  const std::vector<double> ends = bounds.reals();
  if (ends.size() != 2 || ends[0] == ends[1])
    bounds.fail("needs two different numbers, as in '0, 10'");
  range.low = std::min(ends[0], ends[1]);
  range.high = std::max(ends[0], ends[1]);

  if (none_of(equation.coefficients(), [&](const Expression &e) {
        return e.depends_on(slot::first_parameter + range.index);
      }))
    name.fail("the equation does not depend on " + range.name);
  equation.is_varied[range.index] = true;
  equation.ranges[range.index] = {range.low, range.high};
  return range;
}

/// Whether the end of an evolution is not beside a stable steady state.
bool is_oscillating(const Snapshot &end)
{
  constexpr double distance_of_oscillation = 1e-2;
  Problem &problem = *end.problem;
  State steady = end.state;
  return !problem.is_symmetric() &&
         (!newton_correct(problem, steady) || stability_at(problem, steady).index != 0U ||
          problem.length(end.state.u - steady.u) >
              distance_of_oscillation *
                  size_at_special_point(problem, steady, problem.generic_vector(0)));
}

/// A solution in a space that has its low modes too, if the program chooses the space.
Snapshot with_its_modes(FiniteElementStore &store, Snapshot solution)
{
  // In a large space the search for them is left to the first step.
  const AccuracySettings &settings = store.assessor.settings;
  for (unsigned round = 0;
       round < most_fittings && settings.is_automatic &&
       discrete(solution).n_unknowns() < effort_for(discrete(solution), settings).cheap_unknowns;
       ++round) {
    const auto [modes, values] =
        low_modes(stability_at(*solution.problem, solution.state).spectrum);
    const std::shared_ptr<Problem> finer =
        store.fitted({solution.problem, solution.state, modes}, values);
    std::optional<Finding> found =
        finer ? relocate({Role::solution, solution}, finer) : std::nullopt;
    if (!found)
      break;
    solution = std::move(found->snapshot);
  }
  return solution;
}

class ContinuationTask : public Task
{
public:
  ContinuationTask(const ParameterFile &file, Equation &equation) : first(file)
  {
    const auto key = [&](const std::string &name) { return file.get("Continuation/" + name); };
    require_dynamics(file, equation);
    settings.range = read_range(key("Parameter"), key("Range"), equation);
    if (!key("Maximum amplitude").empty())
      settings.maximum_amplitude = key("Maximum amplitude").positive_real();
    if (!key("Maximum step").empty())
      settings.maximum_step = key("Maximum step").positive_real();
    settings.minimum_step = key("Minimum step").positive_real();
    constexpr double largest_minimum_step = 1e-2;
    if (settings.minimum_step >= largest_minimum_step)
      key("Minimum step").fail("must be below 0.01, or not even a first step could be taken");
    settings.maximum_points = key("Maximum points").integer(1, 100000000);
    settings.branch_depth = key("Branch depth").integer(0, 100);
    for (const Entry &item : key("Report at").split(',')) {
      settings.report_at.push_back(item.real());
      if (item.real() < settings.range.low || item.real() > settings.range.high)
        item.fail(item.text() + " is outside Range");
    }

    if (key("Deflation").boolean())
      settings.landmarks =
          deflation_landmarks(settings.range, key("Deflation points").integer(1, 1000));

    has_orbits = settings.follows_orbits = key("Orbits").boolean();
    tables = {Table::solutions, Table::branches, Table::special_points};
    varied = {settings.range.index};
    has_parallel_jobs = true;
    if (!key("Second parameter").empty()) {
      settings.second_range = read_range(key("Second parameter"), key("Second range"), equation);
      if (settings.second_range->index == settings.range.index)
        key("Second parameter").fail("must differ from Parameter");
      tables.insert(Table::curves);
      varied.push_back(settings.second_range->index);
    }
  }

  void check_start(const ParameterFile &file, const State &start) const override
  {
    const auto check = [&](const ParameterRange &range, const std::string &key) {
      const double value = start.parameters[range.index];
      if (value < range.low - range.slack(value) || value > range.high + range.slack(value))
        file.get(key).fail(
            concat("the run starts at ", range.name, " = ", value, ", which is outside it"));
    };
    check(settings.range, "Continuation/Range");
    if (settings.second_range)
      check(*settings.second_range, "Continuation/Second range");
  }

  void run(Context &context) const override
  {
    const DiagramServices services{context.workshop, context.board, context.results};
    unsigned n_branches = 0;
    OrbitDiagram orbits(
        services, settings,
        [&](OrbitFinding orbit, const std::string &name) {
          return describe_orbit(context.workshop, std::move(orbit), name);
        },
        context.label, n_branches);
    if (Snapshot end = context.start;
        settings.follows_orbits && context.stored_time > 0 && is_oscillating(end)) {
      end.state.time = context.stored_time;
      return orbits.explore_from(end);
    }
    const std::string start = context.label + "start";
    run_job(context.board, start, [&] {
      DiscreteSnapshot guess = carried(context.start, context.workshop.problem);
      guess.problem->let_travel(guess.state, Vector(guess.state.u));
      double &value = guess.state.parameters[settings.range.index];
      for (const double share : {0.0, generic_number, 1.0})
        if (State other = guess.state; guess.problem->method.has_zero_mean) {
          other.parameters[settings.range.index] =
              settings.range.low + share * settings.range.width();
          require_balance(*guess.problem, other);
        }
      value = std::clamp(value, settings.range.low, settings.range.high);
      context.workshop.save(
          start,
          with_its_modes(context.workshop, context.workshop.settled(first_point(context, guess))));
      return JobRecord{true, "", {start}};
    });
    // A mesh that the user chose may be coarse on purpose.
    ContinuationSettings own = settings;
    const AccuracySettings &accuracy = context.workshop.assessor.settings;
    constexpr double leniency_to_chosen_mesh = 3;
    own.largest_mesh_error *=
        accuracy.refines_unresolved || accuracy.adaptive ? 1 : leniency_to_chosen_mesh;
    Diagram diagram(context.workshop, context.board, context.results, own, context.label);
    diagram.explore_from(start);
    add_detached_branches(diagram, context.workshop, context.board, settings, context.start,
                          context.label);
    n_branches = diagram.branch_count();
    if (settings.follows_orbits)
      orbits.explore_from(diagram.special_points(),
                          program_column(context.workshop.problem->model(), "frequency"));
    if (settings.second_range)
      trace_singular_curves(services, settings, diagram.special_points(), context.label, true);
  }

private:
  Snapshot first_point(Context &context, const DiscreteSnapshot &guess) const
  {
    // A stored fold moves with the mesh, so there may be no solution at its old parameter value.
    constexpr double near_fold_eigenvalue = 1e-2;
    Problem &problem = *guess.problem;
    const std::optional<Spectrum> spectrum =
        context.starts_from_stored ? spectrum_at(problem, guess.state) : std::nullopt;
    for (std::size_t k = 0; spectrum && k < spectrum->values.size(); ++k) {
      Snapshot found = guess;
      if (std::abs(spectrum->values[k]) > near_fold_eigenvalue ||
          newton_correct(problem, found.state))
        continue;
      const ParameterRange &range = settings.range;
      const Path path{guess.problem,
                      range.index,
                      {nonlinear_scale(problem, guess.state, spectrum->vectors[k]), range.width()},
                      0};
      const Direction across = path.normalised({spectrum->vectors[k], 0});
      if (path.correct(found.state, &across, {}) && path.value(found.state) >= range.low &&
          path.value(found.state) <= range.high)
        return found;
    }
    return first.require(context.workshop, guess);
  }

  FirstSolution first;
  ContinuationSettings settings;
};

void declare(ParameterFile &file)
{
  const auto key = [&](const std::string &name, const std::string &value, const std::string &text) {
    file.declare("Continuation/" + name, value, text);
  };
  key("Parameter", "",
      "The parameter to follow, both ways from its value. It may be left out if there is just "
      "one.");
  key("Range", "", "Its bounds, as in '0, 10'. A branch ends exactly on a bound.");
  key("Maximum amplitude", "",
      "A branch also ends once max |u|, of any field, passes this. Without it, once u has grown a "
      "millionfold or "
      "the mesh no longer resolves it.");
  key("Report at", "",
      "Parameter values. Every crossing by every branch is solved for, and is a row of "
      "solutions.csv.");
  key("Branch depth", "2", "The generations of branches to switch onto; 0 for none.");
  key("Maximum step", "",
      "A cap on each step's change of the parameter and of u, in a mean-square norm with the "
      "gradient. In a system, a field whose size is above 1 counts against that size.");
  key("Minimum step", "1e-10",
      "A branch ends when no longer step succeeds. It is relative: u and Range both count as "
      "having the size 1.");
  key("Maximum points", "1000", "A cap on the points of each half-branch.");
  key("Deflation", "false",
      "Also look, by deflation, for branches that are not connected to the start.");
  key("Deflation points", "6",
      "At how many values of the parameter, spread over Range, deflation looks.");
  key("Orbits", "false",
      "Also follow the periodic orbits from each simple Hopf point. With Start from an evolution "
      "that has settled on an orbit, follow that instead.");
  key("Second parameter", "",
      "If given, each simple fold, branch point and Hopf point is followed in both parameters.");
  key("Second range", "", "The second parameter's bounds.");
}

const TaskRegistration continuation("continuation", declare,
                                    [](ParameterFile &file, Equation &equation) {
                                      return std::make_unique<ContinuationTask>(file, equation);
                                    });
} // namespace
} // namespace furca

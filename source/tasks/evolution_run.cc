// Integrates in time, adapts the mesh on the way, and estimates the error of each reported state.

#include "evolution_run.h"
#include "accuracy/judging.h"
#include "accuracy/space_sequence.h"
#include "accuracy/tolerances.h"

#include "base/memory_limit.h"
#include "base/phases.h"
#include "base/ranges.h"
#include "evolution/stage_solver.h"
#include "model/structure.h"

#include <furca/base/text.h>
#include <furca/nonlinear/newton.h>

#include <algorithm>
#include <cmath>

namespace furca
{
namespace
{
/// The problem whose first instant gives the algebraic fields their values. With their rates in it,
/// their jumps would change the initial values of the others.
std::shared_ptr<DiscreteProblem>
without_algebraic_rates(const std::shared_ptr<DiscreteProblem> &problem)
{
  const Model &model = problem->model();
  const std::vector<unsigned> fields =
      places_where(model.fields.size(), [&](unsigned f) { return has_algebraic_rate(model, f); });
  if (fields.empty())
    return problem;
  Model plain = model;
  for (FieldEquation &equation : plain.fields)
    for (const unsigned f : fields)
      equation.masses.erase(f);
  return problem->of(plain, problem->method);
}

/// The function in the space that has the same load under -div(Diffusion grad) + Absorption as the
/// initial value, and the same Dirichlet values.
Vector elliptic_projection(const DiscreteProblem &problem, const State &interpolated)
{
  Model linear = problem.model();
  FieldEquation &equation = linear.fields[0];
  const Expression initial = equation.initial_value;
  equation.right_side = 0;
  bool has_walls = false;
  for (BoundaryCondition &condition : equation.boundary) {
    has_walls |= condition.is_dirichlet;
    condition.value = condition.is_dirichlet ? initial : 0;
  }
  // Without a Dirichlet boundary the operator may not see constants.
  if (equation.left_side.is_zero() && !has_walls)
    equation.left_side = Expression::variable(slot::u);

  const auto operator_only = problem.of(linear, problem.method);
  Vector defect = interpolated.u;
  const bool is_defined =
      operator_only->residual(interpolated, defect) && operator_only->linearize(interpolated);
  defect.add(-1, operator_only->elliptic_load(initial, interpolated));
  const std::optional<Vector> change =
      is_defined ? solve_jacobian(*operator_only, defect, 1e-12) : std::nullopt;
  if (!change)
    throw ComputationError(
        "the initial value has no elliptic projection; use Time/Initial data = interpolation");
  return interpolated.u - *change;
}

/// One evolution. Beside it goes a reference run, in a richer space and with half the steps, from
/// which the errors are estimated.
class Evolution
{
public:
  struct Progress {
    std::vector<Description> rows;
    std::string warning, failure;
    bool has_ended = false, has_reference = false;
    unsigned n_steps = 0;
    std::string stepper;

    void serialize(Archive &archive)
    {
      archive(rows, warning, failure, has_ended, has_reference, n_steps);
      archive.nested(stepper);
    }
  };

  Evolution(Context &surroundings, const EvolutionSettings &options,
            const std::optional<JobRecord> &saved)
      : context(surroundings), assessor(surroundings.workshop.assessor), settings(options),
        stepper(options.time)
  {
    constexpr double share_of_start_up = 0.05;
    assessor.start_up_time = share_of_start_up * first_report();
    if (!saved) {
      start_on(context.workshop.problem);
      return;
    }
    progress = unpack<Progress>(saved->bytes);
    Archive reader(progress.stepper);
    stepper.serialize(reader);
    current = context.workshop.load_discrete(snapshot_name(false));
    if (progress.has_reference)
      reference = carried(context.workshop.load(snapshot_name(true)), reference_space().problem);
  }

  JobRecord record()
  {
    JobRecord result;
    for (const bool is_reference : {false, true})
      if (!progress.has_ended && (!is_reference || progress.has_reference)) {
        context.workshop.save(snapshot_name(is_reference), is_reference ? reference : current);
        result.stored.push_back(snapshot_name(is_reference));
      }
    for (const Description &row : progress.rows)
      result.stored.push_back(row.stored);
    progress.stepper = pack(stepper);
    result.bytes = pack(progress);
    return result;
  }

  /// Takes a few steps that may share their factors. Those are not stored, so the run is saved only
  /// between two such calls, and a resumed run does exactly the same.
  void advance()
  {
    constexpr unsigned steps_with_kept_factors = 8;
    const double stop = settings.report_at[progress.rows.size()];
    stages.release();
    reference_stages.release();
    for (unsigned k = 0; k < steps_with_kept_factors && current.state.time < stop &&
                         (k == 0 || stages.has_factors() || reference_stages.has_factors());
         ++k)
      if (!take_step(stop))
        return end_early();
    if (current.state.time < stop)
      return;
    report("");
    progress.has_ended = progress.rows.size() == settings.report_at.size();
    if (progress.has_ended && stepper.n_shortened_steps > 0)
      progress.warning =
          concat(count_of(stepper.n_shortened_steps, "step"),
                 " had to be shorter than Time/Step for Newton's method to converge.");
  }

  Progress progress;

private:
  std::string snapshot_name(bool is_reference) const
  {
    return concat(context.label, is_reference ? "shadow-" : "step-", progress.n_steps);
  }

  double first_report() const
  {
    return *std::upper_bound(settings.report_at.begin(), settings.report_at.end(), 0.0);
  }

  /// Whether the mesh must still suit the initial value. An adaptive one moves on once that is
  /// smooth.
  bool is_near_start() const
  {
    constexpr double early = 1e-3;
    return settings.time.has_rough_start &&
           (!(assessor.settings.adaptive || assessor.settings.is_automatic) ||
            current.state.time < early * first_report());
  }

  RicherSpaces::Reference reference_space() const
  {
    return assessor.richer.reference(current, 1, settings.data_times, is_near_start());
  }

  /// Starts again with every cell split, if the program chose the mesh and that is what is wanting.
  bool start_again(const Estimate &estimate)
  {
    // By dimension. They keep the wait for a result that cannot be resolved near a minute.
    constexpr std::array<double, 3> most_unknowns_of_restart = {2e4, 7e4, 4e4};
    const DiscreteProblem &problem = *current.problem;
    const unsigned dim = problem.mesh->kind().dim;
    if (!assessor.settings.refines_unresolved || !progress.has_reference ||
        current.state.time == 0 ||
        problem.n_unknowns() * std::exp2(dim) > most_unknowns_of_restart[dim - 1])
      return false;
    const Vector lost =
        reference.state.u - carried(carried(reference, current.problem), reference.problem).state.u;
    const bool is_error_in_space =
        lost.max_norm() > converged_share / 10 * estimate.size ||
        (settings.time.scheme == Scheme::sdirk &&
         *estimate.field > 100 * settings.time.tolerance * stepper.scale());
    if (!is_error_in_space)
      return false;
    logging::info(concat("The result at t = ", current.state.time,
                         " is unresolved, so the run starts again on a finer mesh."));
    stepper = TimeStepper(settings.time);
    start_on(problem.on(problem.mesh->refined_globally()));
    return true;
  }

  DiscreteSnapshot initial_on(const std::shared_ptr<DiscreteProblem> &problem) const
  {
    DiscreteSnapshot start = carried(context.start, problem);
    if (!context.starts_from_stored) {
      start.state = problem->initial_state();
      if (settings.projects)
        start.state.u = elliptic_projection(*problem, start.state);
    }
    if (!problem->impose_data(start.state))
      throw ComputationError("the initial value is undefined somewhere on the mesh");
    std::optional<State> consistent =
        consistent_state(without_algebraic_rates(problem), start.state, settings.time.end);
    if (!consistent)
      throw NumericalError(with_undefined_term("the equations without dt could not be solved at t "
                                               "= 0; give their fields a better Initial value",
                                               *problem));
    start.state = std::move(*consistent);
    return start;
  }

  void start_on(const std::shared_ptr<DiscreteProblem> &problem)
  {
    current = initial_on(problem);
    progress.has_reference = assessor.settings.estimates;
    with_reference([&] { reference = initial_on(reference_space().problem); });
  }

  /// Does work on the reference run, if there is one. The evolution goes on if that fails.
  void with_reference(const std::function<void()> &work)
  try {
    if (progress.has_reference)
      work();
  } catch (...) {
    logging::warning(concat("From t = ", current.state.time, " on there are no estimates: ",
                            tolerable_cause(current.state.u.ranks()), "."));
    progress.has_reference = false;
    reference = {};
    assessor.richer = {};
  }

  bool take_step(double stop)
  {
    // A step that finds its mesh wanting is taken again on a better one.
    std::optional<State> next;
    for (unsigned attempt = 0;; ++attempt) {
      const TimeStepper before = stepper;
      next = stepper.advance(current.problem, current.state, stop, stages);
      if (!next)
        return false;
      const bool is_first = progress.n_steps == 0;
      const auto better =
          attempt < (is_first                         ? 20
                     : assessor.settings.is_automatic ? 4
                                                      : 2)
              ? assessor.adapted_in_time(current, *next, stepper.scale(), is_near_start())
              : nullptr;
      if (!better)
        break;
      stepper = before;
      if (is_first)
        start_on(better);
      else
        current = carried(current, better);
    }
    current.state = std::move(*next);
    with_reference([&] { advance_reference(); });
    logging::progress(
        concat("step ", ++progress.n_steps, ": t = ", rounded_text(current.state.time, 7), " of ",
               settings.time.end,
               ", max |u| = ", rounded_text(current.problem->largest_value(current.state.u), 6)));
    return true;
  }

  void advance_reference()
  {
    const Stopwatch clock;
    const PhaseScope phase(Phase::estimates);
    reference = carried(reference, reference_space().problem);
    for (const double time : {(reference.state.time + current.state.time) / 2, current.state.time})
      if (progress.has_reference) {
        std::optional<TimeStep> step = reference_stages.step(reference.problem, reference.state,
                                                             time, settings.time.scheme, false);
        progress.has_reference = step.has_value();
        if (step)
          reference.state = std::move(step->state);
      }
    assessor.estimate_seconds += clock.seconds();
  }

  bool has_stepped_over_a_pulse() const
  {
    // A jump takes two landmarks, and so may a flat top. A pulse takes three.
    const std::vector<double> &times = settings.time.landmarks;
    for (std::size_t k = 2; k < times.size() && times[k - 2] < current.state.time; ++k)
      if (settings.time.scheme != Scheme::sdirk && times[k] - times[k - 2] < settings.time.step / 2)
        return true;
    return false;
  }

  /// `doubt` is a reason not to trust the row whatever its estimate.
  void report(const std::string &doubt)
  {
    const Finding finding{Role::solution, current};
    Assessment assessment{finding};
    if (assessor.settings.estimates) {
      Estimate estimate;
      if (progress.has_reference) {
        estimate = compare_functions({current, reference}, assessor.settings.probes,
                                     solver_accuracy_of(*current.problem), stepper.scale(),
                                     !assessor.settings.judged.empty());
        if (assessor.settings.estimates_all)
          estimate_all_columns({current, reference}, assessor.settings.probes, estimate);
        allow_for_rough_data(estimate, reference_space());
        allow_for_unseen_data(estimate, {Role::solution, reference}, is_near_start());
        judge_by(assessor.settings.judged, "", estimate);
      }
      const std::optional<unsigned> jumping =
          current.problem->partly_diffusing_field(current.state);
      if (doubt.empty() && !estimate.is_converged() && !jumping && start_again(estimate))
        return;
      if (has_stepped_over_a_pulse())
        estimate.doubt = "its data rise and fall within one time step";
      if (!doubt.empty() || !progress.has_reference)
        estimate.doubt = doubt.empty() ? "a run in a richer space does not get this far" : doubt;
      assessment = Assessor::judged(finding, estimate);
      if (verdict_named(assessment.verdict) != Verdict::converged && doubt.empty())
        assessment.advice +=
            jumping
                ? concat(" The field ", current.problem->model().variables.field_names()[*jumping],
                         " may jump where its diffusion ends, and no mesh resolves it there, "
                         "though values further away may be accurate. Give it a small positive "
                         "diffusion everywhere.")
                : " Try shorter steps, a finer mesh or a higher degree.";
      if (assessor.settings.adaptive && estimate.relative > assessor.settings.tolerance &&
          assessor.settings.tolerance > 0 && doubt.empty())
        assessment.advice +=
            concat(assessment.advice.empty() ? "" : " ",
                   missed_tolerance(estimate, "errors add up over time"),
                   " Try a smaller tolerance, more accurate time steps, or a larger budget.");
    }
    progress.rows.push_back(
        context.workshop.record(assessment, concat(context.label, "time-", progress.rows.size())));
  }

  void end_early()
  {
    const std::string where = concat(
        "t = ", current.state.time,
        ", with max |u| = ", rounded_text(current.problem->largest_value(current.state.u), 6));
    if (stepper.has_blown_up())
      progress.warning = "The solution blows up, or runs into a singularity of the equation: the "
                         "time reached is " +
                         where + ".";
    else
      progress.failure = with_undefined_term("time steps became too short to go on at " + where +
                                                 "; the equation may be undefined just beyond",
                                             *current.problem);
    if (progress.rows.empty() || progress.rows.back().time < current.state.time)
      report("it is the last state before the steps became too short");
    progress.has_ended = true;
  }

  Context &context;
  Assessor &assessor;
  const EvolutionSettings &settings;
  TimeStepper stepper;
  StageSolver stages{settings.time.scheme == Scheme::sdirk ? settings.time.tolerance : 0},
      reference_stages = stages;
  DiscreteSnapshot current, reference;
};
} // namespace

void run_evolution(Context &context, const EvolutionSettings &settings)
{
  Evolution::Progress found;
  std::size_t n_written = 0;
  const auto write = [&](const std::vector<Description> &rows) {
    for (; n_written < rows.size(); ++n_written)
      context.results.add_solution(0, rows[n_written]);
  };
  Schedule schedule(context.board, {context.label + "evolution"});
  Schedule::Steps steps;
  steps.work = [&](unsigned job, const std::optional<JobRecord> &saved) {
    Evolution evolution(context, settings, saved);
    for (; !evolution.progress.has_ended; evolution.advance()) {
      // The save comes first, so that a killed run never has a row whose steps it has lost.
      try {
        schedule.checkpoint(job, [&] { return evolution.record(); });
      } catch (const Interrupted &) {
        write(evolution.progress.rows);
        throw;
      }
      write(evolution.progress.rows);
    }
    return evolution.record();
  };
  steps.take_up = [&](unsigned, const std::string &bytes) {
    found = unpack<Evolution::Progress>(bytes);
  };
  schedule.run(steps);
  write(found.rows);
  if (!found.warning.empty())
    context.results.warn(found.warning);
  if (!found.failure.empty())
    throw NumericalError(found.failure);
}
} // namespace furca

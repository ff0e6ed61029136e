// Finds the solution that a task starts from.

#include "first_solution.h"

#include "accuracy/automatic/fitting.h"
#include "accuracy/tolerances.h"
#include "accuracy/well_posedness.h"
#include "base/ranges.h"
#include "discretization/diagnostics/null_spaces.h"
#include "model/model.h"
#include "nonlinear/linearization.h"
#include "starting_values.h"

#include <furca/base/error.h>
#include <furca/base/text.h>
#include <furca/continuation/follow.h>
#include <furca/search/reduced_system.h>

namespace furca
{
namespace
{
/// A solution with a larger indicated error may be the mesh's own, and is no start for a finer one.
constexpr double largest_error_of_start = 0.05;

/// A homotopy; then Newton's method from the multiples of the start that solve the equation in its
/// own direction, since a guess often has the right shape and the wrong height; then from a start
/// of our own.
std::optional<State> last_resorts(const DiscreteSnapshot &start)
{
  std::optional<State> found = solve_by_homotopy(start.problem, start.state);
  Problem &problem = *start.problem;
  const Vector shape = problem.homogeneous(problem.centred(start.state.u));
  if (found)
    return found;
  if (shape.max_norm() > 0) {
    const State centre = moved(start.state, -1, shape);
    const ReducedSystem line(problem, centre, {shape});
    for (const double radius : line.radii_along({1}))
      if (State state = line.state_at({radius}); solve_globally(problem, state, {false, false}))
        return state;
  }
  found = loaded_start(start);
  return found && solve_globally(problem, *found) ? found : std::nullopt;
}

/// Tries each method in turn. On failure the state is as it was.
SolveResult solve(DiscreteSnapshot &start, const SolveOptions &options)
{
  SolveResult result;
  std::optional<State> found;
  try {
    result = solve_globally(*start.problem, start.state, options);
    logging::detail(concat("Newton on ", start.problem->n_unknowns(),
                           " unknowns: ", count_of(result.n_steps, "step"), ", ",
                           count_of(result.n_jacobians, "Jacobian"), "."));
    if (result)
      return result;
    found = last_resorts(start);
  } catch (const NumericalError &) {
    // A diffusion that vanishes may leave an operator that cannot even be factorised.
    found = solve_by_vanishing_viscosity(start);
    if (!found)
      throw;
  }
  if (!found)
    found = solve_by_vanishing_viscosity(start);
  if (found)
    start.state = std::move(*found);
  result.converged = found.has_value();
  return result;
}
} // namespace

void FirstSolution::declare(ParameterFile &file)
{
  file.declare(
      "Solver/Newton", "full",
      "For the first solution of solve and continuation: full, or modified (a Jacobian is kept "
      "for as long as it gives good steps).");
  file.declare("Solver/Coarse levels", "0",
               "Grow the mesh between Newton steps: start this many refinements below it, as far "
               "as it has any.");
}

FirstSolution::FirstSolution(const ParameterFile &file)
    : coarse_levels(file.get("Solver/Coarse levels").integer(0, 40))
{
  options.reuse_jacobian = file.get("Solver/Newton").choice({"full", "modified"}) == "modified";
}

std::optional<DiscreteSnapshot> FirstSolution::find(const DiscreteSnapshot &start,
                                                    std::string &reason) const
{
  if (start.problem->method.has_zero_mean)
    require_balance(*start.problem, start.state);
  std::vector<std::shared_ptr<DiscreteProblem>> problems{start.problem};
  for (auto mesh = start.problem->mesh;
       problems.size() <= coarse_levels && mesh->highest_level > 0;) {
    mesh = mesh->coarsened_globally();
    problems.push_back(start.problem->on(mesh));
  }
  DiscreteSnapshot current = start;
  for (auto problem = problems.rbegin(); problem != problems.rend(); ++problem) {
    DiscreteSnapshot trial = carried(current, *problem);
    const SolveResult result = solve(trial, options);
    // A mesh that is too coarse to have the solution is passed over.
    if (result)
      current = std::move(trial);
    else if (*problem == start.problem) {
      reason = result.reason;
      return std::nullopt;
    }
  }
  return current;
}

DiscreteSnapshot FirstSolution::require(const DiscreteSnapshot &start) const
{
  std::string reason;
  std::optional<DiscreteSnapshot> solution = find(start, reason);
  const Model &model = start.problem->model();
  const std::string term = start.problem->undefined_term();
  // A single solution of a continuum is a result, but no branch can be followed from it.
  if (!model.energy && (!solution || (contains(model.is_varied, true) && model.fields.size() > 1)))
    if (const std::optional<PermanentSingularity> found =
            permanent_singularity(*start.problem, solution.value_or(start).state, true))
      throw NumericalError((solution ? "no branch can start from its first solution" : reason) +
                           ". There " + found->explanation + ".");
  if (solution)
    return std::move(*solution);
  throw NumericalError(
      reason + (term.empty() ? "" : ". On its way, " + term) +
      ". There may be no solution at these parameters. Try another Equation/Initial value, or Task "
      "= continuation from parameters that have one.");
}

DiscreteSnapshot FirstSolution::require(FiniteElementStore &store, DiscreteSnapshot start) const
{
  const unsigned dim = start.problem->mesh->kind().dim;
  const double usual_size = unknowns_of_quadratics[dim - 1] * start.problem->model().fields.size();
  while (store.assessor.settings.is_automatic &&
         start.problem->n_unknowns() * std::exp2(dim - 1.0) < usual_size) {
    std::string reason;
    std::optional<DiscreteSnapshot> solution = find(start, reason);
    const std::shared_ptr<Problem> fitted =
        solution && indicated_error(*solution) > largest_error_of_start
            ? store.fitted(*solution, {})
            : nullptr;
    if (solution && !fitted)
      return std::move(*solution);
    start = carried(start, fitted ? std::static_pointer_cast<DiscreteProblem>(fitted)
                                  : start.problem->on(start.problem->mesh->refined_globally()));
  }
  return require(start);
}

DiscreteSnapshot FirstSolution::to_be_judged(Context &context, const std::string &job) const
{
  FiniteElementStore &store = context.workshop;
  const auto fitted = [&](DiscreteSnapshot solution) {
    if (!store.assessor.settings.is_automatic)
      return solution;
    Snapshot settled = store.settled(solution);
    return DiscreteSnapshot{
        std::static_pointer_cast<DiscreteProblem>(settled.problem), std::move(settled.state), {}};
  };
  const DiscreteSnapshot start = carried(context.start, store.problem);
  if (!store.assessor.settings.estimates)
    return fitted(require(store, start));
  const auto show = [&store, &results = context.results](const Snapshot &solution,
                                                         const std::string &stored) {
    DiscreteProblem &problem = discrete(solution);
    Description unjudged;
    unjudged.stored = stored;
    unjudged.parameters = solution.state.parameters;
    unjudged.parameters.resize(problem.model().parameter_values.size());
    unjudged.measures = problem.measure(solution.state, store.assessor.settings.probes);
    unjudged.verdict = name_of(Verdict::unresolved);
    results.remove_unjudged();
    results.add_unjudged(unjudged);
  };
  const std::string stored = job + "-unjudged";
  const bool is_saved = context.board.read(job).has_value();
  const DiscreteSnapshot solution = is_saved ? store.load_discrete(stored) : require(store, start);
  if (!is_saved) {
    store.save(stored, solution);
    context.board.write(job, {false, "", {stored}});
  }
  show(solution, stored);
  // A row that is younger than this many seconds is not yet replaced, which keeps their cost small.
  constexpr double age_of_row = 1;
  store.assessor.show_progress = [&store, show, job,
                                  clock = Stopwatch()](const Snapshot &better) mutable {
    if (!better.state.u.ranks().any(clock.seconds() > age_of_row))
      return;
    store.save(job + "-refined", {better.problem, better.state, {}});
    show(better, job + "-refined");
    clock = {};
  };
  return fitted(solution);
}
} // namespace furca

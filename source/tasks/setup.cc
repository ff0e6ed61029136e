// Declares the shared keys, and checks them against each other.

#include "discretization/measures/registry.h"

#include "discretization/rough_data.h"
#include "model/structure.h"
#include "starting_values.h"
#include <furca/base/mpi_runtime.h>
#include <furca/base/text.h>
#include <furca/tasks/setup.h>

#include <algorithm>
#include <cmath>

namespace furca
{
namespace
{
/// With fewer unknowns than this, a rank spends more time waiting for the others than working.
constexpr double unknowns_a_rank = 15000;

OutputSettings read_output(const ParameterFile &file, const Domain &domain)
{
  OutputSettings output;
  output.probes = read_points(file.get("Output/Probes"), domain.dim());
  output.estimates = file.get("Output/Error estimates").boolean();
  const std::string fields = file.get("Output/Fields").choice({"reported", "all", "none"});
  output.fields = fields == "all"    ? OutputSettings::Fields::all
                  : fields == "none" ? OutputSettings::Fields::none
                                     : OutputSettings::Fields::reported;
  return output;
}

std::optional<StoredStart> read_stored_start(const Entry &entry)
{
  if (entry.empty())
    return std::nullopt;
  const auto [directory, number] = entry.path_and_suffix();
  if (number.empty())
    entry.fail("needs an output directory and a solution's number, as in 'output-bratu, 2'");
  return StoredStart{directory, number.integer(1, 100000000)};
}

/// The mesh refined at the data's jumps and layers, before anything is solved on it.
std::shared_ptr<const Mesh> following(const RoughData &data, std::shared_ptr<const Mesh> mesh,
                                      const MeshPlan &plan, unsigned degree)
{
  // In 1D that costs next to nothing. Elsewhere it may add about as much work as the mesh had.
  constexpr double goal_on_a_line = 1e-7, goal_elsewhere = 1e-4, most_unknowns = 12000;
  const unsigned dim = mesh->kind().dim;
  const bool is_adaptive = plan.strategy == Strategy::adaptive;
  const double goal = dim > 1       ? goal_elsewhere
                      : is_adaptive ? std::max(plan.tolerance / 10, 1e-9)
                                    : goal_on_a_line;
  const double unknowns = std::min(most_unknowns, is_adaptive ? plan.budget / 8 : INFINITY);
  return data.refined(std::move(mesh), {goal, unknowns / std::pow(degree, dim), true, 0});
}

bool is_defined_at(Problem &problem, State state)
{
  Vector residual = problem.zero_vector();
  return problem.impose_data(state) && problem.residual(state, residual);
}
} // namespace

ParameterFile declared_parameters()
{
  ParameterFile file;
  file.declare("Task", "solve", "solve, eigenvalues, continuation, search or evolution.");
  file.declare("Output directory", "",
               "Relative to the working directory. Empty means output-<the file's stem>.");
  file.declare_path(
      "Start from",
      "'DIR, N': start from solution N of the run in DIR, carried onto this run's mesh, with its "
      "parameter values.");
  file.declare("Teams", "automatic",
               "The number of groups of ranks that work on different branches or starts. automatic "
               "forms teams "
               "when the mesh is too small to share out. The results do not depend on it.");
  declare_equation(file);
  declare_domain(file);
  declare_boundary_conditions(file);
  declare_mesh_plan(file);
  declare_method(file);
  TaskRegistration::declare_all(file);
  Study::declare(file);
  file.declare("Output/Probes", "", "Points at which u is reported, as in '0.5, 0.5; 0, 1'.");
  file.declare("Output/Error estimates", "true", "Whether results get an estimate and a verdict.");
  file.declare(
      "Output/Fields", "reported",
      "Which solutions get a .vtu file: reported (with the special points), all, or none.");
  file.declare("Output/Checkpoint interval", "1",
               "The least number of seconds between saves of unfinished work; longer if saving "
               "would take over "
               "2% of the time. 0 saves after every step.");
  return file;
}

Setup::Setup(ParameterFile &file, const Communicator &world)
    : task_name(file.get("Task").choice(TaskRegistration::names())),
      domain(std::make_shared<Domain>(read_domain(file)))
{
  Equation typed = read_equation(file, *domain, Columns::is_reserved);
  task = TaskRegistration::build(task_name, file, typed);
  equation = std::make_shared<Equation>(typed);
  const std::vector<Expression> coefficients = typed.coefficients();
  if (!task->has_time && std::any_of(coefficients.begin(), coefficients.end(),
                                     [](const Expression &e) { return e.depends_on(slot::t); }))
    logging::warning("The equation depends on t, which is 0 in every task but evolution.");
  method = read_method(file, *domain, typed);
  output = read_output(file, *domain);
  stored_start = read_stored_start(file.get("Start from"));
  const Entry interval = file.get("Output/Checkpoint interval");
  checkpoint_interval = interval.real();
  if (checkpoint_interval < 0)
    interval.fail("cannot be negative");

  study = Study::read(file, *task, typed, output);
  plan = read_mesh_plan(file, *domain, typed, method,
                        study ? study->strategies
                              : std::vector{read_strategy(file.get("Mesh/Strategy"))},
                        study.has_value());
  output.checks_branches = !study;
  MeshPlan finest = plan;
  finest.refinements += study ? study->n_levels - 1 : 0;
  finest.check_size(file, *domain, method, total_memory(world));

  // A save takes about this long, and all of them are to take under 2% of the time.
  if (checkpoint_interval > 0)
    checkpoint_interval =
        std::max(checkpoint_interval, 50 * 6e-7 * plan.uniform_unknowns(*domain, method));

  const Entry teams = file.get("Teams");
  const double unknowns = std::max(finest.uniform_unknowns(*domain, method), plan.budget / 8);
  n_teams =
      !teams.is("automatic") ? teams.integer(1, 1000000)
      : domain->dim() == 1
          ? world.size()
          : std::max(1.0, world.size() / std::max(1.0, std::floor(unknowns / unknowns_a_rank)));
  // A file written for many ranks still runs on few.
  n_teams = task->has_parallel_jobs ? std::min(n_teams, world.size()) : 1;
}

void Setup::adopt_parameters(const StoredField &stored)
{
  Equation typed = *equation;
  const std::vector<std::string> &names = stored.header.parameter_names;
  for (std::size_t p = 0; p < typed.parameter_names.size(); ++p)
    if (const auto same = std::find(names.begin(), names.end(), typed.parameter_names[p]);
        same != names.end())
      typed.parameter_values[p] = stored.header.parameter_values[same - names.begin()];
  equation = std::make_shared<Equation>(typed);
}

Snapshot Setup::start_on(const MeshPlan &mesh_plan, const Communicator &team,
                         const StoredField *stored) const
{
  const Model model = lower(*equation, domain->dim());
  std::shared_ptr<const Mesh> mesh = mesh_plan.build(domain, team);
  if (stored != nullptr && mesh_plan.strategy == Strategy::adaptive &&
      stored->belongs_to(*domain) && !study)
    mesh = stored->mesh(domain);
  if (mesh_plan.refines_unresolved || mesh_plan.tolerance > 0)
    mesh = following(RoughData(model, *domain, equation->parameter_values,
                               task->data_times(*equation, *domain), task->has_time),
                     mesh, mesh_plan, method.degree);
  Method chosen = method;
  chosen.has_zero_mean =
      !task->has_time && task->tables.count(Table::eigenvalues) == 0 && has_free_constant(model);
  const auto problem = DiscreteProblem::create(equation, chosen, mesh);
  problem->work = work;
  State state = problem->initial_state();
  if (stored != nullptr) {
    state.u = problem->interpolate(stored->read(mesh.get()))[0];
    if (const Expression &change = equation->initial_value;
        task->has_time && equation->has_initial_value)
      state.u = problem->interpolate(
          change.depends_on(slot::u) ? change : Expression::variable(slot::u) + change, state);
  } else if (!equation->has_initial_value && !task->has_time && !is_defined_at(*problem, state))
    if (std::optional<State> smooth = harmonic_start({problem, state, {}});
        smooth && is_defined_at(*problem, *smooth))
      state = std::move(*smooth);
  return {problem, std::move(state), {}};
}

void Setup::check_start(const ParameterFile &file, const Snapshot &start,
                        const StoredField *stored) const
{
  DiscreteProblem &problem = discrete(start);
  task->check_start(file, start.state);
  if (!output.probes.empty()) {
    const std::vector<double> outside =
        problem.field({start.state.u}).sample(output.probes).outside;
    // A point on a curved boundary lies a little outside the mesh.
    for (std::size_t i = 0; i < outside.size(); ++i)
      if (outside[i] > 1e-9 &&
          !(domain->is_curved() && outside[i] < 0.2 && distance(output.probes[i], {}) < 1 + 1e-9 &&
            distance(output.probes[i], {}) > 0.9))
        file.get("Output/Probes").fail(concat("point ", i + 1, " is outside the domain"));
  }
  if (!problem.is_elliptic(start.state))
    file.get(equation->energy ? "Energy/Density" : "Equation/Diffusion")
        .fail("is not positive definite, or not defined, somewhere in the domain");
  const Entry initial = file.get(stored != nullptr ? "Start from" : "Equation/Initial value");
  if (!std::isfinite(start.state.u.max_norm()))
    initial.fail("is undefined somewhere in the domain");
  State state = start.state;
  if (!problem.impose_data(state))
    file.get("Boundary/Dirichlet").fail("is undefined somewhere on the boundary");
  Vector residual = problem.zero_vector();
  if (!problem.residual(state, residual))
    file.get(equation->energy             ? "Energy/Density"
             : equation->source.is_zero() ? "Equation/Absorption"
                                          : "Equation/Source")
        .fail(with_undefined_term("is undefined at the start", problem));
}

AccuracySettings Setup::accuracy(const MeshPlan &mesh_plan) const
{
  return {output.estimates,      mesh_plan.strategy == Strategy::adaptive,
          mesh_plan.tolerance,   mesh_plan.budget,
          mesh_plan.refinements, mesh_plan.refines_unresolved,
          output.probes};
}

Columns Setup::columns(const Snapshot &start) const
{
  return {equation->parameter_names,
          measure_columns(discrete(start), output.probes.size(), task->has_time), task->has_time,
          task->has_images};
}
} // namespace furca

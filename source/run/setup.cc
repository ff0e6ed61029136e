// Declares the shared keys, and checks them against each other.

#include "automatic_space.h"
#include "base/ladder.h"
#include "base/ranges.h"
#include "discretization/diagnostics/rough_data.h"
#include "discretization/kernels/definiteness.h"
#include "discretization/measures/registry.h"
#include "geometry/topology.h"
#include "memory_check.h"
#include "model/analysis/sizes.h"
#include "model/map/pull_back.h"
#include "model/structure.h"
#include "output/profile.h"
#include "tasks/start/starting_values.h"

#include <furca/base/mpi_runtime.h>
#include <furca/base/suggestion.h>
#include <furca/base/text.h>
#include <furca/tasks/setup.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

namespace furca
{
namespace
{
/// With fewer unknowns than this, a rank spends more time waiting for the others than working.
constexpr double unknowns_a_rank = 15000;

std::array<Coordinates, 2> read_line(const Entry &entry, unsigned dim)
{
  const std::string &text = entry.text(),
                    form = concat("a line is two points, each with ", count_of(dim, "coordinate"),
                                  ", as in '0, 0.5 to 1, 0.5', and ';' separates lines");
  const std::size_t word = text.find(" to ");
  if (word == std::string::npos || text.find(" to ", word + 1) != std::string::npos)
    entry.fail(form);
  std::array<Coordinates, 2> ends{};
  for (unsigned end = 0; end < 2; ++end) {
    const std::vector<double> numbers =
        (end == 0 ? entry.piece(0, word) : entry.piece(word + 4, text.size())).reals();
    if (numbers.size() != dim)
      entry.fail(form);
    std::copy(numbers.begin(), numbers.end(), ends[end].begin());
  }
  return ends;
}

OutputSettings read_output(const ParameterFile &file, const Domain &domain, bool is_mapped)
{
  OutputSettings output;
  output.probes = read_points(file.get("Output/Probes"), domain.dim());
  for (const Entry &line : file.get("Output/Lines").split(';'))
    output.lines.push_back(read_line(line, domain.dim()));
  if (output.lines.empty() && domain.dim() == 1)
    output.lines = {is_mapped ? whole_line : domain.bounding_box()};
  output.estimates = file.get("Output/Error estimates").boolean();
  const std::string fields = file.get("Output/Fields").choice({"reported", "all", "none"});
  output.fields = fields == "all"    ? OutputSettings::Fields::all
                  : fields == "none" ? OutputSettings::Fields::none
                                     : OutputSettings::Fields::reported;
  return output;
}

std::vector<std::string> read_judged(const ParameterFile &file, const Setup &setup)
{
  const Entry entry = file.get("Output/Judge");
  if (entry.empty())
    return {};
  const Model model = lower(*setup.equation, setup.domain->dim());
  std::vector<std::string> names = judged_measures(model, setup.output.probes.size());
  push_back(names, declared_columns(model));
  push_back(names, model.variables.field_names());
  push_back(names, items_at(setup.equation->parameter_names, setup.task->varied));
  names.insert(names.end(), {"index", "growth_rate", "frequency", "period"});
  return mapped(entry.split(','), [&](const Entry &item) {
    if (!contains(names, item.text()))
      item.fail(concat("'", item.text(), "' is nothing that can be judged",
                       did_you_mean(item.text(), names), ". This run has ", join(names, ", ")));
    return item.text();
  });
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
  constexpr double goal_on_a_line = 1e-7, goal_elsewhere = 1e-4, most_unknowns_for_data = 12000;
  const unsigned dim = mesh->kind().dim;
  const bool is_adaptive = plan.tolerance > 0;
  const double goal = dim > 1       ? goal_elsewhere
                      : is_adaptive ? std::max(plan.tolerance / 10, 1e-9)
                                    : goal_on_a_line;
  // A high degree has smooth data on far larger cells, and its mesh goes on following the solution.
  constexpr double share_at_high_degree = 0.25;
  const double unknowns =
      std::min(most_unknowns_for_data *
                   (plan.is_automatic && dim > 1 && degree > 2 ? share_at_high_degree : 1),
               is_adaptive ? plan.budget / 8 : INFINITY);
  return data.refined(std::move(mesh), {goal, unknowns / std::pow(degree, dim), true, 0});
}

/// The model with the sizes of its fields. In a steady task, a field without an initial value
/// starts at its level.
std::shared_ptr<const Model> with_sizes(const Equation &equation, const Domain &domain,
                                        bool has_time)
{
  Model model = true_model(equation, domain.dim());
  std::vector<double> later = model.parameter_values;
  for (const auto &[p, range] : equation.ranges)
    later[p] = range.first + generic_number * (range.second - range.first);
  find_sizes(model, domain, later);
  bool has_moved = false;
  for (FieldEquation &field : model.fields)
    if (!has_time && !field.has_initial_value && field.size.origin != 0) {
      field.initial_value = field.size.origin;
      has_moved = true;
    }
  if (has_moved)
    find_sizes(model, domain, later);
  return std::make_shared<Model>(std::move(model));
}

/// Simplices are cut into cubes where they cannot do what is asked. Tetrahedra are only refined
/// uniformly. Triangles, and simplices on a sphere, have degree 2 at most.
bool needs_cubes(const Domain &domain, const Method &method,
                 const std::vector<Strategy> &strategies)
{
  const bool is_solid = domain.dim() == 3;
  const bool is_local =
      *std::max_element(strategies.begin(), strategies.end()) != Strategy::uniform;
  return domain.coarse.simplex &&
         ((is_solid && is_local) || (method.degree > 2 && (!is_solid || domain.is_curved())));
}

std::shared_ptr<const Domain> with_suitable_cells(const std::shared_ptr<const Domain> &domain,
                                                  const Method &method,
                                                  const std::vector<Strategy> &strategies)
{
  if (!needs_cubes(*domain, method, strategies))
    return domain;
  logging::info(concat(domain->dim() == 3 ? "Each tetrahedron is cut into four hexahedra"
                                          : "Each triangle is cut into three quadrilaterals",
                       domain->dim() == 3 && needs_cubes(*domain, Method(), strategies)
                           ? ", so that they can be refined locally."
                           : concat(", for elements of degree ", method.degree, ".")));
  const auto cubes = std::make_shared<Domain>(*domain);
  split_into_cubes(*cubes);
  return cubes;
}

/// Gives each of a study's degrees the plan that it would have alone. The set-up's own are those of
/// the highest.
void plan_degrees(ParameterFile &file, Setup &setup)
{
  Study &study = *setup.study;
  Method &method = setup.method;
  method.degree = study.degrees.back();
  const std::shared_ptr<const Domain> of_highest =
      with_suitable_cells(setup.domain, method, study.strategies);
  // All levels must have the cells of the solution that they are compared with.
  if (study.takes_differences())
    setup.domain = of_highest;
  for (const unsigned degree : study.degrees) {
    method.degree = degree;
    const std::shared_ptr<const Domain> cells =
        needs_cubes(*setup.domain, method, study.strategies) ? of_highest : setup.domain;
    if (method.treatment == Method::Treatment::lumped && cells->coarse.simplex && degree > 1)
      file.get("Study/Degrees").fail("simplices of a degree above 1 cannot be lumped");
    setup.plan = read_mesh_plan(file, *cells, *setup.equation, method, study.strategies, true);
    setup.plan.degree = degree;
    setup.plan.cut_domain = cells;
    study.first_plans.push_back(setup.plan);
  }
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
  file.declare("Task", "solve",
               "solve, stability, eigenvalues, continuation, search or evolution.");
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
  file.declare("Output/Probes", "",
               "Points at which each field is reported, as in '0.5, 0.5; 0, 1'.");
  file.declare("Output/Lines", "",
               "Lines along which profiles/N.csv has the fields of solution N, as in '0, 0.5 to 1, "
               "0.5; 0, 0 to 1, 1'. In 1D, empty means the whole domain.");
  file.declare("Output/Error estimates", "true", "Whether results get an estimate and a verdict.");
  file.declare("Output/Judge", "",
               "Columns or fields, as in 'drag, lift'. Verdicts and refinement go by these alone, "
               "and by a special point's parameter. Empty means all, with a pressure judged away "
               "from the corners at which it is unbounded.");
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
  // The Diffusion of an Equation must be positive, and that of a Field need not be.
  if (const Model &model = *typed.typed;
      model.has_named_fields && model.is_restated &&
      has_vanishing_diffusion(pulled_back(model), domain, world)) {
    const auto general = std::make_shared<Model>(model);
    general->is_restated = false;
    typed = {typed.parameter_names, typed.parameter_values, typed.is_varied};
    typed.boundary = general->fields[0].boundary;
    typed.typed = general;
  }
  task = TaskRegistration::build(task_name, file, typed);
  if (typed.typed && !typed.typed->is_restated)
    typed.typed = with_sizes(typed, *domain, task->has_time);
  equation = std::make_shared<Equation>(typed);
  const std::vector<Expression> coefficients = typed.coefficients();
  if (!task->has_time && std::any_of(coefficients.begin(), coefficients.end(),
                                     [](const Expression &e) { return e.depends_on(slot::t); }))
    logging::warning("The equation depends on t, which is 0 in every task but evolution.");
  method = read_method(file, *domain, typed);
  output = read_output(file, *domain, typed.typed && typed.typed->map);
  stored_start = read_stored_start(file.get("Start from"));
  const Entry interval = file.get("Output/Checkpoint interval");
  checkpoint_interval = interval.real();
  if (checkpoint_interval < 0)
    interval.fail("cannot be negative");

  study = Study::read(file, *task, typed, output);
  output.judged = read_judged(file, *this);
  if (!study && leaves_space_open(file))
    choose_space(file, *this, world);
  else {
    if (!file.is_given("Discretization/Degree"))
      file.resolve("Discretization/Degree", "2");
    const std::vector<Strategy> strategies =
        study ? study->strategies : std::vector{read_strategy(file.get("Mesh/Strategy"))};
    if (study && !study->degrees.empty())
      plan_degrees(file, *this);
    else {
      domain = with_suitable_cells(domain, method, strategies);
      plan = read_mesh_plan(file, *domain, typed, method, strategies, study.has_value());
    }
  }
  output.checks_branches = !study;
  MeshPlan finest = plan;
  finest.refinements += study ? study->n_levels - 1 : 0;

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
  check_memory(file, *this, total_memory(world), world.size());
}

void Setup::adopt_parameters(const StoredField &stored)
{
  Equation typed = *equation;
  const std::vector<std::string> &names = stored.header.parameter_names;
  for (std::size_t p = 0; p < typed.parameter_names.size(); ++p)
    if (const std::size_t same = place_in(names, typed.parameter_names[p]); same < names.size())
      typed.parameter_values[p] = stored.header.parameter_values[same];
  equation = std::make_shared<Equation>(typed);
}

DiscreteSnapshot Setup::discrete_start_on(const MeshPlan &mesh_plan, const Communicator &team,
                                          const StoredField *stored) const
{
  const Model model = lower(*equation, domain->dim());
  Method chosen = method;
  chosen.degree = mesh_plan.degree > 0 ? mesh_plan.degree : method.degree;
  std::shared_ptr<const Mesh> mesh =
      mesh_plan.is_automatic ? first_mesh(*this, team) : mesh_plan.build(domain, team);
  // The cells of a lower degree are too many for the program's own, but on a line.
  if (stored != nullptr && stored->belongs_to(*domain) && !study &&
      (mesh_plan.strategy == Strategy::adaptive ||
       (mesh_plan.is_automatic && (stored->header.degree >= method.degree || domain->dim() == 1))))
    mesh = stored->mesh(domain);
  if (mesh_plan.refines_unresolved || mesh_plan.tolerance > 0)
    mesh = following(RoughData(model, *domain, equation->parameter_values,
                               task->data_times(*equation, *domain), task->has_time),
                     mesh, mesh_plan, chosen.degree);
  chosen.has_zero_mean =
      !task->has_time && task->tables.count(Table::eigenvalues) == 0 && has_free_constant(model);
  const auto first = DiscreteProblem::create(equation, chosen, mesh);
  first->work = work;
  const auto start_on = [&](const std::shared_ptr<DiscreteProblem> &problem) -> DiscreteSnapshot {
    State state = problem->initial_state();
    if (stored != nullptr)
      state = state_from(*problem, *stored, task->has_time);
    else if (!equation->has_initial_value && !task->has_time && !is_defined_at(*problem, state))
      if (std::optional<State> smooth = harmonic_start({problem, state, {}});
          smooth && is_defined_at(*problem, *smooth))
        state = std::move(*smooth);
    return {problem, std::move(state), {}};
  };
  return mesh_plan.is_automatic ? resolved_start(*this, first, start_on) : start_on(first);
}

AccuracySettings Setup::accuracy(const MeshPlan &mesh_plan) const
{
  return {output.estimates,
          mesh_plan.strategy == Strategy::adaptive || mesh_plan.tolerance > 0,
          mesh_plan.tolerance,
          mesh_plan.budget,
          mesh_plan.refinements,
          mesh_plan.refines_unresolved,
          output.probes,
          mesh_plan.is_automatic,
          mesh_plan.judged.empty() ? output.judged : mesh_plan.judged,
          study.has_value()};
}

Columns Setup::columns(const Snapshot &start) const
{
  const DiscreteProblem &problem = discrete(start);
  const Model &model = problem.model();
  Columns all{equation->parameter_names,
              measure_columns(problem, output.probes.size(), task->has_time), task->has_time,
              task->has_images};
  all.fields = model.variables.field_names();
  all.has_named_fields = model.has_named_fields;
  all.lines = output.lines;
  // A name that the user has declared keeps its column.
  const std::vector<std::string> own = declared_columns(model);
  std::set<std::string> taken(own.begin(), own.end());
  taken.insert(all.parameters.begin(), all.parameters.end());
  const auto add = [&](std::vector<std::string> &list, const std::string &name) {
    if (taken.insert(name).second)
      list.push_back(name);
  };
  for (const std::string &name : std::exchange(all.measures, {}))
    add(all.measures, name);
  all.field_estimates.clear();
  for (const std::string &field : all.fields)
    add(all.field_estimates, model.has_named_fields ? "estimate_" + field : "estimate_field");
  if (reports_growth(model) || task->tables.count(Table::spectrum) > 0) {
    add(all.later_measures, program_column(model, "growth_rate"));
    add(all.later_measures, program_column(model, "frequency"));
    add(all.of_special_points, program_column(model, "lyapunov"));
  }
  for (unsigned k = model.frame && model.frame->has_early_column ? 1 : 0;
       model.frame && k < model.frame->n_speeds; ++k)
    all.last_measures.push_back(model.numbers[model.frame->speed + k].name);
  push_back(all.later_measures, filtered(own, [&](const std::string &name) {
              return !contains(all.last_measures, name);
            }));
  for (const char *name : {"period", "floquet"})
    if (task->has_orbits)
      add(all.later_measures, program_column(model, name));
  for (const Coefficient &measure : model.measures)
    add(all.later_estimates, "estimate_" + measure.name);
  for (const std::string &name : solved_number_names(model))
    if (!name.empty())
      add(all.last_estimates, "estimate_" + name);
  return all;
}
} // namespace furca

// A program written against release 1.0. It includes every header of that release, and subclasses,
// brace-initialises and calls what they offer. It must go on building and passing unchanged.

#include <furca/accuracy/assessor.h>
#include <furca/accuracy/asymptotics.h>
#include <furca/accuracy/estimate.h>
#include <furca/accuracy/growth.h>
#include <furca/accuracy/indicators.h>
#include <furca/accuracy/richer_spaces.h>
#include <furca/algebra/bordered_solver.h>
#include <furca/algebra/chebyshev.h>
#include <furca/algebra/dense.h>
#include <furca/algebra/eigensolver.h>
#include <furca/algebra/ghost_exchange.h>
#include <furca/algebra/sparse_matrix.h>
#include <furca/algebra/vector.h>
#include <furca/base/archive.h>
#include <furca/base/communicator.h>
#include <furca/base/error.h>
#include <furca/base/file.h>
#include <furca/base/interruption.h>
#include <furca/base/log.h>
#include <furca/base/mpi_runtime.h>
#include <furca/base/random.h>
#include <furca/base/suggestion.h>
#include <furca/base/text.h>
#include <furca/base/version.h>
#include <furca/continuation/curves.h>
#include <furca/continuation/diagram.h>
#include <furca/continuation/follow.h>
#include <furca/continuation/junction.h>
#include <furca/continuation/locator.h>
#include <furca/continuation/path.h>
#include <furca/continuation/relocate.h>
#include <furca/continuation/settings.h>
#include <furca/continuation/sphere_roots.h>
#include <furca/continuation/stepper.h>
#include <furca/continuation/switching.h>
#include <furca/continuation/tracer.h>
#include <furca/discretization/discrete_problem.h>
#include <furca/discretization/equation.h>
#include <furca/discretization/field.h>
#include <furca/discretization/method.h>
#include <furca/discretization/symmetries.h>
#include <furca/discretization/unseen_data.h>
#include <furca/evolution/stepper.h>
#include <furca/evolution/time_step.h>
#include <furca/expression/expression.h>
#include <furca/expression/program.h>
#include <furca/geometry/collapsed_rule.h>
#include <furca/geometry/domain.h>
#include <furca/geometry/mesh.h>
#include <furca/geometry/mesh_from_cells.h>
#include <furca/geometry/reference_element.h>
#include <furca/geometry/shape.h>
#include <furca/input/command_line.h>
#include <furca/input/entry.h>
#include <furca/input/parameter_file.h>
#include <furca/nonlinear/coarse_model.h>
#include <furca/nonlinear/eigenpairs.h>
#include <furca/nonlinear/homotopy.h>
#include <furca/nonlinear/laboratory.h>
#include <furca/nonlinear/newton.h>
#include <furca/nonlinear/problem.h>
#include <furca/nonlinear/recorder.h>
#include <furca/nonlinear/schedule.h>
#include <furca/nonlinear/slice.h>
#include <furca/nonlinear/stability.h>
#include <furca/output/checkpoint.h>
#include <furca/output/directory.h>
#include <furca/output/result_writer.h>
#include <furca/output/results.h>
#include <furca/output/sealed.h>
#include <furca/output/stored_field.h>
#include <furca/output/summary.h>
#include <furca/output/vtu.h>
#include <furca/report/picture.h>
#include <furca/report/report.h>
#include <furca/search/deflation.h>
#include <furca/search/detached_branches.h>
#include <furca/search/reduced_system.h>
#include <furca/search/search.h>
#include <furca/tasks/mesh_plan.h>
#include <furca/tasks/run.h>
#include <furca/tasks/setup.h>
#include <furca/tasks/study.h>
#include <furca/tasks/task.h>
#include <furca/tasks/workshop.h>

#include <cmath>
#include <cstdio>

namespace
{
using namespace furca;

int n_failures = 0;

void expect_near(const char *what, double value, double wanted, double tolerance)
{
  const bool holds = std::abs(value - wanted) <= tolerance;
  std::printf("%s: %s, %.10g for %.10g\n", holds ? "ok" : "FAILED", what, value, wanted);
  n_failures += holds ? 0 : 1;
}

/// u^2 + lambda^2 = 1, in one unknown.
class Circle : public Problem
{
public:
  Vector zero_vector() const override { return {Communicator(), 1}; }
  bool residual(const State &state, Vector &result) override
  {
    result = constant(state.u[0] * state.u[0] + state.parameters[0] * state.parameters[0] - 1);
    return true;
  }
  bool parameter_derivative(const State &state, unsigned, Vector &result) override
  {
    result = constant(2 * state.parameters[0]);
    return true;
  }
  bool linearize(const State &state, double mass_shift) override
  {
    slope = 2 * state.u[0] + mass_shift;
    return true;
  }
  bool is_symmetric() const override { return true; }
  bool is_factorised() const override { return false; }
  void apply(const Vector &x, Vector &result) override { result = slope * x; }
  void precondition(const Vector &residual, Vector &result) override { result = residual; }
  void apply_weight(const Vector &v, Vector &result) override { result = v; }
  void invert_weight(const Vector &load, Vector &result) override { result = load; }
  void apply_mass(const Vector &v, Vector &result) override { result = v; }
  void apply_metric(const Vector &v, Vector &result) override { result = v; }
  Vector generic_vector(unsigned) override { return constant(1); }
  std::vector<double> signature(const Vector &u) override { return {u[0]}; }

  Vector constant(double value) const
  {
    Vector result = zero_vector();
    result[0] = value;
    return result;
  }

private:
  double slope = 0;
};

class Shelf : public Laboratory
{
public:
  void save(const std::string &name, const Snapshot &snapshot) override { kept[name] = snapshot; }
  Snapshot load(const std::string &name) override { return kept.at(name); }
  Description describe(const Finding &finding, const std::string &) override
  {
    const auto &[problem, state, vectors] = finding.snapshot;
    return {state.parameters, 0, {{"max", state.u[0]}}, "", "", "", {state.u[0]}, "", ""};
  }

private:
  std::map<std::string, Snapshot> kept;
};

class Blackboard : public JobBoard
{
public:
  std::optional<JobRecord> read(const std::string &job) override
  {
    return records.count(job) > 0 ? std::optional(records[job]) : std::nullopt;
  }
  void write(const std::string &job, const JobRecord &record) override { records[job] = record; }
  bool claim(const std::string &) override { return true; }
  bool is_save_due() override { return false; }
  void stop_if_asked() override {}
  void share(const std::function<void()> &work) override { work(); }

private:
  std::map<std::string, JobRecord> records;
};

class CountingResults : public Results
{
public:
  void end_branch(const BranchEnd &end) override
  {
    ++n_ends;
    Results::end_branch(end);
  }
  unsigned n_ends = 0;
};

void use_the_algorithms()
{
  const auto circle = std::make_shared<Circle>();
  State state{circle->constant(2), {0.6}, 0};
  const auto [converged, n_steps, n_jacobians, reason] =
      solve_globally(*circle, state, {false, true, 50});
  expect_near("Newton's method", converged ? state.u[0] : NAN, 0.8, 1e-9);
  const auto [values, vectors] = spectrum_at(*circle, state).value_or(Spectrum{{NAN}, {}});
  expect_near("an eigenvalue", values[0], 1.6, 1e-9);

  Shelf shelf;
  Blackboard board;
  CountingResults results;
  ContinuationSettings settings;
  settings.range = {0, "lambda", -2, 2};
  shelf.save("start", {circle, state, {}});
  Diagram(shelf, board, results, settings, "").explore_from("start");
  expect_near("branches", results.n_ends, 1, 0);
  expect_near("folds", results.solutions.size(), 2, 0);
  for (const auto &[number, branch, role, multiplicity, description] : results.solutions)
    expect_near(name_of(role), std::abs(description.parameters[0]), 1, 1e-9);

  // With lambda = 0, u' = 1 - u^2 has the solution tanh(t).
  TimeStepper stepper({Scheme::sdirk, 1, 0.1, 1e-8, {}});
  std::optional<State> now = State{circle->constant(0), {0}, 0};
  while (now && now->time < 1)
    now = stepper.advance(circle, *now, 1);
  expect_near("an evolution", now ? now->u[0] : NAN, std::tanh(1), 1e-6);
}

/// -u'' = 1 on the unit interval.
void use_the_finite_elements(const Communicator &world)
{
  ParameterFile file = declared_parameters();
  file.override_with("Domain/Shape=interval");
  const auto domain = std::make_shared<Domain>(read_domain(file));
  const auto equation = std::make_shared<Equation>();
  equation->source = Expression::parse("u + 1", variable_names(*equation)).derivative(slot::u);
  equation->boundary = {{true, 0}, {true, 0}};
  const Method method{false, 1,     Method::Treatment::quadrature, Method::Quadrature::automatic,
                      0,     false, Method::Solver::direct};
  const auto problem = DiscreteProblem::create(equation, method, Mesh::create(domain, world, 5));
  Finding finding{Role::solution, {problem, problem->initial_state(), {}}, std::nullopt, {}};
  solve_globally(*problem, finding.snapshot.state);
  const std::map<std::string, double> measures = problem->measure(finding.snapshot.state, {{0.25}});
  expect_near("a probe", measures.at("probe1"), 0.09375, 1e-12);

  RicherSpaces richer;
  const Estimate estimate = estimate_error(finding, richer);
  expect_near("an estimate", estimate.is_converged() ? estimate.value : NAN, 0.125, 1e-12);
  expect_near("an estimate of our own", Estimate{1, 0.005, 0.005, "", 0}.is_converged(), 1, 0);
  const Assessment assessment = Assessor({true, false, 1e-5, 0, 0}).assess(finding);
  expect_near("a verdict", assessment.verdict == "converged", 1, 0);
}

/// Solves the equation with its source doubled.
class Doubled : public Task
{
public:
  Doubled() { tables = {Table::solutions}; }
  void run(Context &context) const override
  {
    Finding finding{Role::solution, context.start, std::nullopt, {}};
    solve_globally(*finding.snapshot.problem, finding.snapshot.state);
    const Description found = context.workshop.describe(finding, "doubled");
    expect_near("a task and a shape", found.measures.at("max"), 1, 1e-9);
    context.results.add_solution(0, found);
  }
};

const TaskRegistration doubled(
    "doubled", [](ParameterFile &file) { file.declare("Doubled/Factor", "2", "The factor."); },
    [](ParameterFile &file, Equation &equation) {
      equation.source = file.get("Doubled/Factor").real() * equation.source;
      return std::make_unique<Doubled>();
    });

const ShapeRegistration rod("rod", [](const ParameterFile &) {
  Domain domain;
  domain.coarse = CoarseMesh::grid({{0, 1, 2}});
  domain.parts = {{{"ends"}, false, false}};
  domain.part_of = [](const std::vector<Coordinates> &) { return 0U; };
  return domain;
});
} // namespace

/// The argument is a parameter file with Source = 1.
int main(int, char **arguments)
{
  const MpiRuntime runtime;
  use_the_algorithms();
  use_the_finite_elements(runtime.world());
  const CommandLine command = parse_command_line(
      {arguments[1], "--output", "out", "--set", "Task=doubled", "--set", "Domain/Shape=rod"});
  expect_near("a run's status", run(command, runtime.world()), 0, 0);
  return n_failures;
}

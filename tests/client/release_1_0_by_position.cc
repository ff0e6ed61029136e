// A program written against release 1.0 that relies on positions: it binds every aggregate, and
// lists the slots of formulas in their order. It must go on building and passing unchanged.

#include "checks.h"
#include "every_header.h"

namespace
{
using namespace furca;

BINDS(DenseSpectrum, values, imaginary_parts, vectors)
BINDS(CoarseMesh, dim, simplex, vertices, cells)
BINDS(BoundaryPart, names, natural_by_default, curved)
BINDS(SingularPoint, position, strength)
BINDS(Domain, shape, coarse, implied_refinements, has_own_mesh, parts, part_of, radial_exponent,
      is_rotationally_symmetric)
BINDS(CellKind, dim, simplex)
BINDS(Rule, points, weights, axis)
BINDS(CellKey, root, level, path)
BINDS(DofTable::Dependent, dof, terms)
BINDS(DofTable, n_global, first_owned, n_owned, ghosts, cell_dofs, dependents, boundary_dofs)
BINDS(BoundaryFace, cell, part, vertices)
BINDS(CellShapes::Location, cell, reference, distance)
BINDS(Field::Samples, values, outside)
BINDS(Field::Extremum, value, position, cell_diameter)
BINDS(Field, shapes, element, n_functions, coefficients)
BINDS(BoundaryCondition, is_dirichlet, value)
BINDS(Energy, density, background, potential, coulomb, constraint, integral)
BINDS(Equation, parameter_names, parameter_values, is_varied, source, absorption, diffusion, energy,
      boundary, initial_value, has_initial_value, exact_solution)
BINDS(Method, hermite, degree, treatment, quadrature, gauss_points, nonsymmetric, solver)
BINDS(Border, columns, rows, corner, unit)
BINDS(BorderedVector, main, extra)
BINDS(State, u, parameters, time)
BINDS(FreeParameter, index, scale)
BINDS(Snapshot, problem, state, vectors)
BINDS(WorkCounts, residuals, linearizations, jacobian_products, weight_products, weight_solves,
      factorisations)
BINDS(Finding, role, snapshot, index, free_parameters)
BINDS(Description, parameters, time, measures, verdict, advice, image_by, signature, stored,
      preview)
BINDS(Estimate, value, error, relative, doubt, noise)
BINDS(Indicators, shares, ranks)
BINDS(Eigenpairs, modes, values, scale, errors, advice)
BINDS(AccuracySettings, estimates, adaptive, tolerance, budget, lowest_level)
BINDS(Assessment, finding, estimate, verdict, advice)
BINDS(Assessor, settings, richer, estimate_seconds)
BINDS(Growth::Level, h, peak, defect)
BINDS(Growth, levels)
BINDS(EigenProblem, a, b, preconditioner, symmetric, constraints, generic_vector)
BINDS(EigenRequest, count, tolerance, guard_tolerance, start, n_generic)
BINDS(Spectrum, values, vectors)
BINDS(SparsePattern, ranks, n_owned, first_owned, n_global, global_numbers, row_starts, columns)
BINDS(SliceVector, u, parameters, slack)
BINDS(NewtonOptions, tolerance, conditioning, first_contraction, maximum_iterations)
BINDS(NewtonResult, converged, undefined, contraction, slack)
BINDS(Direction, u, parameter)
BINDS(Scales, u, parameter)
BINDS(Point, state, tangent, spectrum, slopes)
BINDS(Path, problem, parameter, scales, n_broken)
BINDS(Cubic, start, end, start_slope, end_slope)
BINDS(Event, role, point, places, primary)
BINDS(Survey, events, succeeded, near_miss)
BINDS(SingularResponse, direction, is_solvable)
BINDS(ParameterRange, index, name, low, high)
BINDS(ContinuationSettings, range, maximum_amplitude, report_at, branch_depth, maximum_step,
      maximum_points, second_range, landmarks)
BINDS(Visit, stored, primary_parameter, arrival_parameter, gap)
BINDS(Ports, stored, parameter_offsets, used, natural, warning)
BINDS(Junction, role, solution, branch, multiplicity, description, generation, visits, ports)
BINDS(BranchEnd, branch, origin, reason, failed)
BINDS(JobRecord, finished, bytes, stored)
BINDS(Schedule::Steps, is_needed, work, take_up)
BINDS(Front, path, point, curvature, step, unit_floor)
BINDS(Step, next, events, failure, near_miss)
BINDS(TraceEntry, role, description, is_landmark, multiplicity, visit, unit)
BINDS(Trace, entries, warnings, ending, failed, closed, end_junction, end_port, front, front_stored,
      start, n_points, n_postponed, n_saves)
BINDS(RadialDirections::Root, direction, factor, degenerate)
BINDS(RadialDirections, roots, complete)
BINDS(Exits, offsets, natural, warning)
BINDS(Symmetry, sign, axes, reflections, middle)
BINDS(TimeStep, state, error)
BINDS(TimeSettings, scheme, end, step, tolerance, landmarks)
BINDS(CommandLine, action, file, overrides, output, resume)
BINDS(SolveOptions, reuse_jacobian, try_flow, maximum_steps)
BINDS(SolveResult, converged, n_steps, n_jacobians, reason)
BINDS(Results::Solution, number, branch, role, multiplicity, description)
BINDS(Results::Branch, points, end)
BINDS(Results::Curve, role, points, end)
BINDS(Results::Eigenvalue, value, estimate, stored)
BINDS(Results::StudyRow, strategy, level, unknowns, h, value, error, order, seconds, growth)
BINDS(Columns, parameters, measures, has_time, has_images)
BINDS(StoredField::Header, dim, degree, shape_degree, n_functions, simplex, bernstein, n_cells,
      lowest_level, highest_level, coarse_checksum, parameter_names, parameter_values, time)
BINDS(RunFacts, task, status, error, n_ranks, n_teams, unknowns, solver, seconds, counts, varied)
BINDS(Picture::Slice, across, up, offset, left, right, bottom, top, width, height, levels)
BINDS(Picture, positions, values, slices, low, high, least, most)
BINDS(ReportSubject, title, file, domain, facts, results, columns)
BINDS(SearchSettings, extension, shifted_branches, deflation, n_eigenfunctions, maximum_solutions)
BINDS(SearchSpace::Image, kind, u)
BINDS(MeshPlan::Grading, point, exponent)
BINDS(MeshPlan, strategy, refinements, gradings, tolerance, budget)
BINDS(OutputSettings, probes, fields, estimates)
BINDS(Context, workshop, board, results, start, starts_from_stored, label)
BINDS(Study::Run, workshop, seconds, failure)
BINDS(StoredStart, directory, number)
BINDS(Setup, task_name, task, domain, equation, method, plan, study, output, stored_start, n_teams,
      checkpoint_interval)

void bind_a_finding()
{
  Finding finding{Role::fold, {}, 3, {}};
  auto &[role, snapshot, index, free_parameters] = finding;
  role = Role::cusp;
  expect_near("a member that is written through its binding", finding.role == Role::cusp, 1);
  const auto [hermite, degree, treatment, quadrature, points, nonsymmetric, solver] =
      Method().plain(index.value_or(0));
  expect_near("a member of a temporary", degree, 3);
}

const std::vector<std::string> names = {"u", "x", "y", "z", "r", "grad2", "t", "a"};

void list_slots()
{
  static_assert(slot::grad2 == 5 && slot::t == 6 && slot::first_parameter == 7);
  Equation equation;
  equation.parameter_names = {"a"};
  expect_near("the names of the slots", variable_names(equation) == names, 1);
  const std::vector<double> values = {0, 0, 0, 0, 0, 0, 3, 5};
  expect_near("the values of the slots", slot_values({5}, 3) == values, 1);

  const Expression formula = Expression::parse("a*t^2 + grad2", names);
  expect_near("a formula", formula.evaluate(values), 45);
  expect_near("a derivative", formula.derivative(6).evaluate(values), 30);
  expect_near("an integral", formula.integral(6).value_or(0).evaluate(values), 45, 1e-13);
  expect_near("a substitution", formula.substitute(7, Expression::variable(6)).evaluate(values),
              27);
  expect_near("a dependence", formula.depends_on(5) && !depends_on_position(formula), 1);
  expect_near("a degree", formula.polynomial_degree({0, 0, 0, 0, 0, 1, 2}).value_or(0), 4);

  ExpressionProgram program({formula}, slot::n_varying);
  program.set_uniform(values);
  const double squared_gradient = 2;
  const double *varying[6] = {nullptr, nullptr, nullptr, nullptr, nullptr, &squared_gradient};
  double result = 0, *results = &result;
  program.evaluate(varying, 1, &results);
  expect_near("a program", result, 47);
}

/// -u'' = a has the maximum a/8 on the unit interval, and -u'' has the lowest eigenvalue pi^2.
void use_an_equation_of_our_own(const Communicator &world)
{
  ParameterFile file = declared_parameters();
  file.override_with("Domain/Shape=interval");
  file.override_with("Continuation/Range=0, 9");
  const auto domain = std::make_shared<Domain>(read_domain(file));
  Equation equation;
  equation.parameter_names = {"a"};
  equation.parameter_values = {8};
  equation.is_varied = {false};
  equation.source = Expression::parse("a", names);
  equation.boundary = {{true, 0}, {true, 0}};
  const auto problem_of = [&](const Equation &own) {
    return DiscreteProblem::create(std::make_shared<Equation>(own), Method().plain(4),
                                   Mesh::create(domain, world, 3));
  };
  const auto problem = problem_of(equation);
  State state = problem->initial_state();
  const bool is_solved = solve_globally(*problem, state).converged;
  expect_near("a parameter", is_solved ? problem->measure(state, {}).at("max") : NAN, 1, 1e-9);

  for (const std::string &name : TaskRegistration::names()) {
    Equation own = equation;
    expect_near(name.c_str(), !TaskRegistration::build(name, file, own)->tables.empty(), 1);
  }
  equation.absorption = 1;
  TaskRegistration::build("eigenvalues", file, equation);
  const auto shifted = problem_of(equation);
  expect_near("an eigenvalue",
              find_eigenpairs({shifted, shifted->initial_state(), {}}, 1).values.at(0),
              M_PI * M_PI + 1, 1e-7);
}

/// Checks the maximum of its solution.
class Solving : public Task
{
public:
  Solving() { tables = {Table::solutions}; }
  void run(Context &context) const override
  {
    auto &[workshop, board, results, start, starts_from_stored, label] = context;
    Finding finding{Role::solution, start, std::nullopt, {}};
    const bool is_solved = solve_globally(*start.problem, finding.snapshot.state).converged;
    const Description found = workshop.describe(finding, "solution");
    expect_near("an edited equation", is_solved ? found.measures.at("max") : NAN, 0.25, 1e-8);
    results.add_solution(0, found);
  }
};

const TaskRegistration doubled(
    "doubled", [](ParameterFile &) {},
    [](ParameterFile &, Equation &equation) {
      equation.source = 2 * equation.source;
      return std::make_unique<Solving>();
    });

const TaskRegistration replaced(
    "replaced", [](ParameterFile &) {},
    [](ParameterFile &, Equation &equation) {
      equation = Equation();
      equation.source = 2;
      equation.boundary = {{true, 0}, {true, 0}};
      return std::make_unique<Solving>();
    });
} // namespace

/// The first argument is a parameter file with Source = 1. Any others are values of Diffusion
/// near 1.
int main(int count, char **arguments)
{
  const MpiRuntime runtime;
  bind_a_finding();
  list_slots();
  use_an_equation_of_our_own(runtime.world());
  for (int k = 1; k < count; ++k)
    for (const std::string task : {"doubled", "replaced"}) {
      const CommandLine command =
          parse_command_line({arguments[1], "--output", task, "--set", "Task=" + task, "--set",
                              "Domain/Shape=interval", "--set",
                              concat("Equation/Diffusion=", k > 1 ? arguments[k] : "1")});
      expect_near("a run's status", run(command, runtime.world()), 0);
    }
  return n_failures;
}

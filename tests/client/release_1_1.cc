// A program written against release 1.1. It binds every aggregate of that release, and subclasses
// its classes with every virtual function overridden. It must go on building and passing unchanged.

#include "checks.h"
#include "every_header.h"

namespace
{
using namespace furca;

BINDS(DenseSpectrum, values, imaginary_parts, vectors)
BINDS(CoarseMesh, dim, simplex, vertices, cells, elements)
BINDS(BoundaryPart, names, natural_by_default, curved, is_interior, is_axis, is_periodic)
BINDS(SingularPoint, position, strength, end)
BINDS(Domain, shape, coarse, implied_refinements, has_own_mesh, parts, part_of, radial_exponent,
      is_rotationally_symmetric, face_parts, regions, element_regions, unusable_groups, curves)
BINDS(CellKind, dim, simplex)
BINDS(Rule, points, weights, axis)
BINDS(CellKey, root, level, path)
BINDS(DofTable::Dependent, dof, terms)
BINDS(DofTable, n_global, first_owned, n_owned, ghosts, cell_dofs, dependents, boundary_dofs)
BINDS(BoundaryFace, cell, part, vertices)
BINDS(CellShapes::Location, cell, reference, distance)
BINDS(Field::Samples, values, outside)
BINDS(Field::Extremum, value, position, cell_diameter)
BINDS(Field, shapes, element, n_functions, coefficients, numbers)
BINDS(BoundaryCondition, is_dirichlet, value)
BINDS(Energy, density, background, potential, coulomb, constraint, integral)
BINDS(Equation, parameter_names, parameter_values, is_varied, source, absorption, diffusion, energy,
      boundary, initial_value, has_initial_value, exact_solution, typed, ranges)
BINDS(Border, columns, rows, corner, unit, slow_modes, slow_images, slow_energies)
BINDS(BorderedVector, main, extra)
BINDS(State, u, parameters, time)
BINDS(FreeParameter, index, scale)
BINDS(Snapshot, problem, state, vectors)
BINDS(Method, hermite, degree, treatment, quadrature, gauss_points, nonsymmetric, solver,
      has_zero_mean, newton_tolerance)
BINDS(WorkCounts, residuals, linearizations, jacobian_products, weight_products, weight_solves,
      factorisations)
BINDS(RicherSpaces::Reference, problem, roughness, has_pole, is_refined_at_pole)
BINDS(Finding, role, snapshot, index, free_parameters, is_held, leading_eigenvalue)
BINDS(Description, parameters, time, measures, verdict, advice, image_by, signature, stored,
      preview)
BINDS(Estimate, value, error, relative, doubt, noise, scale, size, field, changes, worst,
      worst_name, columns)
BINDS(Indicators, shares, ranks)
BINDS(Eigenpairs, modes, values, scale, errors, advice)
BINDS(EigenProblem, a, b, preconditioner, symmetric, constraints, generic_vector)
BINDS(EigenRequest, count, tolerance, guard_tolerance, start, n_generic)
BINDS(Spectrum, values, vectors)
BINDS(Stability, index, spectrum, failure)
BINDS(AccuracySettings, estimates, adaptive, tolerance, budget, lowest_level, refines_unresolved,
      probes)
BINDS(Assessment, finding, estimate, verdict, advice, estimate_field, lacks_index, errors,
      lacks_growth_rate)
BINDS(Assessor, settings, richer, estimate_seconds)
BINDS(Growth::Level, h, peak, defect)
BINDS(Growth, levels)
BINDS(SparsePattern, ranks, n_owned, first_owned, n_global, global_numbers, row_starts, columns)
BINDS(ExtendedVector, u, parameters, slack)
BINDS(NewtonOptions, tolerance, conditioning, first_contraction, maximum_iterations)
BINDS(NewtonResult, converged, undefined, contraction, slack)
BINDS(Direction, u, parameter)
BINDS(Scales, u, parameter)
BINDS(Point, state, tangent, spectrum, slopes)
BINDS(Path, problem, parameter, scales, n_broken)
BINDS(Cubic, start, end, start_slope, end_slope)
BINDS(Event, role, point, places, primary)
BINDS(DetectedEvents, events, succeeded, near_miss)
BINDS(SingularResponse, direction, is_solvable)
BINDS(ParameterRange, index, name, low, high)
BINDS(ContinuationSettings, range, maximum_amplitude, report_at, branch_depth, maximum_step,
      maximum_points, second_range, landmarks, largest_mesh_error, minimum_step, follows_orbits)
BINDS(Arrival, stored, primary_parameter, arrival_parameter, gap)
BINDS(HalfBranches, stored, parameter_offsets, used, natural, warning)
BINDS(SpecialPoint, role, solution, branch, multiplicity, description, generation, visits, ports)
BINDS(BranchEnd, branch, origin, reason, failed)
BINDS(JobRecord, finished, bytes, stored)
BINDS(Schedule::Steps, is_needed, work, take_up)
BINDS(BranchTip, path, point, curvature, step, unit_floor)
BINDS(Step, next, events, failure, near_miss, meets_pole)
BINDS(TraceEntry, role, description, is_landmark, multiplicity, visit, unit)
BINDS(Trace, entries, warnings, ending, failed, closed, end_junction, end_port, front, front_stored,
      start, n_points, n_postponed, n_saves)
BINDS(RadialDirections::Root, direction, factor, degenerate)
BINDS(RadialDirections, roots, complete)
BINDS(BranchDirections, offsets, natural, warning)
BINDS(Symmetry, sign, axes, reflections, middle)
BINDS(TimeStep, state, error, error_function)
BINDS(TimeSettings, scheme, end, step, tolerance, landmarks, has_rough_start)
BINDS(CommandLine, action, file, overrides, output, resume)
BINDS(SolveOptions, reuse_jacobian, try_flow, maximum_steps)
BINDS(SolveResult, converged, n_steps, n_jacobians, reason)
BINDS(Results::Solution, number, branch, role, multiplicity, description)
BINDS(Results::Branch, points, end)
BINDS(Results::Curve, role, points, end)
BINDS(Results::Eigenvalue, value, estimate, stored, frequency)
BINDS(Results::StudyRow, strategy, level, unknowns, h, value, error, order, seconds, growth)
BINDS(Columns, parameters, measures, has_time, has_images, fields, has_named_fields,
      field_estimates, later_measures, later_estimates, of_special_points, lines)
BINDS(StoredField::Header, dim, degree, shape_degree, n_functions, simplex, bernstein, n_cells,
      lowest_level, highest_level, coarse_checksum, parameter_names, parameter_values, time,
      field_names, number_names, numbers)
BINDS(RunFacts, task, status, error, n_ranks, n_teams, unknowns, solver, seconds, counts, varied)
BINDS(Picture::Slice, across, up, offset, left, right, bottom, top, width, height, levels)
BINDS(Picture, positions, values, slices, low, high, least, most)
BINDS(ReportSubject, title, file, domain, facts, results, columns)
BINDS(SearchSettings, extension, shifted_branches, deflation, n_eigenfunctions, maximum_solutions,
      pulls)
BINDS(SearchSpace::Image, kind, u)
BINDS(MeshPlan::Grading, point, exponent, end)
BINDS(MeshPlan, strategy, refinements, gradings, tolerance, budget, refines_unresolved, n_fields)
BINDS(OutputSettings, probes, fields, estimates, checks_branches, lines)
BINDS(Context, workshop, board, results, start, starts_from_stored, label, stored_time)
BINDS(Study::Run, workshop, seconds, failure)
BINDS(StoredStart, directory, number)
BINDS(Setup, task_name, task, domain, equation, method, plan, study, output, stored_start, n_teams,
      checkpoint_interval, work)

Vector constant(double value)
{
  Vector result(Communicator(), 1);
  result[0] = value;
  return result;
}

/// u^2 + lambda^2 = 1, in one unknown.
class Circle : public Problem
{
public:
  void apply(const Vector &x, Vector &result) override { result = slope * x; }
  void precondition(const Vector &residual, Vector &result) override { result = residual; }
  bool is_factorised() const override { return false; }
  bool strengthen() override { return false; }

  Vector zero_vector() const override { return constant(0); }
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
  Vector faded_at_sources(Vector v) const override { return v; }
  bool is_symmetric() const override { return true; }
  bool impose_data(State &) override { return true; }
  Vector homogeneous(Vector v) const override { return v; }
  void apply_weight(const Vector &v, Vector &result) override { result = v; }
  void invert_weight(const Vector &load, Vector &result) override { result = load; }
  void apply_mass(const Vector &v, Vector &result) override { result = v; }
  void apply_metric(const Vector &v, Vector &result) override { result = v; }
  Vector generic_vector(unsigned) override { return constant(1); }
  std::vector<double> signature(const Vector &u) override { return {u[0]}; }
  double local_defect(const Vector &residual) override { return residual.max_norm(); }
  std::vector<Vector> symmetry_loads(const Vector &) override { return {}; }
  void let_travel(State &, const Vector &) override {}
  bool travels(const State &) const override { return false; }
  std::vector<Vector> constraints() override { return {}; }
  unsigned index_hint() const override { return 0; }
  std::optional<unsigned> inertia(const std::vector<Vector> &, bool) override { return {}; }
  double newton_tolerance() const override { return default_newton_tolerance; }
  void restore_solver() override {}
  Vector centred(Vector u) const override { return u; }
  Passage passage(const State &, const State &) override { return Passage::smooth; }
  std::pair<double, double> cell_rates() override { return {0, 0}; }
  double bulge(const Vector &u) const override { return Problem::bulge(u); }
  std::string undefined_term() override { return ""; }
  Dynamics *dynamics() override { return nullptr; }
  double largest_value(const Vector &u) const override { return u.max_norm(); }
  CoarseModel *coarse_model() override { return nullptr; }
  std::vector<Vector> carry(Problem &, const std::vector<Vector> &all) override { return all; }

private:
  double slope = 0;
};

class CountedProblem : public TrialProblem
{
public:
  using TrialProblem::TrialProblem;
  bool residual(const State &state, Vector &result) override
  {
    ++n_residuals;
    return TrialProblem::residual(state, result);
  }
  unsigned n_residuals = 0;
};

class Shelf : public ResultStore
{
public:
  void save(const std::string &name, const Snapshot &snapshot) override { kept[name] = snapshot; }
  Snapshot load(const std::string &name) override { return kept.at(name); }
  Description describe(const Finding &finding, const std::string &) override
  {
    const State &state = finding.snapshot.state;
    return {state.parameters, 0, {{"max", state.u[0]}}, "", "", "", {state.u[0]}, "", ""};
  }
  std::shared_ptr<Problem> adapted(const Snapshot &) override { return nullptr; }
  std::shared_ptr<Problem> richer(const Snapshot &) override { return nullptr; }
  double resolution() const override { return 0; }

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
  bool is_save_due() override { return true; }
  void stop_if_asked() override {}
  void share(const std::function<void()> &work) override { work(); }

private:
  std::map<std::string, JobRecord> records;
};

/// Keeps the values of the parameter at the folds.
class Folds : public Recorder
{
public:
  unsigned add_solution(unsigned, const Description &) override { return 0; }
  unsigned add_special_point(Role, unsigned, unsigned, const Description &point) override
  {
    values.push_back(point.parameters[0]);
    return values.size();
  }
  void add_branch_point(unsigned, const Description &, bool) override {}
  void end_branch(const BranchEnd &) override {}
  void add_curve(Role, const std::vector<Description> &, const BranchEnd &) override {}
  void add_eigenvalue(double, std::optional<double>, const Description &) override {}
  void warn(const std::string &) override {}

  std::vector<double> values;
};

class OwnResults : public Results
{
public:
  void add_growth_rate(const Eigenvalue &one) override { Results::add_growth_rate(one); }
  void set_study(const std::vector<StudyRow> &rows) override { Results::set_study(rows); }
};

class Division : public SparseInverse
{
public:
  bool set_up(const std::vector<double> &values) override
  {
    pivot = values[0];
    return pivot != 0;
  }
  void solve(const Vector &rhs, Vector &result) override { result = (1 / pivot) * rhs; }
  unsigned negative_pivots() const override { return pivot < 0 ? 1 : 0; }
  std::optional<unsigned> inertia() const override { return negative_pivots(); }

private:
  double pivot = 1;
};

class SameModel : public CoarseModel
{
public:
  std::shared_ptr<Problem> problem() const override { return std::make_shared<Circle>(); }
  Vector restricted(const Vector &u) const override { return u; }
  Vector prolonged(const Vector &coarse) const override { return coarse; }
  Vector restricted_row(const Vector &row) const override { return row; }
  Vector restricted_equations(const Vector &residual) const override { return residual; }
  std::optional<State> resolved(const State &state) const override { return state; }
  std::optional<State> resolved_linearization() override { return std::nullopt; }
  bool has_all_low_modes() override { return true; }
};

class Line : public SearchSpace
{
public:
  std::shared_ptr<Problem> twin(const Snapshot &) override { return std::make_shared<Circle>(); }
  Eigenpairs suited(Eigenpairs pairs) override { return pairs; }
  std::vector<Image> images(const Snapshot &one) override { return {{"sign", -1 * one.state.u}}; }
  std::pair<std::vector<double>, double> fingerprint(const Snapshot &) override { return {}; }
};

class NoMesh : public Mesh
{
public:
  std::shared_ptr<const Mesh> adapted(const std::vector<Mark> &) const override { return nullptr; }
  DofTable number_dofs(const ReferenceElement &) const override { return {}; }
  std::vector<Coordinates> node_positions(const ReferenceElement &) const override { return {}; }
  std::vector<BoundaryFace> boundary_faces() const override { return {}; }
  std::shared_ptr<const Mesh> on(const std::shared_ptr<const Domain> &) const override
  {
    return nullptr;
  }
};

class NoElements : public DiscreteProblem
{
public:
  std::uint64_t n_unknowns() const override { return 0; }
  double largest_cell() const override { return 0; }
  Field field(const std::vector<Vector> &) const override { throw ComputationError("no field"); }
  std::vector<Vector> interpolate(const Field &) const override { return {}; }
  Vector interpolate(const Expression &, const State &) const override { return {}; }
  Vector interpolate_fields(const std::vector<Expression> &, const State &) const override
  {
    return {};
  }
  std::vector<double> units() const override { return {}; }
  std::vector<double> heights(const Vector &) const override { return {}; }
  Vector elliptic_load(const Expression &, const State &) override { return {}; }
  std::map<std::string, double> measure(const State &, const std::vector<Coordinates> &) override
  {
    return {};
  }
  Vector local_changes(const Vector &load) const override { return load; }
  std::vector<double> cell_shares(const Vector &) const override { return {}; }
  bool is_elliptic(const State &) override { return true; }
  std::string solver_description() override { return ""; }
  bool has_stalled() const override { return false; }

  void apply(const Vector &, Vector &) override {}
  void precondition(const Vector &, Vector &) override {}
  bool is_factorised() const override { return false; }
  Vector zero_vector() const override { return {}; }
  bool residual(const State &, Vector &) override { return false; }
  bool parameter_derivative(const State &, unsigned, Vector &) override { return false; }
  bool linearize(const State &, double) override { return false; }
  bool is_symmetric() const override { return true; }
  void apply_weight(const Vector &, Vector &) override {}
  void invert_weight(const Vector &, Vector &) override {}
  void apply_mass(const Vector &, Vector &) override {}
  void apply_metric(const Vector &, Vector &) override {}
  Vector generic_vector(unsigned) override { return {}; }
  std::vector<double> signature(const Vector &) override { return {}; }
};

// A later release may not add a pure virtual function to any of these.
static_assert(!std::disjunction_v<std::is_abstract<OwnResults>, std::is_abstract<Division>,
                                  std::is_abstract<SameModel>, std::is_abstract<Line>,
                                  std::is_abstract<NoMesh>, std::is_abstract<NoElements>>);

void use_the_algorithms()
{
  const auto circle = std::make_shared<CountedProblem>(std::make_shared<Circle>());
  State state{constant(2), {0.6}, 0};
  const bool is_solved = solve_globally(*circle, state).converged;
  expect_near("Newton's method", is_solved && circle->n_residuals > 0 ? state.u[0] : NAN, 0.8,
              1e-9);
  const auto [index, spectrum, failure] = stability_at(*circle, state);
  expect_near("an eigenvalue", index == 0U ? spectrum.values[0] : NAN, 1.6, 1e-9);

  Shelf shelf;
  Blackboard board;
  Folds folds;
  ContinuationSettings settings;
  settings.range = {0, "lambda", -2, 2};
  shelf.save("start", {circle, state, {}});
  Diagram(shelf, board, folds, settings, "").explore_from("start");
  expect_near("folds", folds.values.size(), 2);
  for (const double value : folds.values)
    expect_near("a fold", std::abs(value), 1, 1e-9);
}

void list_slots()
{
  static_assert(slot::region == 5 && slot::t == 7 && slot::first_parameter == 8);
  const Expression formula =
      Expression::parse("a*t^2", {"u", "x", "y", "z", "r", "", "grad2", "t", "a"});
  expect_near("a formula", formula.evaluate(slot_values({5}, 3)), 45);
  expect_near("a region", depends_on_position(Expression::variable(slot::region)), 1);
}

/// Solves the file's system, in which the maximum of v is 5/384.
class Solving : public Task
{
public:
  Solving() { tables = {Table::solutions}; }
  void check_start(const ParameterFile &, const State &) const override {}
  std::vector<double> data_times(const Equation &, const Domain &) const override { return {0}; }
  void run(Context &context) const override
  {
    Finding finding{Role::solution, context.start, std::nullopt, {}, false, std::nullopt};
    const bool is_solved = solve_globally(*context.start.problem, finding.snapshot.state).converged;
    const Description found = context.workshop.describe(finding, "solution");
    expect_near("a system", is_solved ? found.measures.at("max_v") : NAN, 5.0 / 384, 1e-9);
    expect_near("a verdict", verdict_named(found.verdict) == Verdict::converged, 1);
    context.results.add_solution(0, found);
  }
};

const TaskRegistration solving(
    "solving", [](ParameterFile &) {},
    [](ParameterFile &, Equation &) { return std::make_unique<Solving>(); });
} // namespace

/// The argument is a parameter file of -u'' = 1 and -v'' = u on the unit interval.
int main(int, char **arguments)
{
  const MpiRuntime runtime;
  use_the_algorithms();
  list_slots();
  const CommandLine command =
      parse_command_line({arguments[1], "--output", "out", "--set", "Task=solving"});
  expect_near("a run's status", run(command, runtime.world()), 0);
  return n_failures;
}

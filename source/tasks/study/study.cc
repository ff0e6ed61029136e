// Runs the task on each level of a study, and then in a much richer space for its reference.

#include "base/offset.h"
#include "base/ranges.h"
#include "discretization/measures/differences.h"
#include "geometry/topology.h"
#include "orders.h"

#include <furca/base/text.h>
#include <furca/geometry/mesh_from_cells.h>

namespace furca
{
namespace
{
struct ReferenceOptions {
  /// The reference is to have this share of the error of the best level, which is well within what
  /// fill_errors() asks of it.
  double share_of_error = 0.01;
  /// Without estimates, a level's error is taken as this share of its change from the level before.
  double share_of_change = 0.05;
  /// The solvers allow no tighter tolerance, and a looser one saves no time.
  double tightest = 1e-10, loosest = 1e-4;
  /// By dimension: the unknowns that it starts with, and those that it may have in any case.
  std::array<double, 3> first_unknowns = {90, 700, 2000}, least_budget = {2e4, 6e4, 6e4};
  /// It may also have this many times the unknowns of the largest level. Where no tolerance stops
  /// it, it takes that many, but no fewer than the first unknowns so many times over.
  double budget_over_level = 2, budget_over_first = 6;
  /// A reference that is this many errors away from the best level belongs to another solution.
  double farthest = 30;
};
constexpr ReferenceOptions reference_options;

std::optional<double> if_finite(double value)
{
  return std::isfinite(value) ? std::optional(value) : std::nullopt;
}

/// `keeps_cells` is for a reference whose simplices are not cut into cubes.
unsigned degree_of_reference(const Domain &domain, unsigned highest, bool keeps_cells)
{
  // Triangles have degree 2 at most, and the next mesh of tetrahedra is large enough as it is.
  if (domain.coarse.simplex && keeps_cells)
    return std::max(highest, 2U);
  // In 3D each further degree costs far more, and gains little along a singular edge.
  return domain.dim() == 3 ? std::max(highest + 1, 3U) : std::max(highest + 2, 4U);
}

/// The norms of the difference of two solutions, on a mesh that has the cells of both.
Measures difference_between(const DiscreteSnapshot &own, const DiscreteSnapshot &rich)
{
  const Mesh &mesh = *rich.problem->mesh;
  std::vector<CellKey> cells = gathered(mesh.ranks, mesh.keys);
  sort_distinct(push_back(cells, gathered(mesh.ranks, own.problem->mesh->keys)));
  const bool has_both = mesh.is_uniform() && own.problem->mesh->highest_level <= mesh.lowest_level;
  return norms_of_difference(
      own, has_both
               ? rich
               : carried(rich, rich.problem->on(mesh_with_cells(mesh.domain, mesh.ranks, cells))));
}

/// The results of a run that no table shows but the study's. Its mesh is meant to be coarse, so
/// nothing is said of the points that it does not resolve.
class LevelResults : public Results
{
public:
  void end_branch(const BranchEnd &end) override
  {
    quietly([&] { Results::end_branch(end); });
  }
  void add_curve(Role role, const std::vector<Description> &points, const BranchEnd &end) override
  {
    quietly([&] { Results::add_curve(role, points, end); });
  }

private:
  void quietly(const std::function<void()> &action)
  {
    const std::size_t n_warnings = warnings.size();
    action();
    warnings.resize(n_warnings);
  }
};

/// One study as it runs.
class Course
{
public:
  Course(const Study &settings, const std::vector<StudyQuantity> &list, const Domain &region,
         const Method &chosen, const Study::Runner &task, JobBoard &jobs, Results &output)
      : study(settings), quantities(list), domain(region), method(chosen), runner(task),
        board(jobs), results(output), rows(list.size()), measured(list.size())
  {
    results.study_quantity = quantities[0].label();
  }

  MeshPlan plan_for(const MeshPlan &first, Strategy strategy, unsigned level) const
  {
    MeshPlan plan = first;
    plan.strategy = strategy;
    plan.refinements += level;
    if (strategy == Strategy::adaptive) {
      // The boundary's nodes are a good part of a coarse mesh's.
      const double side = std::pow(plan.uniform_unknowns(domain, method), 1.0 / domain.dim());
      plan.budget = plan.n_fields * std::ceil(std::pow(side + 1.2, domain.dim()));
      plan.refinements = first.refinements;
    }
    return plan;
  }

  void run_levels(const MeshPlan &first, bool is_last_degree)
  {
    const unsigned degree = first.degree > 0 ? first.degree : method.degree;
    std::optional<Singularities> singular;
    for (const Strategy strategy : study.strategies)
      for (unsigned level = 0; level < study.n_levels; ++level) {
        const MeshPlan plan = plan_for(first, strategy, level);
        const std::string of_degree = first.degree > 0 ? concat("degree ", degree) : "";
        const std::string label = concat(first.degree > 0 ? concat("degree", degree, "-") : "",
                                         name_of(strategy), level, "-");
        const std::string where = concat("Level ", level, " (", name_of(strategy),
                                         of_degree.empty() ? "" : ", ", of_degree, ")");
        const bool is_last =
            is_last_degree && strategy == study.strategies.back() && level + 1 == study.n_levels;
        LevelResults own;
        Results &found = is_last ? results : own;
        const Study::Run run = runner(plan, found, label, is_last, 0);
        if (!run.failure.empty())
          results.warn(where + " failed: " + run.failure);
        for (const std::string &warning : own.warnings)
          results.warn(concat(where, ": ", warning));
        if (own.has_failures())
          results.warn(where + " has a branch that could not be followed to its end.");

        const DiscreteProblem &problem = *run.workshop->problem;
        if (!singular)
          singular.emplace(problem.model(), problem.mesh->domain, degree, first.refinements,
                           mapped(first.gradings, [](const auto &one) { return one.point; }));
        const std::vector<Measurement> values = measure(found, run, label);
        for (std::size_t q = 0; q < quantities.size(); ++q) {
          const StudyQuantity &quantity = quantities[q];
          const Measurement &one = measured[q].emplace_back(values[q]);
          Results::StudyRow &row = rows[q].emplace_back(Results::StudyRow{name_of(strategy),
                                                                          level,
                                                                          one.unknowns,
                                                                          one.h,
                                                                          if_finite(one.value),
                                                                          {},
                                                                          {},
                                                                          one.seconds});
          row.quantity = quantity.label();
          row.degree = degree;
          row.estimate = if_finite(one.estimate);
          row.cpu_seconds = if_finite(one.cpu_seconds);
          row.theory = theoretical_order(
              quantity, *singular, plan,
              degree - (quantity.is_error() ? problem.model().fields[quantity.field].degree_deficit
                                            : 0));
          if (!row.value && (!quantity.is_difference || one.stored.empty()))
            results.warn(where + " has no " + row.quantity + ".");
          fill_errors(rows[q], quantity, domain.dim(), given_reference(quantity), std::nullopt);
        }
        publish();
        logging::info(concat(where, ": ", values[0].unknowns, " unknowns",
                             quantities[0].is_difference
                                 ? ""
                                 : concat(", ", results.study_quantity, " = ", values[0].value)));
      }
  }

  /// `first` is the plan of the highest degree.
  void take_errors(const MeshPlan &first)
  {
    std::vector<unsigned> open;
    for (unsigned q = 0; q < quantities.size(); ++q) {
      if (all_of(measured[q], std::mem_fn(&Measurement::is_from_earlier_release)))
        keep_earlier_errors(q);
      else if (!quantities[q].needs_reference())
        check_given_reference(q);
      else if (measured[q].back().is_spurious)
        note(q, "There are no errors, since the finest solution is spurious.");
      else if (any_of(measured[q], [](const Measurement &one) {
                 return !one.stored.empty() || std::isfinite(one.value);
               }))
        open.push_back(q);
    }
    // On simplices a difference needs the levels' cells, and other quantities gain from cubes.
    const bool is_apart = cells_of(first).coarse.simplex;
    const auto is_later = [&](unsigned q) { return is_apart && quantities[q].is_difference; };
    solve_for_references(first, filtered(open, std::not_fn(is_later)), "reference-");
    solve_for_references(first, filtered(open, is_later), "nested-reference-");
    publish();
    for (const StudyRows &own : rows)
      if (none_of(own, [](const Results::StudyRow &row) { return row.value; }))
        throw ComputationError("no level of the study has the quantity " + own[0].quantity +
                               (results.study_notes.count(own[0].quantity) > 0
                                    ? ". " + results.study_notes[own[0].quantity]
                                    : "; a column of a continuation needs Continuation/Report at"));
  }

private:
  static std::optional<double> given_reference(const StudyQuantity &quantity)
  {
    return quantity.is_error() ? quantity.reference.value_or(0) : quantity.reference;
  }

  const Domain &cells_of(const MeshPlan &plan) const
  {
    return plan.cut_domain ? *plan.cut_domain : domain;
  }

  bool has_differences(const std::vector<unsigned> &open) const
  {
    return any_of(open, [&](unsigned q) { return quantities[q].is_difference; });
  }

  std::vector<Measurement> measure(const Results &found, const Study::Run &run,
                                   const std::string &label)
  {
    return tabulated(quantities.size(), [&](unsigned q) {
      return unpack<Measurement>(
          run_job(board, label + (q > 0 ? concat("row", q + 1) : "row"), [&] {
            return JobRecord{true, pack(quantities[q].measure(found, run)), {}};
          }));
    });
  }

  void publish()
  {
    StudyRows all;
    for (const StudyRows &own : rows)
      push_back(all, own);
    board.share([&] { results.set_study(all); });
  }

  void note(unsigned q, const std::string &text)
  {
    results.study_notes[quantities[q].label()] = text;
    if (q == 0)
      results.study_note = text;
  }

  void keep_earlier_errors(unsigned q)
  {
    if (given_reference(quantities[q]))
      return;
    fill_errors(rows[q], quantities[q], domain.dim(), extrapolated_limit(rows[q], domain.dim()),
                {});
    note(q, "An earlier release ran this study, and its errors are against an extrapolated value, "
            "which may be far off. Run it afresh for a better one.");
  }

  /// A typed reference may have too few digits, or belong to another problem.
  void check_given_reference(unsigned q)
  {
    const Results::StudyRow &best = *lowest_by(
        rows[q], [](const Results::StudyRow &row) { return row.estimate.value_or(INFINITY); });
    if (!quantities[q].is_error() && best.estimate &&
        best.error > reference_options.farthest * *best.estimate)
      results.warn(concat("Study/Reference is ", rounded_text(*best.error, 2), " from the best ",
                          best.quantity, ", whose estimated error is ",
                          rounded_text(*best.estimate, 2),
                          ". The smallest errors and their orders may be those of the reference."));
  }

  /// About the error of a level, from its estimate and from the level before. The first is the
  /// smaller of the two, and the second the larger.
  std::pair<double, double> uncertainty(unsigned q, std::size_t k) const
  {
    const Measurement &own = measured[q][k];
    const double change =
        rows[q][k].level > 0 ? std::abs(own.value - measured[q][k - 1].value) : NAN;
    return {std::isnan(own.estimate) ? reference_options.share_of_change * change : own.estimate,
            std::fmax(own.estimate, change)};
  }

  std::size_t best_level(unsigned q) const
  {
    return places_by(rows[q].size(), [&](unsigned k) {
      const double error = uncertainty(q, k).first;
      return std::isnan(error + measured[q][k].value) ? INFINITY : error;
    })[0];
  }

  /// The reference has a higher degree, on a mesh that adapts to the quantities. An evolution, and
  /// a difference on simplices, take the best strategy's next mesh instead, since a difference
  /// needs the cells that the levels have.
  MeshPlan reference_plan(const MeshPlan &first, const std::vector<unsigned> &open,
                          unsigned degree) const
  {
    const ReferenceOptions &options = reference_options;
    const Domain &cells = cells_of(first);
    const unsigned dim = domain.dim();
    const bool has_difference = has_differences(open);
    if (quantities[0].has_time || (cells.coarse.simplex && has_difference))
      return plan_for(first, *std::max_element(study.strategies.begin(), study.strategies.end()),
                      study.n_levels - (quantities[0].has_time && !cells.coarse.simplex ? 1 : 0));

    MeshPlan plan = first;
    plan.strategy = Strategy::adaptive;
    plan.degree = degree;
    if (cells.coarse.simplex) {
      const auto cubes = std::make_shared<Domain>(cells);
      split_into_cubes(*cubes);
      plan.cut_domain = cubes;
    }
    for (plan.refinements = 0;
         plan.uniform_unknowns(domain, method) < options.first_unknowns[dim - 1];)
      ++plan.refinements;
    plan.tolerance = options.loosest;
    plan.budget = plan.n_fields * options.budget_over_first * options.first_unknowns[dim - 1];
    for (const unsigned q : open) {
      for (const Measurement &level : measured[q])
        plan.budget = std::max(plan.budget, options.budget_over_level * level.unknowns);
      if (quantities[q].is_difference)
        continue;
      const std::size_t best = best_level(q);
      plan.tolerance =
          std::fmin(plan.tolerance, options.share_of_error * uncertainty(q, best).first /
                                        std::abs(measured[q][best].value));
      plan.budget = std::max(plan.budget, has_difference ? 0 : options.least_budget[dim - 1]);
      plan.judged.push_back(quantities[q].judged);
    }
    plan.tolerance = has_difference ? 0 : std::max(plan.tolerance, options.tightest);
    if (has_difference)
      plan.judged.clear();
    return plan;
  }

  struct Reference {
    Study::Run run;
    std::vector<Measurement> values;
  };

  Reference solve(const MeshPlan &plan, unsigned degree, const std::string &label)
  {
    const Stopwatch clock;
    Results found;
    Study::Run run = runner(plan, found, label, false, degree);
    logging::info(concat("The reference of degree ", degree, " took ",
                         rounded_text(clock.seconds(), 2), " s."));
    std::vector<Measurement> values = measure(found, run, label);
    return {std::move(run), std::move(values)};
  }

  /// The value of a difference between a stored solution and the reference.
  double difference(unsigned q, const std::string &stored, const Reference &reference)
  {
    if (stored.empty() || reference.values[q].stored.empty())
      return NAN;
    FiniteElementStore &store = *reference.run.workshop;
    const Measures norms =
        unpack<Measures>(run_job(board, concat(stored, "-difference", q + 1), [&] {
          const DiscreteSnapshot rich = store.load_discrete(reference.values[q].stored);
          return JobRecord{true, pack(difference_between(store.load_discrete(stored), rich)), {}};
        }));
    return norms.count(quantities[q].name) > 0 ? norms.at(quantities[q].name) : NAN;
  }

  void solve_for_references(const MeshPlan &first, const std::vector<unsigned> &open,
                            const std::string &label)
  {
    if (open.empty())
      return;
    const unsigned degree =
        degree_of_reference(cells_of(first), first.degree > 0 ? first.degree : method.degree,
                            has_differences(open) || quantities[0].has_time);
    const MeshPlan plan = reference_plan(first, open, degree);
    const Reference reference = solve(plan, degree, label);
    // An evolution's estimate has the error in time too, which the levels share with the reference.
    // There, and for a number without an estimate, a second reference shows the error of the first.
    std::optional<Reference> second;
    for (const unsigned q : open) {
      Measurement own = reference.values[q];
      const StudyQuantity &quantity = quantities[q];
      const bool is_found = !own.is_spurious && (quantity.is_difference ? !own.stored.empty()
                                                                        : std::isfinite(own.value));
      if (is_found && (quantity.has_time || std::isnan(own.estimate))) {
        if (!second)
          second = solve(plan, degree - 1, "second-" + label);
        own.estimate = quantity.is_difference ? difference(q, second->values[q].stored, reference)
                                              : std::abs(second->values[q].value - own.value);
      }
      const std::size_t best = best_level(q);
      if (!is_found || std::isnan(own.estimate))
        note(q,
             "There are no errors, since a much richer space does not have this solution. growth "
             "is the exponent g in value ~ h^-g.");
      else if (std::abs(own.value - measured[q][best].value) >
               reference_options.farthest * (uncertainty(q, best).second + own.estimate))
        results.warn(concat("The study of ", quantity.label(),
                            " has no errors, since a much richer space gives ",
                            rounded_text(own.value, 9),
                            ", to which its levels do not tend. They may "
                            "have another solution, or be too coarse."));
      else
        fill_against(q, own, reference, degree);
    }
  }

  void fill_against(unsigned q, const Measurement &own, const Reference &reference, unsigned degree)
  {
    const StudyQuantity &quantity = quantities[q];
    for (std::size_t k = 0; k < rows[q].size() && quantity.is_difference; ++k)
      if (!measured[q][k].is_from_earlier_release)
        rows[q][k].value = if_finite(difference(q, measured[q][k].stored, reference));
    const unsigned n_left_out =
        fill_errors(rows[q], quantity, domain.dim(), given_reference(quantity).value_or(own.value),
                    own.estimate);
    note(q, concat("Errors are against ",
                   quantity.is_difference ? "" : rounded_text(own.value, 12) + ", from ",
                   "a solution of degree ", degree, " with ", own.unknowns, " unknowns",
                   quantity.has_time ? " and the same settings in time" : "",
                   ", whose own error is about ", rounded_text(own.estimate, 2), ".",
                   n_left_out == 0 ? ""
                                   : concat(" That is too much for ", count_of(n_left_out, "level"),
                                            ", whose errors are left out.")));
  }

  const Study &study;
  const std::vector<StudyQuantity> &quantities;
  const Domain &domain;
  const Method &method;
  const Study::Runner &runner;
  JobBoard &board;
  Results &results;
  /// Both are [quantity][level], with the levels by degree and then by strategy.
  std::vector<StudyRows> rows;
  std::vector<std::vector<Measurement>> measured;
};

unsigned read_degree(const Entry &item, const ParameterFile &file, const Model &model)
{
  const unsigned degree = item.integer(1, 8);
  if (file.get("Discretization/Element").is("Hermite"))
    item.fail("Hermite elements are cubic; leave this key out, or use Lagrange");
  for (unsigned f = 0; f < model.fields.size(); ++f)
    if (const unsigned deficit = model.fields[f].degree_deficit; degree <= deficit)
      item.fail(concat("the field ", model.variables.field_names()[f], " has ",
                       count_of(deficit, "degree"),
                       " less than the others, so the lowest degree here is ", deficit + 1));
  return degree;
}
} // namespace

void Study::declare(ParameterFile &file)
{
  file.declare("Study/Levels", "0",
               "Repeat the task on this many meshes, each one refinement finer; 0 for no study. An "
               "adaptive level has up to as many unknowns as the uniform one.");
  file.declare("Study/Strategies", "",
               "Any of 'uniform, graded, adaptive'. Empty means Mesh/Strategy.");
  file.declare("Study/Degrees", "",
               "As in '1, 2, 3'; each runs with each strategy. Empty means Discretization/Degree.");
  file.declare(
      "Study/Quantity", "automatic",
      "'eigenvalue N'; 'fold N', 'branch N' or 'hopf N' (the parameter at the Nth such "
      "point); or a column of solutions.csv, with a row's number or else from the row with "
      "the largest amplitude (the last, in an evolution). Without an Exact solution, "
      "error_l2, error_h1 and error_max are against a much richer solution. Several, "
      "parted by ';', share their runs.");
  file.declare(
      "Study/Reference", "",
      "Each quantity's exact value, parted by ';'. Without it, or for 'automatic', the task "
      "is solved once more in a much richer space.");
}

std::optional<Study> Study::read(const ParameterFile &file, const Task &task,
                                 const Equation &equation, const OutputSettings &output)
{
  Study study;
  study.n_levels = file.get("Study/Levels").integer(0, 40);
  if (study.n_levels == 0)
    return std::nullopt;
  for (const Entry &item : file.get("Study/Strategies").split(',')) {
    if (contains(study.strategies, read_strategy(item)))
      item.fail("'" + item.text() + "' is listed twice");
    study.strategies.push_back(read_strategy(item));
  }
  if (study.strategies.empty())
    study.strategies = {read_strategy(file.get("Mesh/Strategy"))};

  // Without a file, the dimension has no bearing on the names beyond fitting the diffusion.
  const Model model =
      true_model(equation, equation.typed ? equation.typed->variables.dim()
                                          : std::lround(std::sqrt(equation.diffusion.size())));
  for (const Entry &item : file.get("Study/Degrees").split(',')) {
    if (contains(study.degrees, read_degree(item, file, model)))
      item.fail("'" + item.text() + "' is listed twice");
    study.degrees.push_back(read_degree(item, file, model));
  }
  std::sort(study.degrees.begin(), study.degrees.end());
  study.quantities =
      std::make_shared<std::vector<StudyQuantity>>(StudyQuantity::read(file, task, model, output));
  return study;
}

bool Study::takes_differences() const
{
  return any_of(*quantities, std::mem_fn(&StudyQuantity::is_difference));
}

unsigned Study::finer_degree(const Domain &domain, const Method &method) const
{
  return none_of(*quantities, std::mem_fn(&StudyQuantity::needs_reference))
             ? 0
             : degree_of_reference(domain, degrees.empty() ? method.degree : degrees.back(),
                                   takes_differences() || quantities->front().has_time);
}

void Study::run(const MeshPlan &first, const Domain &domain, const Method &method,
                const Runner &runner, JobBoard &board, Results &results) const
{
  const std::vector<MeshPlan> plans = first_plans.empty() ? std::vector{first} : first_plans;
  Course course(*this, *quantities, domain, method, runner, board, results);
  for (const MeshPlan &plan : plans)
    course.run_levels(plan, &plan == &plans.back());
  course.take_errors(plans.back());
}
} // namespace furca

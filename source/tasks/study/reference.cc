// Solves a study's task once more in a much richer space, and takes the levels' errors against
// that.

#include "base/offset.h"
#include "course.h"
#include "discretization/measures/differences.h"
#include "geometry/topology.h"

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
  /// By dimension: the unknowns that it starts with, and those that it may have unless the file
  /// gives a budget.
  std::array<double, 3> first_unknowns = {90, 700, 2000}, least_budget = {2e4, 6e4, 6e4};
  /// It may also have this many times the unknowns of the largest level. Where no tolerance stops
  /// it, it takes that many, but no fewer than the first unknowns so many times over.
  double budget_over_level = 2, budget_over_first = 6;
  /// A reference that is this many errors away from the best level belongs to another solution.
  double farthest = 30;
};
constexpr ReferenceOptions reference_options;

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
} // namespace

unsigned degree_of_reference(const Domain &domain, unsigned highest, bool keeps_cells,
                             bool has_singular_edges)
{
  // Triangles have degree 2 at most, and the next mesh of tetrahedra is large enough as it is.
  if (domain.coarse.simplex && keeps_cells)
    return std::max(highest, 2U);
  // Along a singular edge a higher degree gains nothing for the unknowns that it takes.
  return has_singular_edges ? std::max(highest + 1, 3U) : std::max(highest + 2, 4U);
}

void StudyCourse::take_errors(const MeshPlan &first)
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
  for (const StudyRows &own : rows) {
    if (any_of(own, [](const Results::StudyRow &row) { return row.value; }))
      continue;
    const std::string complaint = "level of the study has the quantity " + own[0].quantity;
    if (results.study_notes.count(own[0].quantity) == 0)
      throw ComputationError("no " + complaint +
                             "; a column of a continuation needs Continuation/Report at");
    results.warn("No " + complaint + ". " + results.study_notes[own[0].quantity]);
  }
}

const Domain &StudyCourse::cells_of(const MeshPlan &plan) const
{
  return plan.cut_domain ? *plan.cut_domain : domain;
}

bool StudyCourse::has_differences(const std::vector<unsigned> &open) const
{
  return any_of(open, [&](unsigned q) { return quantities[q].is_difference; });
}

void StudyCourse::keep_earlier_errors(unsigned q)
{
  if (given_reference(quantities[q]))
    return;
  fill_errors(rows[q], quantities[q], domain.dim(), extrapolated_limit(rows[q], domain.dim()), {});
  note(q, "An earlier release ran this study, and its errors are against an extrapolated value, "
          "which may be far off. Run it afresh for a better one.");
}

void StudyCourse::check_given_reference(unsigned q)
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

std::pair<double, double> StudyCourse::uncertainty(unsigned q, std::size_t k) const
{
  const Measurement &own = measured[q][k];
  const double change = rows[q][k].level > 0 ? std::abs(own.value - measured[q][k - 1].value) : NAN;
  return {std::isnan(own.estimate) ? reference_options.share_of_change * change : own.estimate,
          std::fmax(own.estimate, change)};
}

std::size_t StudyCourse::best_level(unsigned q) const
{
  return places_by(rows[q].size(), [&](unsigned k) {
    const double error = uncertainty(q, k).first;
    return std::isnan(error + measured[q][k].value) ? INFINITY : error;
  })[0];
}

MeshPlan StudyCourse::reference_plan(const MeshPlan &first, const std::vector<unsigned> &open,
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
    plan.tolerance = std::fmin(plan.tolerance, options.share_of_error * uncertainty(q, best).first /
                                                   std::abs(measured[q][best].value));
    plan.judged.push_back(quantities[q].judged);
  }
  // A difference uses up its budget, and needs a large one only along the edges of a 3D domain.
  if (!has_difference || dim == 3)
    plan.budget = std::max(plan.budget, options.least_budget[dim - 1]);
  plan.budget = first.budget > 0 ? first.budget : plan.budget;
  plan.tolerance = has_difference ? 0 : std::max(plan.tolerance, options.tightest);
  if (has_difference)
    plan.judged.clear();
  return plan;
}

StudyCourse::Reference StudyCourse::solve(const MeshPlan &plan, unsigned degree,
                                          const std::string &label)
{
  const Stopwatch clock;
  Results found;
  Study::Run run = runner(plan, found, label, false, degree);
  logging::info(concat("The reference of degree ", degree, " took ",
                       rounded_text(clock.seconds(), 2), " s."));
  std::vector<Measurement> values = measure(found, run, label);
  return {std::move(run), std::move(values)};
}

double StudyCourse::difference(unsigned q, const std::string &stored, const Reference &reference)
{
  if (stored.empty() || reference.values[q].stored.empty())
    return NAN;
  FiniteElementStore &store = *reference.run.workshop;
  const Measures norms = unpack<Measures>(run_job(board, concat(stored, "-difference", q + 1), [&] {
    const DiscreteSnapshot rich = store.load_discrete(reference.values[q].stored);
    return JobRecord{true, pack(difference_between(store.load_discrete(stored), rich)), {}};
  }));
  return norms.count(quantities[q].name) > 0 ? norms.at(quantities[q].name) : NAN;
}

void StudyCourse::solve_for_references(const MeshPlan &first, const std::vector<unsigned> &open,
                                       const std::string &label)
{
  if (open.empty())
    return;
  const unsigned degree =
      degree_of_reference(cells_of(first), first.degree > 0 ? first.degree : method.degree,
                          has_differences(open) || quantities[0].has_time, has_singular_edges);
  const MeshPlan plan = reference_plan(first, open, degree);
  const Reference reference = solve(plan, degree, label);
  // An evolution's estimate has the error in time too, which the levels share with the reference.
  // There, and for a number without an estimate, a second reference shows the error of the first.
  std::optional<Reference> second;
  for (const unsigned q : open) {
    Measurement own = reference.values[q];
    const StudyQuantity &quantity = quantities[q];
    const bool is_found = !own.is_spurious &&
                          (quantity.is_difference ? !own.stored.empty() : std::isfinite(own.value));
    if (is_found && (quantity.has_time || std::isnan(own.estimate))) {
      if (!second)
        second = solve(plan, degree - 1, "second-" + label);
      own.estimate = quantity.is_difference ? difference(q, second->values[q].stored, reference)
                                            : std::abs(second->values[q].value - own.value);
    }
    const std::size_t best = best_level(q);
    if (!is_found || std::isnan(own.estimate))
      note(q, "There are no errors, since a much richer space does not have this solution. growth "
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

void StudyCourse::fill_against(unsigned q, const Measurement &own, const Reference &reference,
                               unsigned degree)
{
  const StudyQuantity &quantity = quantities[q];
  for (std::size_t k = 0; k < rows[q].size() && quantity.is_difference; ++k)
    if (!measured[q][k].is_from_earlier_release)
      rows[q][k].value = if_finite(difference(q, measured[q][k].stored, reference));
  const unsigned n_left_out = fill_errors(
      rows[q], quantity, domain.dim(), given_reference(quantity).value_or(own.value), own.estimate);
  note(q, concat("Errors are against ",
                 quantity.is_difference ? "" : rounded_text(own.value, 12) + ", from ",
                 "a solution of degree ", degree, " with ", own.unknowns, " unknowns",
                 quantity.has_time ? " and the same settings in time" : "",
                 ", whose own error is about ", rounded_text(own.estimate, 2), ".",
                 n_left_out == 0 ? ""
                                 : concat(" That is too much for ", count_of(n_left_out, "level"),
                                          ", whose errors are left out. Give Study/Reference, or "
                                          "more Mesh/Maximum unknowns.")));
}
} // namespace furca

// Runs the task on each level of a study, and keeps its rows.

#include "course.h"

#include <furca/base/text.h>

namespace furca
{
namespace
{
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
} // namespace

MeshPlan StudyCourse::plan_for(const MeshPlan &first, Strategy strategy, unsigned level) const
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

void StudyCourse::run_levels(const MeshPlan &first, bool is_last_degree)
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
      has_singular_edges = any_of(singular->places, [](const Singularity &place) {
        return place.point.end && place.point.strength < 1;
      });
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
            degree -
                (quantity.is_error() ? problem.model().fields[quantity.field].degree_deficit : 0));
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

std::optional<double> StudyCourse::given_reference(const StudyQuantity &quantity)
{
  return quantity.is_error() ? quantity.reference.value_or(0) : quantity.reference;
}

std::vector<Measurement> StudyCourse::measure(const Results &found, const Study::Run &run,
                                              const std::string &label)
{
  return tabulated(quantities.size(), [&](unsigned q) {
    return unpack<Measurement>(run_job(board, label + (q > 0 ? concat("row", q + 1) : "row"), [&] {
      return JobRecord{true, pack(quantities[q].measure(found, run)), {}};
    }));
  });
}

void StudyCourse::publish()
{
  StudyRows all;
  for (const StudyRows &own : rows)
    push_back(all, own);
  board.share([&] { results.set_study(all); });
}

void StudyCourse::note(unsigned q, const std::string &text)
{
  results.study_notes[quantities[q].label()] = text;
  if (q == 0)
    results.study_note = text;
}
} // namespace furca

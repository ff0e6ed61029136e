// Collects the results on each mesh, and extrapolates them.

#include "base/ranges.h"
#include "discretization/discrete_snapshot.h"
#include "discretization/measures/registry.h"
#include "model/structure.h"

#include <furca/base/suggestion.h>
#include <furca/base/text.h>
#include <furca/continuation/path.h>
#include <furca/tasks/study.h>

#include <algorithm>
#include <cmath>

namespace furca
{
namespace
{
using Row = Results::StudyRow;

/// The mesh size that orders are measured against.
double size_of(const Row &row, unsigned dim)
{
  return row.strategy == "uniform" ? row.h : std::pow(row.unknowns, -1.0 / dim);
}

struct Limit {
  double value, distance;
  std::string strategy;
};

/// Fits value = limit + c size^order to three rows. Empty if they do not converge.
std::optional<Limit> extrapolated(const Row *rows, unsigned dim)
{
  if (!rows[0].value || !rows[1].value || !rows[2].value)
    return std::nullopt;
  const double first = *rows[1].value - *rows[0].value, second = *rows[2].value - *rows[1].value;
  if (std::abs(second) <= 1e-11 * std::abs(*rows[2].value))
    return Limit{*rows[2].value, 0, rows[2].strategy};
  const auto power = [&](unsigned k, double at) {
    return std::pow(size_of(rows[k], dim) / size_of(rows[2], dim), 0.2 + 20 * at);
  };
  const auto misfit = [&](double at) {
    return (power(1, at) - 1) / (power(0, at) - power(1, at)) - std::abs(second / first);
  };
  if (!(misfit(0) > 0))
    return std::nullopt;
  // Values that swing about their limit are left as they are.
  const double rest = first * second > 0 ? second / (power(1, bisect(misfit)) - 1) : 0;
  return Limit{*rows[2].value + rest, first * second > 0 ? std::abs(rest) : std::abs(second),
               rows[2].strategy};
}

std::vector<std::string> quantities_of(const Task &task, const Model &model,
                                       const OutputSettings &output)
{
  if (task.tables.count(Table::eigenvalues) > 0)
    return {"eigenvalue"};
  std::vector<std::string> names = measure_names(model, output.probes.size());
  push_back(names, declared_columns(model));
  if (reports_growth(model))
    names.insert(names.end(),
                 {program_column(model, "growth_rate"), program_column(model, "frequency")});
  if (task.tables.count(Table::spectrum) > 0)
    names.emplace_back("eigenvalue");
  // These are then taken against a much finer solution.
  for (unsigned f = 0; f < model.fields.size(); ++f)
    if (!model.fields[f].exact_solution)
      names.insert(names.end(), {model.column("error_l2", f), model.column("error_h1", f),
                                 model.column("error_max", f)});
  if (task.tables.count(Table::special_points) > 0)
    names.insert(names.end(), {"fold", "branch", "hopf"});
  return names;
}
} // namespace

struct Study::Measurement {
  /// NaN if the run has no such number.
  double value = NAN, unknowns = 0, h = 0, seconds = 0;

  void serialize(Archive &archive) { archive(value, unknowns, h, seconds); }
};

void Study::declare(ParameterFile &file)
{
  file.declare("Study/Levels", "0",
               "Repeat the task on this many meshes, each one refinement finer; 0 for no study. An "
               "adaptive level "
               "has as many unknowns as the uniform one.");
  file.declare("Study/Strategies", "",
               "Any of 'uniform, graded, adaptive'. Empty means Mesh/Strategy.");
  file.declare("Study/Quantity", "automatic",
               "'eigenvalue N'; 'fold N', 'branch N' or 'hopf N' (the parameter at the Nth such "
               "point); or a "
               "column of "
               "solutions.csv, with a row's number or else from the row with the largest amplitude "
               "(the last, in "
               "an evolution). Without an Exact solution, error_l2, error_h1 and error_max are "
               "against a much "
               "finer solution.");
  file.declare("Study/Reference", "",
               "The quantity's exact value. Without it, one is extrapolated.");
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

  // The dimension has no bearing on the names, beyond fitting the diffusion.
  const Model model = lower(equation, std::lround(std::sqrt(equation.diffusion.size())));
  const std::vector<std::string> names = quantities_of(task, model, output);
  const Entry entry = file.get("Study/Quantity");
  // Two fields may differ in their letter case alone.
  const bool is_exact = contains(names, entry.text());
  const auto is_named = [&](const std::string &name) {
    return is_exact ? entry.text() == name : entry.is(name);
  };
  if (entry.is("automatic"))
    study.quantity = names.size() > 1 && model.fields[0].exact_solution
                         ? model.column("error_l2", 0)
                         : names.front();
  else if (const auto whole = find_if(names, is_named); whole != names.end())
    study.quantity = *whole;
  else
    for (const std::string &name : names)
      for (unsigned n = 1; n <= 2000 && study.quantity.empty() && name.compare(0, 5, "probe") != 0;
           ++n)
        if (entry.is(concat(name, " ", n))) {
          study.quantity = name;
          study.number = n;
        }
  if (study.quantity.empty())
    entry.fail("this task gives " + join(names, ", ") + ", each with an optional number" +
               did_you_mean(entry.text(), names));

  study.continued_parameter = task.varied.empty() ? 0 : task.varied.front();
  study.has_time = task.has_time;
  const std::vector<std::string> measured = measure_names(model, output.probes.size());
  study.needs_finer_solution = study.is_error() && !contains(measured, study.quantity);
  if (const Entry given = file.get("Study/Reference"); !given.empty())
    study.reference = given.real();
  return study;
}

const Results::Solution *Study::chosen_solution(const Results &found) const
{
  const Role role = quantity == "fold"     ? Role::fold
                    : quantity == "branch" ? Role::branch_point
                    : quantity == "hopf"   ? Role::hopf
                                           : Role::solution;
  const auto amplitude = [](const Results::Solution &row) {
    return extreme_value(row.description.measures);
  };
  const Results::Solution *best = nullptr;
  unsigned n_seen = 0;
  for (const Results::Solution &row : found.solutions) {
    if (row.role != role)
      continue;
    if (++n_seen == (role == Role::solution ? number : std::max(number, 1U)))
      return &row;
    if (number == 0 && (best == nullptr || has_time ||
                        std::abs(amplitude(row)) > 1.001 * std::abs(amplitude(*best))))
      best = &row;
  }
  return best;
}

Study::Measurement Study::measure(const Results &found, const Run &run, const Run *finer,
                                  const std::string &finer_stored) const
{
  Measurement result;
  result.seconds = run.seconds;
  std::string stored;
  if (const unsigned place = std::max(number, 1U);
      quantity == "eigenvalue" && place <= found.eigenvalues.size()) {
    result.value = found.eigenvalues[place - 1].value;
    stored = found.eigenvalues[place - 1].stored;
  } else if (const Results::Solution *row = chosen_solution(found)) {
    const Description &description = row->description;
    stored = description.stored;
    if (row->role != Role::solution)
      result.value = description.parameters[continued_parameter];
    else
      result.value = description.get(quantity).value_or(NAN);
  }

  const DiscreteSnapshot snapshot = stored.empty() ? DiscreteSnapshot{run.workshop->problem, {}, {}}
                                                   : run.workshop->load_discrete(stored);
  result.unknowns = snapshot.problem->n_unknowns();
  result.h = snapshot.problem->largest_cell();
  if (finer != nullptr && !stored.empty()) {
    DiscreteSnapshot difference = finer->workshop->load_discrete(finer_stored);
    difference.state.u.add(-1, carried(snapshot, difference.problem).state.u);
    std::map<std::string, double> norms = difference.problem->measure(difference.state, {});
    // The name is error_, a norm, and perhaps a field.
    const std::string norm = quantity.substr(std::string("error_").size());
    result.value = norm.rfind("max", 0) == 0 ? std::max(norms[norm], -norms["min" + norm.substr(3)])
                                             : norms[norm];
  }
  return result;
}

void Study::fill_errors(std::vector<Row> &rows, unsigned dim, std::string &note) const
{
  double exact = reference.value_or(is_error() ? 0 : NAN);
  if (std::isnan(exact)) {
    std::optional<Limit> best;
    for (std::size_t k = 2; k < rows.size(); ++k)
      if (rows[k].level >= 2 && (k + 1 == rows.size() || rows[k + 1].level == 0))
        if (const std::optional<Limit> limit = extrapolated(&rows[k - 2], dim);
            limit && (!best || limit->distance < best->distance))
          best = limit;
    if (best)
      exact = best->value;
    note = best ? concat("Errors are against ", rounded_text(best->value, 12),
                         ", extrapolated from the last three ", best->strategy,
                         " levels, since Study/Reference is not given.")
                : "No reference value could be extrapolated: that needs three levels whose values "
                  "converge. "
                  "growth is the exponent g in value ~ h^-g.";
  }
  for (std::size_t k = 0; k < rows.size(); ++k) {
    Row &row = rows[k];
    row.error = row.value && !std::isnan(exact) ? std::optional(std::abs(*row.value - exact))
                                                : std::nullopt;
    row.order = row.growth = std::nullopt;
    if (row.level == 0 || !row.value || !rows[k - 1].value)
      continue;
    const double refinement = std::log(size_of(rows[k - 1], dim) / size_of(row, dim));
    if (row.error && *row.error > 0 && *rows[k - 1].error > 0 && refinement != 0)
      row.order = std::log(*rows[k - 1].error / *row.error) / refinement;
    if (!is_error() && *row.value * *rows[k - 1].value > 0 && refinement != 0)
      row.growth = std::log(*row.value / *rows[k - 1].value) / refinement;
  }
}

unsigned Study::finer_degree(const Domain &domain, const Method &method) const
{
  return !needs_finer_solution   ? 0
         : domain.coarse.simplex ? std::max(method.degree, 2U)
                                 : method.degree + 1;
}

void Study::run(const MeshPlan &first, const Domain &domain, const Method &method,
                const Runner &runner, JobBoard &board, Results &results) const
{
  results.study_quantity = number > 0 ? concat(quantity, " ", number) : quantity;
  const auto plan_for = [&](Strategy strategy, unsigned level) {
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
  };

  std::optional<Run> finer;
  std::string finer_stored;
  if (const unsigned degree = finer_degree(domain, method); degree > 0) {
    const Strategy best = *std::max_element(strategies.begin(), strategies.end());
    Results found;
    finer = runner(plan_for(best, n_levels), found, "finer-", false, degree);
    const Results::Solution *row = chosen_solution(found);
    if (row == nullptr)
      throw ComputationError("the much finer mesh has no solution to take errors against");
    finer_stored = row->description.stored;
    results.study_note = concat("Errors are against a solution of degree ", degree, " with ",
                                row->description.measures.at("unknowns"),
                                " unknowns, since there is no Exact solution.");
  }

  std::vector<Row> rows;
  for (const Strategy strategy : strategies)
    for (unsigned level = 0; level < n_levels; ++level) {
      const std::string label = concat(name_of(strategy), level, "-");
      const bool is_last = strategy == strategies.back() && level + 1 == n_levels;
      Results own;
      Results &found = is_last ? results : own;
      const Run run = runner(plan_for(strategy, level), found, label, is_last, 0);
      const auto measured = unpack<Measurement>(run_job(board, label + "row", [&] {
        return JobRecord{
            true, pack(measure(found, run, finer ? &*finer : nullptr, finer_stored)), {}};
      }));
      const std::string where = concat("Level ", level, " (", name_of(strategy), ")");
      if (std::isnan(measured.value))
        results.warn(where + " has no " + results.study_quantity + ".");
      if (!run.failure.empty())
        results.warn(where + " failed: " + run.failure);
      for (const std::string &warning : own.warnings)
        results.warn(concat(where, ": ", warning));
      if (own.has_failures())
        results.warn(where + " has a branch that could not be followed to its end.");
      rows.push_back({name_of(strategy),
                      level,
                      measured.unknowns,
                      measured.h,
                      std::isnan(measured.value) ? std::nullopt : std::optional(measured.value),
                      {},
                      {},
                      measured.seconds,
                      {}});
      fill_errors(rows, domain.dim(), results.study_note);
      board.share([&] { results.set_study(rows); });
      logging::info(concat(where, ": ", measured.unknowns, " unknowns, ", results.study_quantity,
                           " = ", measured.value));
    }
  if (none_of(rows, [](const Row &row) { return row.value; }))
    throw ComputationError("no level of the study has the quantity " + results.study_quantity +
                           "; a column of a continuation needs Continuation/Report at");
}
} // namespace furca

// Reads the quantities of a study, and picks their values and estimates from a run's results.

#include "quantity.h"

#include "base/ranges.h"
#include "discretization/measures/differences.h"
#include "discretization/spaces/true_field.h"
#include "model/structure.h"

#include <furca/base/suggestion.h>
#include <furca/base/text.h>

namespace furca
{
namespace
{
const std::map<std::string, Role> special_points = {
    {"fold", Role::fold}, {"branch", Role::branch_point}, {"hopf", Role::hopf}};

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
  // These are then taken against a richer solution.
  for (unsigned f = 0; f < model.fields.size(); ++f)
    if (!model.fields[f].exact_solution)
      names.insert(names.end(), {model.column("error_l2", f), model.column("error_h1", f),
                                 model.column("error_max", f)});
  if (task.tables.count(Table::special_points) > 0)
    names.insert(names.end(), {"fold", "branch", "hopf"});
  return names;
}

StudyQuantity named_by(const Entry &entry, const std::vector<std::string> &names,
                       const Model &model)
{
  if (entry.is("automatic"))
    return {names.size() > 1 && model.fields[0].exact_solution ? model.column("error_l2", 0)
                                                               : names.front()};
  // Two fields may differ in their letter case alone.
  const bool is_exact = contains(names, entry.text());
  for (const std::string &name : names)
    if (is_exact ? entry.text() == name : entry.is(name))
      return {name};
  constexpr unsigned highest_number = 2000;
  for (const std::string &name : names)
    for (unsigned n = 1; n <= highest_number && name.compare(0, 5, "probe") != 0; ++n)
      if (entry.is(concat(name, " ", n)))
        return {name, n};
  entry.fail(entry.split(',').size() > 1
                 ? "write ';' between two quantities, as in 'error_l2; error_h1'"
                 : "this task gives " + join(names, ", ") + ", each with an optional number" +
                       did_you_mean(entry.text(), names));
}

const Results::Solution *chosen_solution(const StudyQuantity &quantity, const Results &found)
{
  const auto special = special_points.find(quantity.name);
  const Role role = special != special_points.end() ? special->second : Role::solution;
  const auto amplitude = [](const Results::Solution &row) {
    return std::abs(extreme_value(row.description.measures));
  };
  // Of two images of one solution, the first is taken.
  constexpr double clearly_larger = 1.001;
  const unsigned number = quantity.number;
  const Results::Solution *best = nullptr;
  unsigned n_seen = 0;
  for (const Results::Solution &row : found.solutions) {
    if (row.role != role)
      continue;
    if (++n_seen == (role == Role::solution ? number : std::max(number, 1U)))
      return &row;
    if (number == 0 && (best == nullptr || quantity.has_time ||
                        amplitude(row) > clearly_larger * amplitude(*best)))
      best = &row;
  }
  return best;
}
} // namespace

std::vector<StudyQuantity> StudyQuantity::read(const ParameterFile &file, const Task &task,
                                               const Model &model, const OutputSettings &output)
{
  const std::vector<std::string> names = quantities_of(task, model, output);
  const Entry list = file.get("Study/Quantity");
  std::vector<StudyQuantity> all;
  for (const Entry &entry : list.empty() ? std::vector{list} : list.split(';')) {
    StudyQuantity quantity = named_by(entry, names, model);
    if (any_of(all, [&](const StudyQuantity &other) { return other.label() == quantity.label(); }))
      entry.fail("'" + entry.text() + "' is listed twice");
    for (unsigned f = 0; f < model.fields.size(); ++f)
      for (const std::string norm : {"l2", "h1", "max", "vertex"})
        if (quantity.name == model.column("error_" + norm, f) &&
            !contains(declared_columns(model), quantity.name)) {
          quantity.norm = norm;
          quantity.field = f;
          quantity.is_difference = !model.fields[f].exact_solution;
        }
    quantity.has_time = task.has_time;
    quantity.parameter = task.varied.empty() ? 0 : task.varied.front();
    quantity.judged = special_points.count(quantity.name) > 0 && !task.varied.empty()
                          ? model.variables.parameter_names()[quantity.parameter]
                          : quantity.name;
    all.push_back(quantity);
  }

  const Entry given = file.get("Study/Reference");
  const std::vector<Entry> references = given.split(';');
  if (!references.empty() && references.size() != all.size())
    given.fail(concat("needs one value for each of the ",
                      count_of(all.size(), "quantity", "quantities"),
                      ", with ';' between them and 'automatic' for one that is not known"));
  for (std::size_t k = 0; k < references.size(); ++k)
    if (!references[k].is("automatic"))
      all[k].reference = references[k].real();
  return all;
}

Measurement StudyQuantity::measure(const Results &found, const Study::Run &run) const
{
  Measurement result;
  result.seconds = run.seconds;
  result.cpu_seconds = run.cpu_seconds;
  if (const unsigned place = std::max(number, 1U);
      name == "eigenvalue" && place <= found.eigenvalues.size()) {
    const Results::Eigenvalue &eigenvalue = found.eigenvalues[place - 1];
    result.value = eigenvalue.value;
    result.estimate = eigenvalue.estimate.value_or(NAN);
    result.stored = eigenvalue.stored;
  } else if (const Results::Solution *row = chosen_solution(*this, found)) {
    const Description &description = row->description;
    const bool is_special = row->role != Role::solution;
    result.stored = description.stored;
    result.value =
        is_special ? description.parameters[parameter] : description.get(name).value_or(NAN);
    const std::optional<double> own = description.get(is_special ? "estimate" : error_key(name));
    result.estimate = own.value_or(description.get("estimate_" + name).value_or(NAN));
    result.is_spurious = verdict_named(description.verdict) == Verdict::spurious;
  }

  const DiscreteSnapshot snapshot =
      result.stored.empty()
          ? DiscreteSnapshot{run.workshop->problem,
                             {{}, run.workshop->problem->model().parameter_values},
                             {}}
          : run.workshop->load_discrete(result.stored);
  result.unknowns = snapshot.problem->n_unknowns();
  result.h = true_field(*snapshot.problem, {}, snapshot.state.parameters).shapes->longest_edge();
  return result;
}

std::string StudyQuantity::label() const
{
  return number > 0 ? concat(name, " ", number) : name;
}

bool StudyQuantity::needs_reference() const
{
  return is_difference || !(reference || is_error() || name == "index" || name == "unknowns");
}

bool StudyQuantity::is_stationary() const
{
  return special_points.count(name) > 0 || name == "eigenvalue" || (name == "energy" && !has_time);
}
} // namespace furca

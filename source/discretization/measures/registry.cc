// Goes through the registered measures.

#include "registry.h"

#include "base/ranges.h"
#include "measure.h"
#include "model/map/pull_back.h"
#include "model/structure.h"

#include <algorithm>

namespace furca
{
namespace
{
std::vector<std::string> columns_of(const Measure &measure, const Model &model,
                                    std::size_t n_probes)
{
  if (!measure.is_per_field())
    return measure.names(model, 0, n_probes);
  std::vector<std::string> columns;
  for (unsigned field = 0; field < model.fields.size(); ++field)
    for (const std::string &name : measure.names(model, field, n_probes))
      columns.push_back(model.column(name, field));
  return columns;
}

/// The key of a field's measure. It is its column, unless an `Unknown` or one of Output/Measures
/// has taken that name: the estimates need the field's measure all the same.
std::string key_of(const Model &model, const std::string &measure, unsigned field)
{
  const std::string column = model.column(measure, field);
  return contains(declared_columns(model), column)
             ? measure + " of " + model.variables.field_names()[field]
             : column;
}

/// Calls visit(plain name, key) for each measure of a field, if the two differ.
template <typename Visitor>
void for_each_column(const Model &model, unsigned field, std::size_t n_probes, const Visitor &visit)
{
  for (const auto &[order, measure] : MeasureRegistration::all())
    if (model.has_named_fields && measure->is_per_field())
      for (const std::string &name : measure->names(model, field, n_probes))
        visit(name, key_of(model, name, field));
}
} // namespace

std::vector<std::string> measure_names(const Model &model, std::size_t n_probes)
{
  std::vector<std::string> all;
  for (const auto &[order, measure] : MeasureRegistration::all())
    push_back(all, columns_of(*measure, model, n_probes));
  return all;
}

std::vector<std::string> judged_measures(const Model &model, std::size_t n_probes)
{
  std::vector<std::string> columns;
  for (const auto &[order, measure] : MeasureRegistration::all())
    for (const std::string &column : columns_of(*measure, model, n_probes))
      if (measure->error_scale(column, 1, {1, 1, 1, 1, 1}))
        columns.push_back(column);
  return columns;
}

std::vector<std::string> measure_columns(const DiscreteProblem &problem, std::size_t n_probes,
                                         bool has_time)
{
  const std::vector<std::string> &taken = problem.model().variables.parameter_names();
  std::vector<std::string> columns;
  for (const auto &[order, measure] : MeasureRegistration::all())
    for (std::string &name : columns_of(*measure, problem.model(), n_probes))
      if (measure->is_shown(problem, has_time) && !contains(taken, name))
        columns.push_back(std::move(name));
  return columns;
}

std::vector<std::string> declared_columns(const Model &model)
{
  std::vector<std::string> names = solved_number_names(model);
  for (const Coefficient &measure : model.measures)
    names.push_back(measure.name);
  return boost::remove_erase(names, "");
}

std::string free_column(const std::vector<std::string> &taken, std::string name)
{
  return contains(taken, name) ? free_column(taken, "furca_" + name) : std::move(name);
}

std::string program_column(const Model &model, std::string name)
{
  std::vector<std::string> taken = declared_columns(model);
  return free_column(push_back(taken, model.variables.parameter_names()), std::move(name));
}

void add_field_measures(const Model &model, unsigned field, std::size_t n_probes,
                        const Measures &own, Measures &all)
{
  for_each_column(model, field, n_probes, [&](const std::string &name, const std::string &column) {
    if (own.count(name) > 0)
      all[column] = own.at(name);
  });
}

Measures measures_of_field(const Model &model, unsigned field, std::size_t n_probes,
                           const Measures &all)
{
  Measures own = field == 0 ? all : Measures();
  for_each_column(model, field, n_probes, [&](const std::string &name, const std::string &column) {
    if (all.count(column) > 0)
      own[name] = all.at(column);
  });
  return own;
}

std::map<std::string, double> error_scales(const DiscreteProblem &problem, std::size_t n_probes,
                                           const Measures &measures, double height)
{
  const double largest = std::max(measures.at("max"), -measures.at("min")), l2 = measures.at("l2");
  const FunctionSizes sizes{
      height, l2 * l2 / (largest * largest), measures.count("h1") > 0 ? measures.at("h1") : 0,
      l2 * std::min(1.0, height / largest) / true_extent(problem.model(), *problem.mesh->domain),
      measures.count(gradient_energy) > 0 ? measures.at(gradient_energy) : 0};
  std::map<std::string, double> scales;
  for (const auto &[order, measure] : MeasureRegistration::all())
    for (const std::string &name : measure->names(problem.model(), 0, n_probes))
      if (const auto found = measures.find(name); found != measures.end())
        if (const std::optional<double> scale = measure->error_scale(name, found->second, sizes))
          scales[name] = *scale;
  return scales;
}

OverPeriod over_period(const Model &model, std::size_t n_probes, const std::string &key)
{
  if (contains(declared_columns(model), key))
    return OverPeriod::mean;
  for (const auto &[order, measure] : MeasureRegistration::all())
    for (unsigned field = 0; field < model.fields.size(); ++field)
      for (const std::string &name : measure->names(model, field, n_probes))
        if (key == name || key == key_of(model, name, field))
          return measure->over_period(name);
  return OverPeriod::mean;
}

std::string measure_label(const std::string &name)
{
  for (const auto &[order, measure] : MeasureRegistration::all())
    if (std::string label = measure->label(name); label != name)
      return label;
  return name;
}
} // namespace furca

#pragma once

// Answers questions about all registered measures at once.

#include "model/model.h"

#include <furca/discretization/discrete_problem.h>

namespace furca
{
/// Values by the names of their columns.
using Measures = std::map<std::string, double>;

/// How the values of a measure along a periodic orbit make one number.
enum class OverPeriod { mean, root_mean_square, largest, smallest };

/// The names of all that may be measured for a model, in the order of the columns.
std::vector<std::string> measure_names(const Model &model, std::size_t n_probes);

/// Those of them whose errors enter a verdict.
std::vector<std::string> judged_measures(const Model &model, std::size_t n_probes);

/// Those of them that the tables of a run have. A parameter keeps its name from a later measure.
std::vector<std::string> measure_columns(const DiscreteProblem &problem, std::size_t n_probes,
                                         bool has_time);

/// The column of one of the program's numbers, such as `period`. A parameter, an Unknown or a
/// measure of that name keeps it, and the program's number is then `furca_period`.
std::string program_column(const Model &model, std::string name);
/// The name, with `furca_` put before it as often as it takes to differ from those that are taken.
std::string free_column(const std::vector<std::string> &taken, std::string name);
/// The columns of the `Unknown`s and of Output/Measures.
std::vector<std::string> declared_columns(const Model &model);

/// Gives the measures of one field, which have plain names such as `max`, the names of their
/// columns.
void add_field_measures(const Model &model, unsigned field, std::size_t n_probes,
                        const Measures &own, Measures &all);

/// The reverse. The first field also has the measures that belong to no field.
Measures measures_of_field(const Model &model, unsigned field, std::size_t n_probes,
                           const Measures &all);

/// The size that the error of each measure counts against, for a field of this `height`. The names
/// are the plain ones.
std::map<std::string, double> error_scales(const DiscreteProblem &problem, std::size_t n_probes,
                                           const Measures &measures, double height);

/// See Measure::over_period(). `key` is one of those that DiscreteProblem::measure() returns.
OverPeriod over_period(const Model &model, std::size_t n_probes, const std::string &key);

/// See Measure::label().
std::string measure_label(const std::string &name);
} // namespace furca

#pragma once

// Answers questions about all registered measures at once.

#include "model/model.h"

#include <furca/discretization/discrete_problem.h>

namespace furca
{
/// The names of all that may be measured for a model, in the order of the columns.
std::vector<std::string> measure_names(const Model &model, std::size_t n_probes);

/// Those of them that the tables of a run have. A parameter keeps its name from a later measure.
std::vector<std::string> measure_columns(const DiscreteProblem &problem, std::size_t n_probes,
                                         bool has_time);

/// The size that the error of each measure counts against, for a function of this `height`.
std::map<std::string, double> error_scales(const DiscreteProblem &problem, std::size_t n_probes,
                                           const std::map<std::string, double> &measures,
                                           double height);

/// See Measure::label().
std::string measure_label(const std::string &name);
} // namespace furca

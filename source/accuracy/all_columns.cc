// Estimates the error of each of a solution's measures, and the norms of its error, for a study.

#include "discretization/measures/differences.h"
#include "space_sequence.h"
#include "tolerances.h"

#include <cmath>

namespace furca
{
void estimate_all_columns(const std::vector<DiscreteSnapshot> &solutions,
                          const std::vector<Coordinates> &probes, Estimate &estimate)
{
  const DiscreteProblem &problem = *solutions[0].problem;
  std::map<std::string, std::vector<double>> values, squares;
  for (const DiscreteSnapshot &solution : solutions) {
    for (const auto &[name, value] : solution.problem->measure(solution.state, probes))
      values[name].push_back(value);
    if (solution.problem != solutions[0].problem)
      for (const auto &[name, norm] : norms_of_difference(solutions[0], solution))
        squares.try_emplace(name, 1, 0.0).first->second.push_back(norm * norm);
  }
  for (const std::string &name : judged_measures(problem.model(), probes.size()))
    if (const std::vector<double> &list = values[name]; list.size() == solutions.size())
      estimate.columns[error_key(name)] = {
          std::max(error_from(list, problem), solver_accuracy_of(problem) * std::abs(list[0])),
          std::abs(list[0])};
  // The changes from space to space are nearly orthogonal, so their squares add up.
  for (const auto &[name, list] : squares)
    estimate.columns[error_key(name)] = {std::sqrt(error_from(list, problem)), 0};
}
} // namespace furca

// Keeps the released comparison of snapshots whose problems are not typed.

#include "accuracy/space_sequence.h"
#include "accuracy/tolerances.h"

namespace furca
{
Estimate compare_solutions(const std::vector<Snapshot> &solutions,
                           const std::vector<Coordinates> &probes, double reference_size)
{
  std::vector<DiscreteSnapshot> typed;
  typed.reserve(solutions.size());
  for (const Snapshot &solution : solutions)
    typed.push_back({{solution.problem, &discrete(solution)}, solution.state, {}});
  return compare_functions(typed, probes, solver_accuracy_of(*typed.at(0).problem), reference_size);
}
} // namespace furca

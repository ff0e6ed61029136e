// Keeps the released functions that take or give a discrete problem without its type or its Model.

#include "accuracy/space_sequence.h"
#include "accuracy/tolerances.h"
#include "discretization/measures/model_symmetries.h"

#include <furca/tasks/setup.h>

namespace furca
{
Snapshot Setup::start_on(const MeshPlan &mesh_plan, const Communicator &team,
                         const StoredField *stored) const
{
  return discrete_start_on(mesh_plan, team, stored);
}

Estimate compare_solutions(const std::vector<Snapshot> &solutions,
                           const std::vector<Coordinates> &probes, double reference_size)
{
  std::vector<DiscreteSnapshot> typed;
  typed.reserve(solutions.size());
  for (const Snapshot &solution : solutions)
    typed.push_back({{solution.problem, &discrete(solution)}, solution.state, {}});
  return compare_functions(typed, probes, solver_accuracy_of(*typed.at(0).problem), reference_size);
}

std::vector<Symmetry> find_symmetries(const std::shared_ptr<const Domain> &domain,
                                      const Equation &equation,
                                      const std::vector<double> &parameters)
{
  return find_symmetries(domain, lower(equation, domain->dim()), parameters, 0, 1);
}
} // namespace furca

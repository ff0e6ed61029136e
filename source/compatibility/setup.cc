// Keeps the released start of a task, whose problem is not typed.

#include "discretization/discrete_snapshot.h"

#include <furca/tasks/setup.h>

namespace furca
{
Snapshot Setup::start_on(const MeshPlan &mesh_plan, const Communicator &team,
                         const StoredField *stored) const
{
  return discrete_start_on(mesh_plan, team, stored);
}
} // namespace furca

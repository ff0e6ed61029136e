// Tabulates a diffusion as it is, and with a slight multiple of the identity added.

#include "definiteness.h"

#include "model/evaluation.h"
#include "model/structure.h"
#include "stiffness.h"

namespace furca
{
Definiteness definiteness_of(std::vector<Expression> diffusion, const Space &space,
                             const State &state)
{
  // The share of the trace covers the rounding in a minor. The cube of the floor is still normal.
  constexpr double share = 1e-7, floor = 1e-100;
  const Mesh &mesh = *space.mesh;
  const auto is_positive = [&] {
    return mesh.ranks.all(Stiffness(space.cells, diffusion, *mesh.domain, false).update(state));
  };
  if (is_positive())
    return Definiteness::positive;
  const unsigned stride = mesh.domain->dim() + 1;
  Expression trace;
  for (std::size_t k = 0; k < diffusion.size(); k += stride)
    trace = trace + diffusion[k];
  for (std::size_t k = 0; k < diffusion.size(); k += stride)
    diffusion[k] = diffusion[k] + share * trace + floor;
  return is_positive() ? Definiteness::semidefinite : Definiteness::improper;
}

bool has_vanishing_diffusion(const Model &model, const std::shared_ptr<const Domain> &domain,
                             const Communicator &ranks)
{
  // The samples spare most models the mesh, but some of them may lie outside the domain.
  bool has_zero = false;
  for (const Expression &entry : diffusivities(model))
    if (depends_on_position(entry))
      for (const std::vector<double> &slots : sample_slots(model, *domain))
        has_zero |= entry.evaluate(slots) == 0;
  if (!has_zero)
    return false;
  const std::shared_ptr<const Mesh> mesh = Mesh::create(domain, ranks, 0);
  // The degree only sets how many points of each cell are looked at.
  const Space space(mesh, {mesh->kind(), mesh->kind().simplex ? 2U : 5U},
                    std::vector<bool>(domain->parts.size()));
  return definiteness_of(*linear_diffusion(model), space, {{}, model.parameter_values, 0}) ==
         Definiteness::semidefinite;
}
} // namespace furca

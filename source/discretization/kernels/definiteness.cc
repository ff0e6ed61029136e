// Tabulates a diffusion as it is, and with a slight multiple of the identity added.

#include "definiteness.h"
#include "expression/build.h"
#include "model/calculus/mixed_fields.h"
#include "model/calculus/weak_form.h"

#include "model/evaluation.h"
#include "model/structure.h"
#include "stiffness.h"

namespace furca
{
Definiteness definiteness_of(std::vector<Expression> diffusion, const Space &space,
                             const State &state)
{
  // The share of the trace covers the rounding in a minor. The cube of the floor is still normal.
  constexpr double share_of_trace = 1e-7, floor = 1e-100;
  const Mesh &mesh = *space.mesh;
  const auto is_positive = [&] {
    return mesh.ranks.all(Stiffness(space.cells, diffusion, *mesh.domain, false)
                              .update(slot_values(state.parameters, state.time)));
  };
  if (is_positive())
    return Definiteness::positive;
  const unsigned stride = mesh.domain->dim() + 1;
  Expression trace;
  for (std::size_t k = 0; k < diffusion.size(); k += stride)
    trace = trace + diffusion[k];
  for (std::size_t k = 0; k < diffusion.size(); k += stride)
    diffusion[k] = diffusion[k] + share_of_trace * trace + floor;
  return is_positive() ? Definiteness::semidefinite : Definiteness::improper;
}

std::optional<std::vector<Expression>> positive_diffusion(const Space &space, const Model &model,
                                                          unsigned field)
{
  if (model.energy)
    return linear_diffusion(model);
  const Domain &domain = *space.mesh->domain;
  std::optional<std::vector<Expression>> matrix = own_diffusion(model, field);
  bool is_constant = true;
  for (std::size_t k = 0; matrix && k < matrix->size(); ++k) {
    const Expression entry = model.with_fixed_parameters((*matrix)[k]);
    is_constant &= entry.constant_value().has_value();
    if (k % (domain.dim() + 1) == 0 && typical_sign(entry, model, domain) <= 0)
      matrix.reset();
  }
  // Beside a term of a higher order, one of second order may take any sign, as a beam's thrust
  // does.
  if (!matrix || (!is_constant && higher_order_coefficient(model, field)))
    return std::nullopt;
  if (is_constant && matrix->size() == 1)
    return matrix;

  // Where a scalar that varies is exactly zero, a slight one stands in. The weight then follows the
  // diffusion down, and does not take short waves for stiff where nothing damps them. This share of
  // the diffusion that the equations are scaled to is so far below rounding that it can stand for
  // zero.
  constexpr double zero_share = 1e-30;
  if (Expression &scalar = matrix->front();
      matrix->size() == 1 && (depends_on_position(scalar) || scalar.depends_on(slot::t)))
    scalar = expression::choose(scalar, scalar,
                                zero_share * std::pow(domain.largest_extent(), 2) /
                                    rough_extent({}, domain));
  return definiteness_of(*matrix, space, {{}, model.parameter_values, 0}) !=
                 Definiteness::semidefinite
             ? matrix
             : std::nullopt;
}

bool diffuses_partly(const Space &space, const Model &model, unsigned field, const State &state)
{
  const Expression trace = diffusion_trace(model, field, field);
  return depends_on_position(trace) && own_diffusion(model, field) &&
         definiteness_of({trace}, space, state) == Definiteness::semidefinite;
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

// Builds the coarse model of a problem on a coarser mesh of the same hierarchy.

#include "nested_coarse_model.h"

#include "model/structure.h"

#include <algorithm>
#include <cmath>

namespace furca
{
namespace
{
/// The model is to have this many times fewer unknowns, and is not worth its transfers below the
/// second.
constexpr double wanted_ratio = 30, least_ratio = 7;
/// A smaller model costs no less, and resolves less.
constexpr double fewest_unknowns = 3000;
/// A state is a good start for the model if the model has it to this share of its size.
constexpr double resolved_share = 1e-2;
/// In units of the model's spacing. Such a wave has some ten nodes to its length.
constexpr double largest_squared_wavenumber = 0.15;
} // namespace

std::pair<std::shared_ptr<const Mesh>, Method>
NestedCoarseModel::choose(const DiscreteProblem &problem)
{
  const CellKind kind = problem.mesh->kind();
  const unsigned degree = problem.method.degree;
  Method method = problem.method.plain(std::max(degree, std::min(2 * degree, 4U)));
  method.solver = Method::Solver::automatic;
  // Curved cells are only nearly nested in their parents, which does for starting values.
  if (kind.simplex || kind.dim == 1 || problem.mesh->domain->is_axisymmetric() ||
      !problem.mesh->domain->periodic_axes().empty() || !linear_diffusion(problem.model()) ||
      problem.model().prescribed_integral || !problem.mesh->is_uniform())
    return {nullptr, method};

  const auto size_after = [&](unsigned steps) {
    return problem.n_unknowns() * std::pow(1.0 * method.degree / degree / (1U << steps), kind.dim);
  };
  unsigned steps = 0;
  while (steps < problem.mesh->highest_level &&
         size_after(steps) > problem.n_unknowns() / wanted_ratio &&
         size_after(steps + 1) > fewest_unknowns)
    ++steps;
  if (size_after(steps) > problem.n_unknowns() / least_ratio)
    return {nullptr, method};
  return {
      Mesh::create(problem.mesh->domain, problem.mesh->ranks, problem.mesh->highest_level - steps),
      method};
}

NestedCoarseModel::NestedCoarseModel(DiscreteProblem &owner, const Space &own_space,
                                     std::shared_ptr<DiscreteProblem> model,
                                     const Space &model_space)
    : fine(owner), fine_space(own_space), coarse_space(model_space), coarse(std::move(model)),
      transfer(model_space, own_space),
      spacing_ratio(
          std::pow(1.0 * fine.n_unknowns() / coarse->n_unknowns(), 1.0 / fine.mesh->kind().dim))
{
}

void NestedCoarseModel::note_linearization(const State *state)
{
  is_linearized = state != nullptr;
  is_checked = false;
  if (is_linearized)
    linearized_at = *state;
}

Vector NestedCoarseModel::restricted_equations(const Vector &residual) const
{
  Vector result = transfer.transposed(fine.homogeneous(residual));
  // A node on the boundary takes its value from the boundary's nodes alone.
  Vector data = fine.zero_vector();
  fine_space.copy_prescribed(residual, data);
  coarse_space.copy_prescribed(transfer.interpolated(data), result);
  return result;
}

std::optional<State> NestedCoarseModel::resolved(const State &state) const
{
  State result{restricted(state.u), state.parameters, state.time};
  if (!((prolonged(result.u) - state.u).max_norm() <= resolved_share * state.u.max_norm()))
    return std::nullopt;
  return result;
}

std::optional<State> NestedCoarseModel::resolved_linearization()
{
  if (!is_checked)
    coarse_state = is_linearized ? resolved(linearized_at) : std::nullopt;
  is_checked = true;
  return coarse_state;
}

bool NestedCoarseModel::has_all_low_modes()
{
  // A thin layer of low diffusion could hold a mode of its own.
  const std::vector<Expression> diffusion = *linear_diffusion(fine.model());
  if (diffusion.size() > 1 || depends_on_position(diffusion[0]))
    return false;
  // An unstable mode's squared wavenumber is below the terms without derivatives, which are what J
  // makes of a constant. Over the diagonal, they give it in units of the spacing of the nodes.
  const Vector rates = fine.homogeneous(fine.jacobian_times(fine.interpolate(Expression(1), {})));
  return fine.local_changes(rates).max_norm() * spacing_ratio * spacing_ratio <
         largest_squared_wavenumber;
}
} // namespace furca

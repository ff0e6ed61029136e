// Chooses between factorisation and multigrid by the structure and the size of a problem.

#include "preconditioner.h"

#include "model/evaluation.h"
#include "model/structure.h"

#include <furca/base/log.h>

#include <cmath>
#include <utility>

namespace furca
{
namespace
{
/// Coarse meshes do not see an interface where the fine one has it, and across a large jump in the
/// diffusion their corrections are useless.
bool has_high_contrast(const Model &model, const Domain &domain)
{
  constexpr double high_contrast = 30;
  std::vector<expression::Enclosure> box =
      expression::point_box(slot_values(model.parameter_values, 0));
  enclose_points(domain.bounding_box().data(), 2, box);
  const std::vector<Expression> diagonal = typical_diffusivities(model, 0);
  return std::any_of(diagonal.begin(), diagonal.end(), [&](const Expression &diffusivity) {
    const expression::Enclosure range = expression::IntervalExtension(diffusivity)(box);
    return range.low > 0 && range.is_bounded() && range.roughness > high_contrast * range.low;
  });
}

bool starts_direct(const Form &form)
{
  if (form.method.solver != Method::Solver::automatic)
    return form.method.solver == Method::Solver::direct;
  // The weight of a nonlinear flux changes with every step, so it is no cheaper to invert than J.
  constexpr unsigned most_with_diffusion = 400, most_in_2d = 100000, most_in_3d = 20000;
  const unsigned dim = form.space.element.kind.dim;
  return dim == 1 || form.space.dofs.n_global <= (linear_diffusion(form.model) ? most_with_diffusion
                                                  : dim == 2                   ? most_in_2d
                                                                               : most_in_3d);
}
} // namespace

bool direct_is_affordable(double unknowns, const Mesh &mesh, double share)
{
  constexpr double most_in_2d = 3e6, most_in_3d = 3e5;
  return unknowns <
         share * (mesh.kind().dim == 3 ? most_in_3d : most_in_2d) * std::sqrt(mesh.ranks.size());
}

Preconditioner::Preconditioner(Linearization &linearization, const DiscreteProblem &owner)
    : is_symmetric(has_symmetric_jacobian(linearization.form.model) &&
                   !linearization.form.method.nonsymmetric &&
                   linearization.form.method.treatment != Method::Treatment::interpolated),
      jacobian(linearization), form(linearization.form), problem(owner),
      direct(starts_direct(form)), is_direct_from_start(direct)
{
}

std::unique_ptr<SparseInverse> Preconditioner::make_direct(const SparsePattern &pattern,
                                                           bool symmetric)
{
  const bool is_banded = form.space.element.kind.dim == 1;
  std::unique_ptr<SparseInverse> own =
      is_banded ? jacobian.make_own_solver(weight_solver().levels[0].assembler()) : nullptr;
  return own ? std::move(own) : make_direct_solver(pattern, symmetric, is_banded);
}

WeightSolver &Preconditioner::weight_solver()
{
  if (weight)
    return *weight;
  using Kind = WeightSolver::Kind;
  const Space &space = form.space;
  const CellKind cell = space.element.kind;
  const bool wants_multigrid = form.method.solver == Method::Solver::multigrid;
  const std::optional<std::vector<Expression>> diffusion = linear_diffusion(form.model);
  const bool suits_geometric =
      diffusion && (wants_multigrid || !has_high_contrast(form.model, *space.mesh->domain));
  const Kind kind = is_direct_from_start || cell.dim == 1 ? Kind::exact
                    : suits_geometric                     ? Kind::geometric
                    : wants_multigrid                     ? Kind::algebraic
                                                          : Kind::assembled;
  Vector mass = form.lumped_mass;
  space.clear_prescribed(mass);
  const bool has_symmetric_weight = has_symmetric_jacobian(form.model) && !form.method.nonsymmetric;
  return weight.emplace(
      kind, space, jacobian.principal(),
      Coarsening{diffusion.value_or(std::vector<Expression>()), form.equation.dirichlet_parts()},
      mass, [this, has_symmetric_weight](const SparsePattern &pattern) {
        return make_direct(pattern, has_symmetric_weight);
      });
}

WeightSolver &Preconditioner::updated_weight()
{
  if (!weight_is_current)
    weight_solver().update(jacobian.taken_at, jacobian.weight_diagonal);
  weight_is_current = true;
  return *weight;
}

void Preconditioner::invert_weight(const Vector &load, Vector &result)
{
  problem.count(&WorkCounts::weight_solves);
  updated_weight().solve(load, result);
}

void Preconditioner::factorise()
{
  problem.count(&WorkCounts::factorisations);
  Assembler &assembler = weight_solver().levels[0].assembler();
  if (!factors)
    factors = make_direct(assembler.pattern, is_symmetric);
  const std::vector<double> entries = jacobian.assemble(assembler);
  // The factors only precondition. A slight shift keeps them accurate where J is singular.
  constexpr std::array<double, 2> shifts = {1e-8, 1e-5};
  for (const double shift : shifts) {
    std::vector<double> values = entries;
    assembler.complete(jacobian.weight_diagonal, shift, values);
    is_singular = !factors->set_up(values);
    if (!is_singular)
      break;
  }
  is_factorised = true;
}

void Preconditioner::invert_jacobian(const Vector &load, Vector &result)
{
  if (direct && !is_factorised)
    factorise();
  return direct && !is_singular ? factors->solve(load, result) : invert_weight(load, result);
}

std::optional<unsigned> Preconditioner::inertia(bool insist)
{
  // A result's index alone is not worth the largest factorisations.
  constexpr double share_of_affordable = 0.3;
  if (!is_symmetric ||
      !(direct || (insist && direct_is_affordable(form.space.dofs.n_global, *form.space.mesh,
                                                  share_of_affordable))))
    return std::nullopt;
  if (!is_factorised)
    factorise();
  return is_singular ? std::nullopt : factors->inertia();
}

bool Preconditioner::fall_back()
{
  if (direct || !direct_is_affordable(form.space.dofs.n_global, *form.space.mesh))
    return false;
  logging::warning("Iteration stalled, so the direct solver takes over on this mesh.");
  direct = true;
  return true;
}

std::string Preconditioner::description()
{
  return direct ? "direct" : weight_solver().description();
}
} // namespace furca

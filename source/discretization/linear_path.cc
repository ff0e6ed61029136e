#include "linear_path.h"
#include "rough_data.h"

#include <furca/base/log.h>

#include <cmath>

namespace furca
{
namespace
{
/// Whether MUMPS takes seconds rather than hours, and gigabytes rather than hundreds.
bool direct_is_affordable(const Space &space, double share = 1)
{
  return space.dofs.n_global <
         share * (space.element.kind.dim == 3 ? 3e5 : 3e6) * std::sqrt(space.mesh->ranks.size());
}

/// Coarse meshes do not see an interface where the fine one has it, and across a large jump in the
/// diffusion their corrections are useless.
bool has_high_contrast(const Equation &equation, const Domain &domain)
{
  constexpr double high_contrast = 30;
  std::vector<expression::Enclosure> box =
      expression::point_box(slot_values(equation.parameter_values, 0));
  enclose_points(domain.bounding_box().data(), 2, box);
  const std::vector<Expression> diagonal = diffusivities(equation, 0);
  return std::any_of(diagonal.begin(), diagonal.end(), [&](const Expression &diffusivity) {
    const expression::Enclosure range = expression::IntervalExtension(diffusivity)(box);
    return range.low > 0 && range.is_bounded() && range.roughness > high_contrast * range.low;
  });
}

bool prefers_direct(const Space &space, const Equation &equation)
{
  const unsigned dim = space.element.kind.dim;
  // An energy's weight changes with every step, so it is no cheaper to invert than the Jacobian.
  return dim == 1 || space.dofs.n_global <= (!equation.energy ? 400 : dim == 2 ? 100000 : 20000);
}
} // namespace

LinearPath::LinearPath(const Space &unknowns, Form &weak_form, const Equation &model,
                       const Method &method)
    : symmetric(!method.nonsymmetric && method.treatment != Method::Treatment::interpolated),
      space(unknowns), form(weak_form), equation(model), choice(method.solver),
      nonsymmetric_weight(method.nonsymmetric),
      direct(choice == Method::Solver::automatic ? prefers_direct(space, model)
                                                 : choice == Method::Solver::direct),
      is_direct_from_start(direct)
{
}

void LinearPath::invalidate(const State &state)
{
  linearized_at = {{}, state.parameters, state.time};
  weight_is_current = is_factorised = false;
}

std::unique_ptr<SparseInverse> LinearPath::make_direct(const SparsePattern &pattern,
                                                       bool is_symmetric)
{
  if (form.coulomb)
    return form.coulomb->make_solver(weight_solver().assembler());
  return make_direct_solver(pattern, is_symmetric, space.element.kind.dim == 1);
}

WeightSolver &LinearPath::weight_solver()
{
  if (weight)
    return *weight;
  using Kind = WeightSolver::Kind;
  const CellKind cell = space.element.kind;
  const bool suits_geometric =
      !cell.simplex && !equation.energy &&
      (choice == Method::Solver::multigrid || !has_high_contrast(equation, *space.mesh->domain));
  const Kind kind = is_direct_from_start || cell.dim == 1 ? Kind::exact
                    : suits_geometric                     ? Kind::geometric
                    : choice == Method::Solver::multigrid ? Kind::algebraic
                                                          : Kind::assembled;
  Vector mass = form.lumped_mass;
  space.clear_prescribed(mass);
  return weight.emplace(
      kind, space, form.principal(), equation, mass,
      [this](const SparsePattern &pattern) { return make_direct(pattern, !nonsymmetric_weight); });
}

void LinearPath::invert_weight(const Vector &load, Vector &result)
{
  ++work->weight_solves;
  if (!weight_is_current)
    weight_solver().update(linearized_at, form.damping);
  weight_is_current = true;
  weight->solve(load, result);
}

void LinearPath::factorise()
{
  ++work->factorisations;
  Assembler &assembler = weight_solver().assembler();
  if (!factors)
    factors = make_direct(assembler.pattern, symmetric);
  const std::vector<double> derivative = form.assemble_derivative(assembler);
  // The factors only precondition. A slight shift keeps them accurate where J is singular.
  for (const double shift : {1e-8, 1e-5}) {
    std::vector<double> values = derivative;
    assembler.complete(form.damping, shift, values);
    is_singular = !factors->set_up(values);
    if (!is_singular)
      break;
  }
  is_factorised = true;
}

void LinearPath::invert_derivative(const Vector &load, Vector &result)
{
  if (direct && !is_factorised)
    factorise();
  if (!direct || is_singular)
    return invert_weight(load, result);
  factors->solve(load, result);
}

std::optional<unsigned> LinearPath::inertia(bool insist)
{
  // A result's index alone is not worth the largest factorisations.
  constexpr double share_of_affordable = 0.3;
  if (!symmetric || !(direct || (insist && direct_is_affordable(space, share_of_affordable))))
    return std::nullopt;
  if (!is_factorised)
    factorise();
  return is_singular ? std::nullopt : factors->inertia();
}

bool LinearPath::fall_back()
{
  if (direct || !direct_is_affordable(space))
    return false;
  logging::warning("Iteration stalled, so the direct solver takes over on this mesh.");
  direct = true;
  return true;
}

std::string LinearPath::description()
{
  return direct ? "direct" : weight_solver().description();
}
} // namespace furca

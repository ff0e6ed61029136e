// Builds the first guess, from a formula or from a stored solution.

#include "starting_values.h"
#include "model/model.h"

#include <furca/continuation/path.h>
#include <furca/discretization/discrete_problem.h>
#include <furca/nonlinear/newton.h>

#include <algorithm>
#include <cmath>

namespace furca
{
namespace
{
/// Laplace's equation in the problem's space, with its Dirichlet values and no other data.
std::shared_ptr<DiscreteProblem> membrane_for(const DiscreteProblem &problem)
{
  const Model &model = problem.model();
  Equation laplace{model.variables.parameter_names(), model.parameter_values, model.is_varied};
  laplace.initial_value = model.fields[0].initial_value;
  laplace.boundary = model.fields[0].boundary;
  bool has_walls = false;
  for (BoundaryCondition &condition : laplace.boundary) {
    has_walls |= condition.is_dirichlet;
    condition.value = condition.is_dirichlet ? condition.value : 0;
  }
  if (!has_walls) {
    laplace.absorption = std::pow(problem.mesh->domain->largest_extent(), -2);
    laplace.source = laplace.absorption * laplace.initial_value.substitute(slot::u, 0);
  }
  Method method = problem.method;
  method.has_zero_mean = false;
  return problem.of(lower(laplace, model.variables.dim()), method);
}

std::optional<State> rest_state(DiscreteProblem &membrane, State state)
{
  return solve_globally(membrane, state) ? std::optional(std::move(state)) : std::nullopt;
}
} // namespace

std::optional<State> harmonic_start(const Snapshot &start)
{
  return rest_state(*membrane_for(discrete(start)), start.state);
}

std::optional<State> loaded_start(const Snapshot &start)
{
  // The search for the height covers 24 orders of magnitude on either side of 1.
  constexpr double octaves = 80;
  Problem &problem = *start.problem;
  const std::shared_ptr<DiscreteProblem> membrane = membrane_for(discrete(start));
  std::optional<State> rest = rest_state(*membrane, start.state);
  Vector force = start.state.u;
  if (!rest || !problem.residual(*rest, force) || !membrane->linearize(*rest))
    return rest;
  const std::optional<Vector> shape =
      solve_jacobian(*membrane, -1 * problem.homogeneous(force), 1e-6);
  if (!shape || shape->max_norm() == 0)
    return rest;

  State state = *rest;
  const auto work = [&](double position) {
    state.u = rest->u + std::exp2(octaves * (2 * position - 1)) / shape->max_norm() * *shape;
    return problem.residual(state, force) ? shape->dot(force) : 1;
  };
  if (!(work(0) < 0 && work(1) > 0))
    return rest;
  work(bisect(work));
  return state;
}
} // namespace furca

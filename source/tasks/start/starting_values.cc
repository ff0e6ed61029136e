// Builds the first guess, from a formula or from a stored solution.

#include "starting_values.h"

#include "base/ranges.h"
#include "discretization/spaces/true_field.h"
#include "expression/node.h"
#include "model/model.h"
#include "model/structure.h"

#include <furca/base/log.h>
#include <furca/continuation/path.h>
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

State state_from(DiscreteProblem &problem, const StoredField &stored, bool has_time)
{
  const Model &model = problem.model();
  const std::vector<std::string> &names = model.variables.field_names(),
                                 &stored_names = stored.header.field_names;
  State state = problem.initial_state();
  // Fields and unknowns go by name. Those that were not stored keep their initial values.
  std::vector<unsigned> chosen;
  std::vector<Expression> changes;
  for (unsigned f = 0; f < names.size(); ++f) {
    const FieldEquation &field = model.fields[f];
    const std::size_t place =
        names.size() == 1 && stored_names.size() == 1 ? 0 : place_in(stored_names, names[f]);
    const bool is_stored = place < stored_names.size();
    const Expression u = Expression::variable(slot::u), &change = field.initial_value;
    chosen.push_back(is_stored ? place : 0);
    changes.push_back(!is_stored                              ? change.substitute(slot::u, 0)
                      : !has_time || !field.has_initial_value ? u
                      : change.depends_on(slot::u)            ? change
                                                              : u + change);
    if (!is_stored)
      logging::warning("The stored solution has no field " + names[f] +
                       ", which starts from its Initial value.");
    else if (field.has_initial_value && !has_time)
      logging::warning((model.has_named_fields ? "Field " + names[f] : "Equation") +
                       "/Initial value is ignored, since Start from is given.");
  }
  Field field = stored.read(problem.mesh.get()).functions(chosen);
  field.numbers = problem.field({state.u}).numbers;
  const std::vector<std::string> own = solved_number_names(model),
                                 &known = stored.header.number_names;
  for (std::size_t k = 0; k < own.size(); ++k)
    if (const std::size_t place = place_in(known, own[k]); place < known.size())
      field.numbers[k] = stored.header.numbers[place];
  state.u = problem.interpolate(on_fixed_shape(problem, std::move(field), state.parameters))[0];
  if (!all_of(changes, [](const Expression &e) {
        return expression::same(e, Expression::variable(slot::u));
      }))
    state.u = problem.interpolate_fields(changes, state);
  return state;
}

std::optional<State> harmonic_start(const DiscreteSnapshot &start)
{
  return !start.problem->model().energy ? std::nullopt
                                        : rest_state(*membrane_for(*start.problem), start.state);
}

std::optional<State> loaded_start(const DiscreteSnapshot &start)
{
  // The search for the height covers 24 orders of magnitude on either side of 1.
  constexpr double octaves_of_height = 80;
  if (!start.problem->model().energy)
    return std::nullopt;
  Problem &problem = *start.problem;
  const std::shared_ptr<DiscreteProblem> membrane = membrane_for(*start.problem);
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
    state.u =
        rest->u + std::exp2(octaves_of_height * (2 * position - 1)) / shape->max_norm() * *shape;
    return problem.residual(state, force) ? shape->dot(force) : 1;
  };
  if (!(work(0) < 0 && work(1) > 0))
    return rest;
  work(bisect(work));
  return state;
}
} // namespace furca

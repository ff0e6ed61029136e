// The method of vanishing viscosity. The Jacobian of a p-Laplacian is all but singular wherever u
// is flat, and Newton's steps there are too long by any number of orders of magnitude. With the
// added flux viscosity grad u they are not, and each solution is a good start for a smaller
// viscosity.

#include "first_solution.h"

#include "base/ranges.h"
#include "model/model.h"
#include "model/structure.h"

#include <furca/base/error.h>
#include <furca/base/log.h>
#include <furca/base/text.h>
#include <furca/nonlinear/newton.h>

#include <cmath>
#include <vector>

namespace furca
{
namespace
{
struct ViscosityOptions {
  /// The most viscosities that are tried. This bounds the work on an equation that has no solution.
  unsigned most_stages = 60;
  /// The most stages that may fail.
  unsigned most_failures = 12;
  /// The most Newton steps in a stage.
  unsigned most_newton_steps = 50;
  /// The viscosity falls by this factor at first, and rises by its square until there is a
  /// solution.
  double first_reduction = 10;
  /// The factor is squared after a stage that took no more steps than this, as a linear stage does.
  unsigned few_steps = 3;
  /// The equation itself is tried after a stage that has changed u by less than this share.
  double settled_change = 1e-2;
};
constexpr ViscosityOptions viscous;

std::vector<unsigned> fields_with_nonlinear_flux(const Model &model)
{
  const auto has_square = [](const Expression &flux) { return flux.depends_on(slot::grad2); };
  return places_where(model.fields.size(), [&](unsigned f) {
    return !own_diffusion(model, f) || any_of(model.fields[f].flux, has_square);
  });
}

/// It has the same unknowns as the problem.
std::shared_ptr<Problem> with_viscosity(const DiscreteProblem &problem, double viscosity)
{
  Model model = problem.model();
  for (const unsigned f : fields_with_nonlinear_flux(model))
    for (unsigned axis = 0; axis < model.fields[f].flux.size(); ++axis)
      model.fields[f].flux[axis] =
          model.fields[f].flux[axis] +
          viscosity * Expression::variable(model.variables.gradient(f, axis));
  return problem.of(std::move(model), problem.method);
}

SolveResult try_newton(Problem &problem, State &state)
try {
  return solve_globally(problem, state, {false, false, viscous.most_newton_steps});
} catch (const NumericalError &error) {
  return {false, 0, 0, error.what()};
}
} // namespace

std::optional<State> solve_by_vanishing_viscosity(const DiscreteSnapshot &start)
{
  DiscreteProblem &problem = *start.problem;
  if (fields_with_nonlinear_flux(problem.model()).empty())
    return std::nullopt;
  State state = start.state;
  std::optional<double> reached;
  double viscosity = 1, reduction = viscous.first_reduction;
  for (unsigned stage = 0, n_failures = 0;
       stage < viscous.most_stages && n_failures < viscous.most_failures; ++stage) {
    const Vector before = state.u;
    const SolveResult result = try_newton(*with_viscosity(problem, viscosity), state);
    logging::detail(concat("Newton with the viscosity ", rounded_text(viscosity, 3), ": ",
                           result ? count_of(result.n_steps, "step") : result.reason, "."));
    if (!result) {
      ++n_failures;
      reduction = reached ? std::sqrt(reduction) : reduction;
      viscosity = reached ? *reached / reduction
                          : viscosity * viscous.first_reduction * viscous.first_reduction;
      continue;
    }
    if ((state.u - before).max_norm() <= viscous.settled_change * problem.amplitude(state.u) &&
        try_newton(problem, state))
      return state;
    reduction *= result.n_steps <= viscous.few_steps ? reduction : 1;
    reached = viscosity;
    viscosity /= reduction;
  }
  return std::nullopt;
}
} // namespace furca

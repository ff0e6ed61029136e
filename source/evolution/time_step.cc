// Implements the schemes in time as sequences of implicit stages.

#include "base/assertion.h"
#include "nonlinear/linearization.h"

#include <furca/evolution/time_step.h>
#include <furca/nonlinear/homotopy.h>
#include <furca/nonlinear/newton.h>
#include <furca/nonlinear/slice.h>

#include <algorithm>
#include <array>

namespace furca
{
namespace
{
/// A stage is solved this many times more accurately than a steady state, since the errors of many
/// add up.
constexpr double stage_sharpening = 10;
/// The changes of u count against at least this share of a constant that it rides on.
constexpr double least_share_of_level = 1e-6;
/// An estimate of the error needs two digits.
constexpr double error_tolerance = 1e-2;

Vector evolving(Problem &problem, Vector v)
{
  const std::shared_ptr<const Linearization> linearization = problem.linearization();
  return linearization && linearization->has_constraints() ? linearization->evolving(std::move(v))
                                                           : v;
}

/// F(u) + shift M (u - origin) + load = 0: what every implicit stage solves.
class Stage : public TrialProblem
{
public:
  Stage(std::shared_ptr<Problem> original, const Vector &start, double mass_shift)
      : TrialProblem(std::move(original)), load(start.zeros_like()), origin(start),
        shift(mass_shift)
  {
  }

  /// The stage's equation without F.
  Vector time_terms(const State &state) { return load + shift * mass_times(state.u - origin); }

  bool residual(const State &state, Vector &result) override
  {
    const bool is_defined = base->residual(state, result);
    result.add(1, time_terms(state));
    return is_defined;
  }

  /// The Jacobian changes little within a step, so one factorisation is tried for all of it.
  bool linearize(const State &state, double mass_shift) override
  {
    if (!has_jacobian || !keeps_jacobian)
      has_jacobian = base->linearize(state, mass_shift + shift);
    return has_jacobian;
  }

  /// Undamped: a step for which that fails is too long, and another root would be a wrong one.
  bool solve(State &state, double time)
  {
    state.time = time;
    if (!base->impose_data(state))
      return false;
    const double size = std::max(amplitude(state.u), least_share_of_level * state.u.max_norm());
    const NewtonOptions options{newton_tolerance() / stage_sharpening};
    // The squares of smaller numbers, as in the far tail of a pulse, would underflow.
    constexpr double least_size_to_square = 1e-100;
    ExtendedSystem system(*this, size > least_size_to_square ? size : 1);
    if (State trial = state; keeps_jacobian && system.correct(trial, options)) {
      state = std::move(trial);
      return true;
    }
    keeps_jacobian = false;
    return system.correct(state, options).converged;
  }

  /// For a start that may be far from the solution.
  bool solve_damped(State &state, double time)
  {
    keeps_jacobian = false;
    state.time = time;
    return solve_globally(*this, state, {false, false}).converged;
  }

  Vector load;

private:
  const Vector &origin;
  double shift;
  bool keeps_jacobian = base->is_factorised(), has_jacobian = false;
};

std::optional<TimeStep> theta_step(const std::shared_ptr<Problem> &problem, const State &from,
                                   double time, double theta)
{
  Stage stage(problem, from.u, 1 / (theta * (time - from.time)));
  if (theta < 1 && !problem->residual(from, stage.load))
    return std::nullopt;
  // Algebraic equations hold at the end of the step.
  stage.load = (1 - theta) / theta * evolving(*problem, problem->homogeneous(stage.load));
  TimeStep step{from};
  return stage.solve(step.state, time) ? std::optional(std::move(step)) : std::nullopt;
}

std::optional<TimeStep> sdirk_step(const std::shared_ptr<Problem> &problem, const State &from,
                                   double time)
{
  constexpr double diagonal = 0.25;
  const std::array<double, 5> nodes = {0.25, 0.75, 0.55, 0.5, 1};
  const std::array<std::vector<double>, 5> rows = {
      {{},
       {0.5},
       {17.0 / 50, -1.0 / 25},
       {371.0 / 1360, -137.0 / 2720, 15.0 / 544},
       {25.0 / 24, -49.0 / 48, 125.0 / 16, -85.0 / 12}}};
  const std::vector<double> error_weights = {-3.0 / 16, -27.0 / 32, 25.0 / 32, 0, 0.25};

  const double length = time - from.time;
  Stage stage(problem, from.u, 1 / (diagonal * length));
  TimeStep step{from};
  std::vector<Vector> forces;
  for (unsigned i = 0; i < nodes.size(); ++i) {
    stage.load.set_zero();
    add_combination(stage.load, 1 / diagonal, forces, rows[i]);
    if (!stage.solve(step.state, i + 1 == nodes.size() ? time : from.time + nodes[i] * length))
      return std::nullopt;
    // F from the stage's equation: evaluating it would magnify the solver's error by the stiffness.
    forces.push_back(-1 * stage.time_terms(step.state));
  }
  const std::optional<Vector> error =
      stage.linearize(step.state, 0)
          ? solve_jacobian(stage, combination(forces, error_weights), error_tolerance)
          : std::nullopt;
  if (!error)
    return std::nullopt;
  step.error_function = (1 / diagonal) * evolving(*problem, *error);
  step.error = step.error_function.max_norm();
  return step;
}
} // namespace

std::optional<State> consistent_state(const std::shared_ptr<Problem> &problem, const State &state,
                                      double duration)
{
  // Two implicit steps are taken that are this share of the fastest time scale. One step meets the
  // constraints by an impulse, and the next step finds the forces that keep them.
  constexpr double instant = 1e-7;
  if (!problem->linearization() || !problem->linearization()->has_constraints())
    return state;
  const double step =
      instant * (problem->linearize(state)
                     ? std::min(duration, 1 / problem->linearization()->window().slowest)
                     : duration);
  State result = state;
  for (unsigned k = 1; k <= 2; ++k) {
    const Vector origin = result.u;
    Stage stage(problem, origin, 1 / step);
    if (!stage.solve_damped(result, state.time + k * step))
      return std::nullopt;
  }
  result.time = state.time;
  return problem->impose_data(result) ? std::optional(std::move(result)) : std::nullopt;
}

std::optional<TimeStep> step_in_time(const std::shared_ptr<Problem> &problem, const State &from,
                                     double time, Scheme scheme)
{
  expect(time >= from.time, "time goes forwards");
  return scheme == Scheme::sdirk
             ? sdirk_step(problem, from, time)
             : theta_step(problem, from, time, scheme == Scheme::crank_nicolson ? 0.5 : 1);
}
} // namespace furca

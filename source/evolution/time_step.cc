// Implements the schemes in time as sequences of implicit stages. With a factorisation, each stage
// is solved by the simplified Newton method (Hairer and Wanner, 1996, section IV.8).

#include "stage_solver.h"

#include "base/assertion.h"
#include "nonlinear/linearization.h"

#include <furca/evolution/time_step.h>
#include <furca/nonlinear/homotopy.h>
#include <furca/nonlinear/newton.h>
#include <furca/nonlinear/slice.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace furca
{
namespace
{
struct StageOptions {
  /// A stage is solved this many times more accurately than a steady state, since the errors of
  /// many add up.
  double sharpening = 10;
  /// With factors, a stage may have this share of the error that its step may have. The weights of
  /// the scheme magnify it up to thirty times. An iterative solver's errors differ from rank to
  /// rank and do not shrink with the step, so it gets no such allowance.
  double share_of_step = 1e-3;
  /// That allowance is at most this many times Newton's tolerance.
  double most_newton_tolerances = 10;
  /// The changes of u count against at least this share of a constant that it rides on.
  double least_share_of_level = 1e-6;
  /// An estimate of the error needs two digits.
  double error_tolerance = 1e-2;
  /// Two steps are equally long if their shifts differ by less than this share, which is rounding.
  double same_shift = 1e-6;
  /// Old factors are given up once they have cost about as many further corrections as new ones
  /// would.
  unsigned cost_of_factors = 6;
  /// A contraction that has not been seen again is raised to this power, and so grows.
  double ageing = 0.8;
};
constexpr StageOptions stages;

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
  Stage(std::shared_ptr<Problem> original, const Vector &start, double mass_shift,
        StageSolver::Kept &jacobian, double step_tolerance)
      : TrialProblem(std::move(original)), load(start.zeros_like()), origin(start),
        shift(mass_shift), kept(jacobian), tolerance_of_step(step_tolerance)
  {
    // Another use of the problem may have replaced its Jacobian since the last step.
    const std::shared_ptr<const Linearization> present = base->linearization();
    has_jacobian =
        kept.problem.lock() == base && present && present->state().time == kept.state.time &&
        std::abs(kept.shift - shift) < stages.same_shift * shift &&
        kept.n_beyond < stages.cost_of_factors && base->linearize(kept.state, kept.shift);
    if (!has_jacobian)
      kept = {};
  }

  /// The stage's equation without F.
  Vector time_terms(const State &state) { return load + shift * mass_times(state.u - origin); }

  bool residual(const State &state, Vector &result) override
  {
    ++n_corrections;
    const bool is_defined = base->residual(state, result);
    result.add(1, time_terms(state));
    return is_defined;
  }

  /// The Jacobian changes little within a step, so one factorisation is tried for all of it.
  bool linearize(const State &state, double mass_shift) override
  {
    if (has_jacobian && keeps_jacobian)
      return true;
    has_jacobian = base->linearize(state, mass_shift + shift);
    // Without factors a new Jacobian costs little, and spares corrections.
    keeps_jacobian &= is_factorised();
    kept = has_jacobian && keeps_jacobian ? StageSolver::Kept{base, state, mass_shift + shift}
                                          : StageSolver::Kept();
    return has_jacobian;
  }

  /// Undamped: a step for which that fails is too long, and another root would be a wrong one.
  /// `state` is the stage before, and `guess` is tried first.
  bool solve(State &state, double time, std::optional<Vector> guess = std::nullopt)
  {
    state.time = time;
    if (!base->impose_data(state))
      return false;
    const double size =
        std::max(amplitude(state.u), stages.least_share_of_level * state.u.max_norm());
    // The squares of smaller numbers, as in the far tail of a pulse, would underflow.
    constexpr double least_size_to_square = 1e-100;
    ExtendedSystem system(*this, size > least_size_to_square ? size : 1);
    const auto options_for = [&](double contraction) {
      NewtonOptions options{
          std::clamp(is_factorised() ? stages.share_of_step * tolerance_of_step : 0,
                     newton_tolerance() / stages.sharpening,
                     newton_tolerance() * stages.most_newton_tolerances)};
      options.chord_contraction = contraction;
      return options;
    };
    if (State trial = state; (keeps_jacobian && linearize(state, 0) && keeps_jacobian) || guess) {
      trial.u = std::move(guess).value_or(state.u);
      const NewtonOptions options =
          options_for(keeps_jacobian ? std::pow(kept.contraction, stages.ageing) : 0);
      const NewtonResult result =
          base->impose_data(trial) ? system.correct(trial, options) : NewtonResult();
      kept.contraction = result.contraction > 0 ? result.contraction : options.chord_contraction;
      if (result) {
        state = std::move(trial);
        return true;
      }
    }
    keeps_jacobian = false;
    return system.correct(state, options_for(0)).converged;
  }

  /// (J + shift M)^-1 load, roughly.
  std::optional<Vector> filtered(const State &state, const Vector &right)
  {
    if (!linearize(state, 0))
      return std::nullopt;
    if (!is_factorised())
      return solve_jacobian(*this, right, stages.error_tolerance);
    Vector result = right.zeros_like();
    precondition(right, result);
    return result;
  }

  /// For a start that may be far from the solution.
  bool solve_damped(State &state, double time)
  {
    keeps_jacobian = false;
    state.time = time;
    return solve_globally(*this, state, {false, false}).converged;
  }

  Vector load;
  unsigned n_corrections = 0;

private:
  const Vector &origin;
  double shift;
  bool keeps_jacobian = true, has_jacobian = false;
  StageSolver::Kept &kept;
  double tolerance_of_step;
};

std::optional<TimeStep> theta_step(Problem &problem, Stage &stage, const State &from, double time,
                                   double theta)
{
  if (theta < 1 && !problem.residual(from, stage.load))
    return std::nullopt;
  // Algebraic equations hold at the end of the step.
  stage.load = (1 - theta) / theta * evolving(problem, problem.homogeneous(stage.load));
  TimeStep step{from};
  return stage.solve(step.state, time) ? std::optional(std::move(step)) : std::nullopt;
}

constexpr double sdirk_diagonal = 0.25;

std::optional<TimeStep> sdirk_step(Problem &problem, Stage &stage, const State &from, double time,
                                   bool is_judged)
{
  const std::array<double, 5> nodes = {0.25, 0.75, 0.55, 0.5, 1};
  const std::array<std::vector<double>, 5> rows = {
      {{},
       {0.5},
       {17.0 / 50, -1.0 / 25},
       {371.0 / 1360, -137.0 / 2720, 15.0 / 544},
       {25.0 / 24, -49.0 / 48, 125.0 / 16, -85.0 / 12}}};
  const std::vector<double> error_weights = {-3.0 / 16, -27.0 / 32, 25.0 / 32, 0, 0.25};

  // A stage's own slope is guessed as a combination of the earlier ones. The second stage takes the
  // first one's, the third and the fourth interpolate, and the last takes the one that would make
  // the estimated error zero.
  const std::array<std::vector<double>, 5> guesses = {
      {{}, {1}, {0.4, 0.6}, {1.0 / 12, -1.0 / 8, 25.0 / 24}, {0.75, 27.0 / 8, -25.0 / 8, 0}}};

  const double length = time - from.time;
  TimeStep step{from};
  // For each stage, F and the change of u that its slope makes in the share `sdirk_diagonal` of the
  // step.
  std::vector<Vector> forces, changes;
  for (unsigned i = 0; i < nodes.size(); ++i) {
    stage.load.set_zero();
    add_combination(stage.load, 1 / sdirk_diagonal, forces, rows[i]);
    Vector known = from.u;
    add_combination(known, 1 / sdirk_diagonal, changes, rows[i]);
    if (!stage.solve(step.state, i + 1 == nodes.size() ? time : from.time + nodes[i] * length,
                     i > 0 ? std::optional(known + combination(changes, guesses[i]))
                           : std::nullopt))
      return std::nullopt;
    // F from the stage's equation: evaluating it would magnify the solver's error by the stiffness.
    forces.push_back(-1 * stage.time_terms(step.state));
    changes.push_back(step.state.u - known);
  }
  if (!is_judged)
    return step;
  const std::optional<Vector> error =
      stage.filtered(step.state, combination(forces, error_weights));
  if (!error)
    return std::nullopt;
  step.error_function = (1 / sdirk_diagonal) * evolving(problem, *error);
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
    StageSolver::Kept none;
    Stage stage(problem, origin, 1 / step, none, 0);
    if (!stage.solve_damped(result, state.time + k * step))
      return std::nullopt;
  }
  result.time = state.time;
  return problem->impose_data(result) ? std::optional(std::move(result)) : std::nullopt;
}

std::optional<TimeStep> StageSolver::step(const std::shared_ptr<Problem> &problem,
                                          const State &from, double time, Scheme scheme,
                                          bool is_judged)
{
  expect(time >= from.time, "time goes forwards");
  const double diagonal = scheme == Scheme::sdirk            ? sdirk_diagonal
                          : scheme == Scheme::crank_nicolson ? 0.5
                                                             : 1;
  Stage stage(problem, from.u, 1 / (diagonal * (time - from.time)), kept, tolerance_of_step);
  std::optional<TimeStep> result = scheme == Scheme::sdirk
                                       ? sdirk_step(*problem, stage, from, time, is_judged)
                                       : theta_step(*problem, stage, from, time, diagonal);
  if (kept.n_at_first == 0)
    kept.n_at_first = stage.n_corrections;
  kept.n_beyond += std::max(stage.n_corrections, kept.n_at_first) - kept.n_at_first;
  return result;
}

std::optional<TimeStep> step_in_time(const std::shared_ptr<Problem> &problem, const State &from,
                                     double time, Scheme scheme)
{
  return StageSolver().step(problem, from, time, scheme);
}
} // namespace furca

// Predicts the first orbit of a branch along the critical mode of its origin, or from one turn of
// an evolution.

#include "orbit_start.h"

#include "algebra/blocks.h"
#include "continuation/scales.h"
#include "continuation/tolerances.h"
#include "floquet.h"
#include "stability/modes.h"

#include <furca/base/error.h>
#include <furca/evolution/stepper.h>

namespace furca
{
namespace
{
struct StartOptions {
  /// The first orbit lies this far from its origin.
  double offset = 0.04;
  /// If the first orbit cannot be found, it is sought three times nearer, so many times in all.
  unsigned n_tries = 4;
  /// The branch is to be so straight on the way there.
  double least_cosine = 0.9;
  /// Two sides whose parameters differ by less than this share of their offset are mirror images.
  double mirror_share = 1e-2;
  unsigned harmonics_at_hopf_point = 4;
  unsigned harmonics_from_evolution = 16;
  double tangent_tolerance = 1e-7;
};
constexpr StartOptions options;

std::optional<Point> first_point(OrbitSystem &system, const State &guess, const Direction &heading,
                                 bool holds_parameter)
{
  system.hold_symmetries(guess);
  return point_near(system.path(), guess, heading,
                    {system.newton_tolerance(), moderately_conditioned, contraction_after_transfer},
                    options.tangent_tolerance, holds_parameter);
}

/// The first orbit on a branch that leaves `origin` along its tangent.
std::optional<Point> leave(const Orbit &origin)
{
  const Path path = origin.system->path();
  const Direction &heading = origin.point.tangent;
  for (unsigned k = 0; k < options.n_tries; ++k)
    if (std::optional<Point> point =
            first_point(*origin.system,
                        path.moved(origin.point.state, options.offset / std::pow(3, k), heading),
                        heading, false);
        point &&
        (k + 1 == options.n_tries || path.inner(point->tangent, heading) > options.least_cosine))
      return point;
  return std::nullopt;
}

void begin_beside(CurveTracer &tracer, const Orbit &origin, const std::optional<Point> &first)
{
  if (!first)
    return tracer.end("its first orbit could not be found", true);
  origin.system->begin(tracer, *first);
  tracer.open_from({origin.point.state, origin.point.tangent, {}, {}});
}

/// The states of an evolution from `start` until it first comes back, at equal times, and the time
/// that takes.
std::pair<std::vector<Vector>, double> one_turn(const Snapshot &start, unsigned n_samples)
{
  // It is back if it passes the start within this share of its greatest distance.
  constexpr double near_start = 0.1, time_step_tolerance = 1e-5;
  constexpr unsigned most_steps_of_turn = 5000;
  Problem &problem = *start.problem;
  TimeSettings time{Scheme::sdirk, start.state.time, start.state.time, time_step_tolerance, {},
                    false};
  TimeStepper stepper(time);
  std::vector<State> path{{start.state.u, start.state.parameters, 0}};
  double farthest = 0, period = 0;
  while (period == 0) {
    std::optional<State> next = path.size() < most_steps_of_turn && path.back().time < time.end
                                    ? stepper.advance(start.problem, path.back(), time.end)
                                    : std::nullopt;
    if (!next)
      throw NumericalError(
          "the evolution that it starts from has not settled on an orbit; let that run for longer");
    const Vector chord = next->u - path.back().u, load = problem.metric_times(chord);
    const double share = (path[0].u - path.back().u).dot(load) / chord.dot(load);
    farthest = std::max(farthest, problem.length(next->u - path[0].u));
    if (path.size() > 2 && share >= 0 && share <= 1 &&
        problem.length(path.back().u + share * chord - path[0].u) < near_start * farthest)
      period = path.back().time + share * (next->time - path.back().time);
    path.push_back(std::move(*next));
  }

  std::vector<Vector> samples;
  for (std::size_t k = 1; samples.size() < n_samples;)
    if (const double share = (period * samples.size() / n_samples - path[k - 1].time) /
                             (path[k].time - path[k - 1].time);
        share > 1)
      ++k;
    else
      samples.push_back((1 - share) * path[k - 1].u + share * path[k].u);
  return {samples, period};
}
} // namespace

void start_at_hopf_point(CurveTracer &tracer, const std::shared_ptr<OrbitSystem> &system,
                         const Snapshot &hopf, unsigned wave)
{
  Problem &problem = *hopf.problem;
  if (!problem.linearize(hopf.state))
    return tracer.end("the equation has no derivative at its Hopf point", true);
  const std::vector<Mode> modes = modes_in(problem, hopf.vectors);
  const std::optional<std::array<ComplexVector, 2>> waves = waves_among(problem, modes);
  if (hopf.state.travels || (modes.size() > 1 && !waves)) {
    tracer.end(modes.size() > 1
                   ? "its Hopf point is multiple, and no shift or rotation is the cause"
                   : "the orbits of a pattern that may travel are not followed");
    return tracer.warn(tracer.trace.ending);
  }
  const ComplexVector &q = waves ? (*waves)[wave] : modes.at(0).vector;
  const double frequency = modes.at(0).value.imag();
  // The eigenvector's phase is arbitrary, so it is turned to one that does not depend on the
  // solver.
  const double angle = std::atan2(problem.signature(q[1])[0], problem.signature(q[0])[0]);
  const Series motion{{problem.zero_vector(), std::cos(angle) * q[0] + std::sin(angle) * q[1],
                       std::sin(angle) * q[0] - std::cos(angle) * q[1]}};
  system->unit = oscillation_scale(problem, hopf.state,
                                   {motion.coefficients[1], motion.coefficients[2]}, frequency);
  Orbit origin{
      system,
      {system->guess_from(hopf.state,
                          Series{{hopf.state.u}}.with_harmonics(options.harmonics_at_hopf_point),
                          frequency)}};
  origin.point.tangent = system->path().normalised(
      {joined(motion.with_harmonics(options.harmonics_at_hopf_point).coefficients), 0});
  begin_beside(tracer, origin, leave(origin));
}

void start_at_special_orbit(CurveTracer &tracer, Orbit origin, bool doubles, unsigned side)
{
  OrbitSystem &system = *origin.system;
  const Series mode = floquet_mode(origin, doubles ? -1 : 1);
  origin.point.state = system.guess_from(system.first_block(origin.point.state),
                                         doubles ? origin.series().doubled() : origin.series(),
                                         system.frequency(origin.point.state) / (doubles ? 2 : 1));
  const Path path = system.path();
  Direction direction{joined(mode.coefficients), 0};
  // The new branch is sought across the old one, and across the shifts in time.
  if (!doubles)
    for (const Direction &known :
         {path.normalised(origin.point.tangent),
          path.normalised({joined(origin.series().derivative().coefficients), 0})})
      direction.add(-path.inner(direction, known), known);
  const double sign = system.problem()->signature(mode.at(0))[1] < 0 ? -1 : 1;
  std::array<std::optional<Point>, 2> first;
  for (unsigned k = 0; k <= side; ++k) {
    origin.point.tangent = path.normalised((k == 0 ? sign : -sign) * direction);
    first[k] = leave(origin);
  }
  if (first[0] && first[1] &&
      std::abs(path.value(first[1]->state) - path.value(first[0]->state)) <
          options.mirror_share * std::abs(path.value(first[0]->state) - origin.parameter()))
    return tracer.end("it is the mirror image of the one on the other side");
  begin_beside(tracer, origin, first[side]);
}

void start_near_orbit(CurveTracer &tracer, const std::shared_ptr<OrbitSystem> &system,
                      const Snapshot &state, bool forwards)
{
  const auto [samples, period] = one_turn(state, 8 * options.harmonics_from_evolution);
  const State guess = system->guess_from(
      state.state, Series::through(samples, options.harmonics_from_evolution), 2 * M_PI / period);
  system->unit = system->magnitude(guess.u);
  const std::optional<Point> point = first_point(
      *system, guess, {guess.u.zeros_like(), forwards ? system->along.scale : -system->along.scale},
      true);
  if (!point)
    throw NumericalError("no orbit is found near the end of the evolution that it starts from; let "
                         "that run for longer");
  const Orbit first =
      Orbit{system, *point}.resolved(tail_along_branch, true).value_or(Orbit{system, *point});
  first.system->begin(tracer, first.point);
  // The branch has shrunk into a Hopf point when it is as small as it would be beside one.
  first.system->first_amplitude *= options.offset;
  BranchTip &tip = tracer.tip;
  tip.step = OrbitSystem::probing_step;
  if (forwards) {
    tracer.trace.entries.push_back(
        {Role::solution, first.system->describe(tracer, tip.path, {Role::solution, tip.point})});

    tracer.add_point(tip.path, {Role::point, tip.point});
  }
  tracer.watch_for_loop(forwards);
}
} // namespace furca

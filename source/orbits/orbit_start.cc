// Starts a branch of orbits from a Hopf point, from a special orbit, or from an evolution.
#include "algebra/blocks.h"
#include "continuation/scales.h"
#include "orbit_tracer.h"
#include "stability/modes.h"
#include "waves.h"

#include <furca/base/error.h>
#include <furca/base/log.h>
#include <furca/base/text.h>

#include <furca/evolution/stepper.h>
#include <furca/nonlinear/stability.h>

namespace furca
{
namespace
{
/// The first orbit lies this far from its origin. If it cannot be found, it is sought nearer, so
/// many times.
constexpr double first_offset = 0.04;
constexpr unsigned n_tries = 4;

/// The first orbit on a branch that leaves `origin` along its tangent, nearly enough straight.
std::optional<Orbit> leave(Orbit &origin)
{
  origin.system->hold_symmetries(origin.point.at.main + first_offset * origin.point.tangent.main,
                                 origin.point);
  constexpr double least_cosine = 0.9;
  for (unsigned k = 0; k < n_tries; ++k)
    if (std::optional<ArcPoint> point =
            origin.system->step(origin.point, first_offset / std::pow(3, k));
        point && (k + 1 == n_tries ||
                  origin.system->inner(point->tangent, origin.point.tangent) > least_cosine))
      return Orbit{origin.system, std::move(*point)};
  return std::nullopt;
}

/// The states of an evolution from `start` until it first comes back, at equal times, and the time
/// that takes.
std::pair<std::vector<Vector>, double> one_turn(const Snapshot &start, unsigned n_samples)
{
  // It is back if it passes the start within this share of its greatest distance.
  constexpr double nearness = 0.1, tolerance = 1e-5;
  constexpr unsigned most_steps = 5000;
  Problem &problem = *start.problem;
  TimeSettings time{Scheme::sdirk, start.state.time, start.state.time, tolerance, {}, false};
  TimeStepper stepper(time);
  std::vector<State> path{{start.state.u, start.state.parameters, 0}};
  double farthest = 0, period = 0;
  while (period == 0) {
    std::optional<State> next = path.size() < most_steps && path.back().time < time.end
                                    ? stepper.advance(start.problem, path.back(), time.end)
                                    : std::nullopt;
    if (!next)
      throw NumericalError(
          "the evolution that it starts from has not settled on an orbit; let that run for longer");
    const Vector chord = next->u - path.back().u, load = problem.metric_times(chord);
    const double share = (path[0].u - path.back().u).dot(load) / chord.dot(load);
    farthest = std::max(farthest, problem.length(next->u - path[0].u));
    if (path.size() > 2 && share >= 0 && share <= 1 &&
        problem.length(path.back().u + share * chord - path[0].u) < nearness * farthest)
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

void OrbitTracer::start_at_hopf_point(const Snapshot &hopf, unsigned wave)
{
  constexpr unsigned first_harmonics = 4;
  Problem &problem = *hopf.problem;
  if (!problem.linearize(hopf.state))
    return end("the equation has no derivative at its Hopf point", true);
  const std::vector<Mode> modes = modes_in(problem, hopf.vectors);
  const std::optional<std::array<ComplexVector, 2>> waves = waves_among(problem, modes);
  trace.is_omitted = problem.travels(hopf.state) || (modes.size() > 1 && !waves);
  if (trace.is_omitted)
    return end(modes.size() > 1
                   ? "its Hopf point is multiple, and no shift or rotation is the cause"
                   : "the orbits of a pattern that may travel are not followed");
  Mode mode = modes.at(0);
  mode.vector = waves ? (*waves)[wave] : mode.vector;
  const auto system =
      std::make_shared<OrbitSystem>(hopf.problem, hopf.state.parameters,
                                    FreeParameter{range.index, range.width()}, first_harmonics);

  system->scales[OrbitSystem::frequency] = mode.value.imag();

  // The eigenvector's phase is arbitrary, so it is turned to one that does not depend on the
  // solver.
  const double angle =
      std::atan2(problem.signature(mode.vector[1])[0], problem.signature(mode.vector[0])[0]);
  const Series motion{{problem.zero_vector(),
                       std::cos(angle) * mode.vector[0] + std::sin(angle) * mode.vector[1],
                       std::sin(angle) * mode.vector[0] - std::cos(angle) * mode.vector[1]}};
  system->unit = trace.unit = oscillation_scale(
      problem, hopf.state, {motion.coefficients[1], motion.coefficients[2]}, mode.value.imag());
  Orbit origin{
      system,
      {{joined(Series{{hopf.state.u}}.with_harmonics(first_harmonics).coefficients),
        {hopf.state.parameters[range.index], mode.value.imag()}},
       system->normalised({joined(motion.with_harmonics(first_harmonics).coefficients), {0, 0}})}};
  std::optional<Orbit> first = leave(origin);
  if (!first)
    return end("its first orbit could not be found", true);
  begin(*first, origin);
}

void OrbitTracer::start_at_junction(const OrbitEntry &origin, unsigned side)
{
  const bool doubles = origin.role == Role::period_doubling;
  Orbit junction = load(origin.junction);
  trace.unit = junction.system->unit;
  Series mode = Monodromy(junction, false).mode(doubles ? -1 : 1);
  if (doubles) {
    const Series slow = junction.series().doubled();
    junction.system = junction.system->like(junction.system->problem, slow.n_harmonics());
    junction.point.at.main = joined(slow.coefficients);
    junction.point.at.extra[OrbitSystem::frequency] /= 2;
    junction.system->scales[OrbitSystem::frequency] /= 2;
  }
  OrbitSystem &system = *junction.system;
  const std::vector<double> zeros(system.scales.size());
  Unknowns direction{joined(mode.coefficients), zeros};
  // The new branch is sought across the old one, and across the shifts in time.
  if (!doubles)
    for (const Unknowns &known :
         {junction.point.tangent,
          system.normalised({joined(junction.series().derivative().coefficients), zeros})})
      direction = moved(direction, -system.inner(direction, known), known);
  const double sign = system.problem->signature(mode.at(0))[1] < 0 ? -1 : 1;

  std::array<std::optional<Orbit>, 2> first;
  for (unsigned k = 0; k <= side; ++k) {
    direction.extra.resize(system.scales.size());
    junction.point.tangent = system.normalised(
        {(k == 0 ? sign : -sign) * direction.main, scaled(k == 0 ? sign : -sign, direction.extra)});
    first[k] = leave(junction);
  }
  if (!first[side])
    return end("its first orbit could not be found", true);
  constexpr double same_share = 1e-2;
  if (side == 1 && first[0] &&
      std::abs(first[1]->parameter() - first[0]->parameter()) <
          same_share * std::abs(first[0]->parameter() - junction.parameter()))
    return end("it is the mirror image of the one on the other side");
  begin(*first[side], junction);
}

void OrbitTracer::start_near(const Snapshot &state, bool forwards)
{
  constexpr unsigned first_harmonics = 16;
  const auto [samples, period] = one_turn(state, 8 * first_harmonics);
  const auto system =
      std::make_shared<OrbitSystem>(state.problem, state.state.parameters,
                                    FreeParameter{range.index, range.width()}, first_harmonics);
  Unknowns guess{joined(Series::through(samples, first_harmonics).coefficients),
                 {state.state.parameters[range.index], 2 * M_PI / period}};
  system->unit = trace.unit = system->amplitude(guess, guess);
  system->scales[OrbitSystem::frequency] = 2 * M_PI / period;
  ArcPoint held{guess, guess};
  system->hold_symmetries(guess.main, held);
  guess = held.at;
  Unknowns heading = system->along(OrbitSystem::parameter, guess);
  heading.extra[OrbitSystem::parameter] *= forwards ? 1 : -1;
  const std::optional<ArcPoint> point = system->at_value({guess, heading}, OrbitSystem::parameter,
                                                         guess.extra[OrbitSystem::parameter]);
  if (!point)
    throw NumericalError("no orbit is found near the end of the evolution that it starts from; let "
                         "that run for longer");
  if (forwards)
    add({{system, *point}, Role::solution, 0, {}});
  begin({system, *point}, std::nullopt);
  trace.first_amplitude *= first_offset;
  // The forward half has the first orbit.
  if (!forwards)
    trace.entries.clear();
  if (tip.parameter() == (forwards ? range.high : range.low))
    end("it starts on the bound");
}

void OrbitTracer::begin(const Orbit &first, const std::optional<Orbit> &origin)
{
  tip = first.resolved(tail_along_branch, !origin).value_or(first);
  trace.step = 2 * first_offset;
  trace.first_amplitude = tip.system->amplitude(tip.point.at, tip.point.at);
  trace.first_period = tip.period();
  if (origin)
    pass_values(*origin, first);
  if (has_ended())
    return;
  multipliers = multipliers_of(tip, is_small(tip));
  add({tip, Role::point, 0, multipliers});
}
} // namespace furca

// Accepts or rejects steps in time, and chooses the next step from the error of the last, by the
// elementary controller (Hairer and Wanner, 1996).

#include "base/ladder.h"
#include "stage_solver.h"

#include <furca/evolution/stepper.h>

#include <algorithm>
#include <cmath>

namespace furca
{
namespace
{
struct TimeStepOptions {
  /// The first adaptive step is this share of the whole time.
  double first_share = 1.0 / 1024;
  /// The next step is this share of what the error allows.
  double safety = 0.85;
  /// The next step is at most this multiple of the last step.
  double largest_growth = 4.1;
  /// A step is stretched by up to this factor to reach a stop.
  double stretch = 1.01;
  /// Times that differ by less than this share of a step are equal.
  double same_time = 1e-9;
  /// A step may be as short as this share of the time, which is about what rounding allows.
  double shortest_share = 1e-11;
  /// The time counts as at least this share of the end there. So the first steps may be far
  /// shorter, since rough initial data smooth out on the time scale of the smallest cells.
  double earliest = 1e-12;
  /// A state that may grow again is followed down to this share of its largest size. Each factor of
  /// ten costs some tens of steps.
  double deepest_decay = 1e-30;
  /// An error below this share of u is rounding.
  double rounding = 1e-12;
  /// u grows explosively if it would double this many times within the time that has passed.
  double explosive_rate = 1e3;
  /// Past this size u has blown up.
  double overflow = 1e100;
};
constexpr TimeStepOptions stepping;

/// What diffusion leaves of a step's error after `duration`, from above: two implicit steps that
/// cover half of it, with the terms that damp. Following every transient of a jump, which dies
/// within the first cells, would take hundreds of steps.
double lasting_error(Problem &problem, const TimeStep &step, double duration)
{
  const double shift = 4 / duration;
  if (!problem.linearize(step.state, shift))
    return step.error;
  Vector error = step.error_function;
  for (unsigned k = 0; k < 2; ++k)
    error = problem.unweighted(shift * problem.mass_times(error));
  return std::min(step.error, error.max_norm());
}
} // namespace

TimeStepper::TimeStepper(const TimeSettings &options)
    : settings(options), length(options.scheme == Scheme::sdirk
                                    ? std::min(options.step, stepping.first_share * options.end)
                                    : options.step)
{
}

/// From u = 0 an error is small or large only beside what the forces will make of u.
double TimeStepper::promised_size(Problem &problem, State state) const
{
  std::vector<double> times = settings.landmarks;
  times.insert(times.begin(), 0);
  times.push_back(settings.end);
  Vector force = state.u;
  double size = 0;
  for (std::size_t k = 0; k < times.size(); k += 1 + times.size() / 40) {
    state.time = times[k];
    const double duration =
        times[std::min(k + 1, times.size() - 1)] - times[std::max<std::size_t>(k, 1) - 1];
    if (problem.residual(state, force) && problem.linearize(state, 1 / duration))
      size = std::max(size, problem.unweighted(force).max_norm() / 4);
  }
  return size;
}

double TimeStepper::next_time(double time, double stop) const
{
  const auto landmark =
      std::upper_bound(settings.landmarks.begin(), settings.landmarks.end(), time);
  if (settings.scheme == Scheme::sdirk && landmark != settings.landmarks.end())
    stop = std::min(stop, *landmark);
  // Fixed steps keep to their grid, whatever times are reported in between.
  const double limit =
      settings.scheme == Scheme::sdirk
          ? stop
          : std::min(stop,
                     settings.step * (std::floor(time / settings.step + stepping.same_time) + 1));
  const double next = time + stepping.stretch * length >= limit ? limit : time + length;
  return stop - next < stepping.same_time * length ? stop : next;
}

std::optional<State> TimeStepper::advance(const std::shared_ptr<Problem> &problem,
                                          const State &from, double stop)
{
  StageSolver solver;
  return advance(problem, from, stop, solver);
}

std::optional<State> TimeStepper::advance(const std::shared_ptr<Problem> &problem,
                                          const State &from, double stop, StageSolver &solver)
{
  const double size = problem->amplitude(from.u);
  if (from.time == 0)
    largest = promised_size(*problem, from);
  largest = std::max(largest, size);
  for (; length > stepping.shortest_share * (from.time + stepping.earliest * settings.end) &&
         size < stepping.overflow;
       length /= 2) {
    const double time = next_time(from.time, stop), taken = time - from.time;
    std::optional<TimeStep> step = solver.step(problem, from, time, settings.scheme);
    if (step && step->error > 0 && settings.has_rough_start && stop - time > 4 * taken)
      step->error = lasting_error(*problem, *step, stop - time);
    const double new_size = step ? problem->amplitude(step->state.u) : 0;
    const double scale = settings.may_grow_again
                             ? std::max({stepping.deepest_decay * largest, from.u.max_norm(),
                                         step ? step->state.u.max_norm() : 0})
                             : std::max(largest, new_size);
    const double excess =
        step && step->error > 0
            ? step->error / (settings.tolerance * scale + stepping.rounding * from.u.max_norm())
            : 0;
    if (!step || !(excess <= 1)) {
      length = taken;
      continue;
    }
    const bool is_explosive = (new_size - size) / taken > stepping.explosive_rate * size / time;
    n_growing_steps = is_explosive ? n_growing_steps + 1 : 0;
    if (settings.scheme == Scheme::sdirk) {
      // Factors come from a ladder, so that rounding errors do not change the steps.
      const double factor = rung_below(
          std::min(stepping.safety * std::pow(excess, -0.25), stepping.largest_growth), 4, 0);
      length =
          std::min(settings.step, taken < length && factor > 1 ? std::max(length, factor * taken)
                                                               : factor * taken);
    } else {
      n_shortened_steps += length < settings.step ? 1 : 0;
      length = std::min(settings.step, 2 * length);
    }
    return std::move(step->state);
  }
  return std::nullopt;
}
} // namespace furca

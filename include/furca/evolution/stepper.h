#pragma once

// Advances a solution in time, and chooses the steps from their errors.

#include <furca/base/archive.h>
#include <furca/evolution/time_step.h>

namespace furca
{
class StageSolver;

struct TimeSettings {
  Scheme scheme = Scheme::sdirk;
  double end = 1;
  /// The step of a fixed-step scheme; the longest step of the adaptive one.
  double step = 1;
  /// The adaptive scheme's local error, relative to the largest |u| so far.
  double tolerance = 1e-6;
  /// Increasing times at which the data turn. Adaptive steps land on them.
  std::vector<double> landmarks;
  /// Whether the initial value has jumps. An error then counts as far as it lasts to the next stop.
  bool has_rough_start = false;
  /// Whether a state that has decayed may grow again. An error then counts against the present
  /// size.
  bool may_grow_again = false;
};

/// Chooses the lengths of time steps. A fixed step is shortened only where Newton's method fails.
class TimeStepper
{
public:
  explicit TimeStepper(const TimeSettings &options);

  /// One accepted step, which does not pass `stop`. Empty if steps have become too short to go on.
  [[nodiscard]] std::optional<State> advance(const std::shared_ptr<Problem> &problem,
                                             const State &from, double stop);
  /// The same with factors that may be kept from step to step. That class is internal to the
  /// library.
  [[nodiscard]] std::optional<State> advance(const std::shared_ptr<Problem> &problem,
                                             const State &from, double stop, StageSolver &solver);

  /// The size that errors in u are measured against.
  double scale() const { return largest; }

  /// Whether u has lately grown on a time scale far below the time that has passed.
  bool has_blown_up() const { return n_growing_steps >= 4; }

  void serialize(Archive &archive) { archive(length, largest, n_growing_steps, n_shortened_steps); }

  unsigned n_shortened_steps = 0;

private:
  double promised_size(Problem &problem, State state) const;
  double next_time(double time, double stop) const;

  TimeSettings settings;
  double length;
  double largest = 0;
  unsigned n_growing_steps = 0;
};
} // namespace furca

FURCA_BINDINGS_1_0(TimeSettings, it.scheme, it.end, it.step, it.tolerance, it.landmarks)
FURCA_BINDINGS_1_1(TimeSettings, it.scheme, it.end, it.step, it.tolerance, it.landmarks,
                   it.has_rough_start)

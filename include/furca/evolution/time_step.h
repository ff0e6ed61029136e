#pragma once

// Takes a single implicit step in time.

#include <furca/nonlinear/problem.h>

namespace furca
{
enum class Scheme {
  crank_nicolson,
  backward_euler,
  /// Hairer and Wanner's L-stable SDIRK method of order 4, with an error estimate of order 3.
  sdirk
};

struct TimeStep {
  State state;
  /// The size of the estimated local error; 0 if the scheme has no estimate.
  double error = 0;
  /// That error as a function; empty if there is none.
  Vector error_function;
};

/// The state nearest to `state` that satisfies the algebraic equations, and those that follow from
/// them, such as the pressure's. `duration` is that of the evolution. Empty if there is none
/// nearby.
[[nodiscard]] std::optional<State> consistent_state(const std::shared_ptr<Problem> &problem,
                                                    const State &state, double duration);

/// One step of M u_t + F = 0 up to `time`. Empty if Newton's method fails.
[[nodiscard]] std::optional<TimeStep> step_in_time(const std::shared_ptr<Problem> &problem,
                                                   const State &from, double time, Scheme scheme);
} // namespace furca

FURCA_BINDINGS_1_0(TimeStep, it.state, it.error)

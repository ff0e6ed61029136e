#pragma once

// Takes implicit steps one after another, and keeps a factorisation for as long as that pays.

#include <furca/evolution/time_step.h>

namespace furca
{
/// What it computes depends on the steps since the last release(), but only within its tolerance.
class StageSolver
{
public:
  /// `step_tolerance` is the relative error that a step may have; 0 if that is not known.
  explicit StageSolver(double step_tolerance = 0) : tolerance_of_step(step_tolerance) {}

  /// See step_in_time(). The step has an error only if it `is_judged`.
  [[nodiscard]] std::optional<TimeStep> step(const std::shared_ptr<Problem> &problem,
                                             const State &from, double time, Scheme scheme,
                                             bool is_judged = true);

  /// Makes the next step depend on its start alone.
  void release() { kept = {}; }

  bool has_factors() const { return !kept.problem.expired(); }

  /// What is known of the Jacobian that a problem has been left with.
  struct Kept {
    std::weak_ptr<Problem> problem;
    /// Where it was taken, and its mass shift.
    State state;
    double shift = 0;
    /// The factor by which corrections with its factors are expected to shrink.
    double contraction = 1;
    /// The corrections of the first step with those factors, and all that later steps took beyond.
    unsigned n_at_first = 0, n_beyond = 0;
  };

private:
  double tolerance_of_step;
  Kept kept;
};
} // namespace furca

#pragma once

#include <furca/accuracy/richer_spaces.h>
#include <furca/nonlinear/laboratory.h>

namespace furca
{
struct Estimate {
  /// The number that it is about: a special point's parameter, or a solution's extreme value.
  double value = 0;
  /// Its estimated absolute error; empty if the result was not found in a richer space.
  std::optional<double> error;
  /// The largest estimated relative error of the numbers that are reported.
  double relative = 1;
  /// Why the estimate cannot be trusted; empty if it can.
  std::string doubt;
  /// Below this the error is the solver's, not the mesh's.
  double noise = 0;

  bool is_converged() const;
};

/// The error of `values[0]`, from the same number in one or two of the problem's richer spaces.
double error_from(const std::vector<double> &values, const DiscreteProblem &problem);

/// Whether a problem is small enough for the second richer space to cost little.
bool affords_second_space(const DiscreteProblem &problem);

/// Compares the same function in ever richer spaces.
Estimate compare_solutions(const std::vector<Snapshot> &solutions);

/// Richer spaces on the same mesh may all miss a narrow source. See unseen_share().
void allow_for_unseen_data(Estimate &estimate, const Finding &finding, bool in_time);

/// Solves again in richer spaces, and compares.
Estimate estimate_error(const Finding &finding, RicherSpaces &richer);

/// The maximum, or the minimum if that is larger in size.
double extreme_value(const std::map<std::string, double> &measures);
} // namespace furca

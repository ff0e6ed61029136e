#pragma once

// The one way to an error estimate. A result is solved for again in one or two richer spaces, and
// its error is extrapolated from the changes, as by Richardson (1911); see error_from().

#include "discretization/discrete_snapshot.h"

#include <furca/accuracy/estimate.h>

#include <functional>

namespace furca
{
/// The same result in its own space and in ever richer ones.
class SpaceSequence
{
public:
  /// The sequence has a second richer space only if that costs little, and `most_levels` is 2.
  SpaceSequence(const Snapshot &result, RicherSpaces &spaces, unsigned most_levels = 2);

  /// Finds the result in the space that it is given, and returns the state there, if there is one.
  /// It keeps for itself whatever else it wants to compare.
  using Solver = std::function<std::optional<State>(const std::shared_ptr<DiscreteProblem> &)>;

  /// Calls `solve` for each richer space in turn. Returns false as soon as that fails.
  [[nodiscard]] bool solve_again(const Solver &solve);

  /// The error of a number, from its value in each space. `noise` is the error of the solvers.
  double error_of(const std::vector<double> &values, double noise) const;

  /// The share of the data that even the richest space misses, so that no change shows it.
  double unseen_share() const;

  DiscreteProblem &own_problem() const { return *solutions.front().problem; }

  /// The result's state in each space that it was found in, starting with its own.
  std::vector<DiscreteSnapshot> solutions;
  /// The number of richer spaces, and the last space that was tried.
  const unsigned n_levels;
  RicherSpaces::Reference richest;

private:
  RicherSpaces &richer;
};

/// Adds the columns that AccuracySettings::estimates_all asks for, each under its error_key().
void estimate_all_columns(const std::vector<DiscreteSnapshot> &solutions,
                          const std::vector<Coordinates> &probes, Estimate &estimate);

/// The advice for a list of eigenvalues that are resolved up to this place, counted from 0.
std::string advice_on_eigenvalue(std::size_t first_unresolved);

/// As compare_solutions(). The solvers leave the relative error `accuracy`. The fields of a flow
/// are judged away from its singular corners, and with `avoids_jumps` so are those of any problem.
Estimate compare_functions(const std::vector<DiscreteSnapshot> &solutions,
                           const std::vector<Coordinates> &probes, double accuracy,
                           double reference_size, bool avoids_jumps = false);
} // namespace furca

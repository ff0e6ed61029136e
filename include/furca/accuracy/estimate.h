#pragma once

// Estimates the error of a solution by comparing it with one in a richer space.

#include <furca/accuracy/richer_spaces.h>
#include <furca/nonlinear/laboratory.h>

namespace furca
{
/// A result is converged if its function and all its numbers are within this share of their sizes.
constexpr double converged_share = 0.01;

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

  /// The size that `error` counts against; 0 for that of `value`.
  double scale = 0;
  /// The size of the function, without a constant that it rides on, and its largest error anywhere.
  double size = 0;
  std::optional<double> field;
  /// The function's largest change from each space to the next.
  std::vector<double> changes;
  /// The largest relative error of the function or of a measure, and which that is.
  double worst = 0;
  std::string worst_name;
  /// The estimated errors that have columns of their own, each with the size that it counts
  /// against.
  std::map<std::string, std::pair<double, double>> columns;
  /// The number whose error `relative` is.
  std::string relative_name{};
  /// The relative error of each number and function that is judged, by its name.
  std::map<std::string, double> shares{};
  /// Whether `error` enters the verdict.
  bool judges_value = true;
  /// What a verdict leaves out, if the user must be told.
  std::string remark{};

  /// The larger of `worst` and the relative size of `error`, which must be known.
  double largest_share() const;
  bool is_converged() const;
};

/// The error of `values[0]`, from the same number in one or two of the problem's richer spaces.
double error_from(const std::vector<double> &values, const DiscreteProblem &problem);

/// Whether a problem is small enough for the second richer space to cost little.
bool affords_second_space(const DiscreteProblem &problem);

/// Compares the same function in ever richer spaces. The solvers' errors are a tiny share of its
/// size, or of `reference_size` if that is larger.
Estimate compare_solutions(const std::vector<Snapshot> &solutions,
                           const std::vector<Coordinates> &probes = {}, double reference_size = 0);

/// Adds the error that rough data leave in the last of the spaces that were compared.
void allow_for_rough_data(Estimate &estimate, const RicherSpaces::Reference &last);

/// Adds the error from what the finding's mesh misses of the data. See unseen_share().
void allow_for_unseen_data(Estimate &estimate, const Finding &finding, bool in_time);

/// Solves again in richer spaces, and compares.
Estimate estimate_error(const Finding &finding, RicherSpaces &richer,
                        const std::vector<Coordinates> &probes = {});

/// The maximum, or the minimum if that is larger in size.
double extreme_value(const std::map<std::string, double> &measures);
} // namespace furca

FURCA_BINDINGS_1_0(Estimate, it.value, it.error, it.relative, it.doubt, it.noise)
FURCA_BINDINGS_1_1(Estimate, it.value, it.error, it.relative, it.doubt, it.noise, it.scale, it.size,
                   it.field, it.changes, it.worst, it.worst_name, it.columns)

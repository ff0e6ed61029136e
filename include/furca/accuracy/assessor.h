#pragma once

#include <furca/accuracy/estimate.h>
#include <furca/accuracy/indicators.h>
#include <furca/nonlinear/eigenpairs.h>

namespace furca
{
struct AccuracySettings {
  bool estimates = true;
  bool adaptive = false;
  /// The relative accuracy wanted of reported numbers. With 0 the mesh is refined up to the budget.
  double tolerance = 1e-5;
  double budget = 0;
  /// Cells are not coarsened past the starting mesh's.
  unsigned lowest_level = 0;
};

/// A result, on the mesh that it is reported on, and what to make of it.
struct Assessment {
  Finding finding;
  std::optional<double> estimate;
  /// converged, unresolved or spurious; empty without estimates.
  std::string verdict;
  std::string advice;
};

/// Brings results to the accuracy that is asked for, and judges them.
class Assessor
{
public:
  explicit Assessor(const AccuracySettings &options) : settings(options) {}

  Assessment assess(const Finding &finding);
  Eigenpairs assess(Eigenpairs pairs);

  /// A verdict from an estimate alone.
  static Assessment judged(const Finding &finding, const Estimate &estimate);

  /// See Laboratory::adapted(). The snapshot's vectors are eigenfunctions against the weight.
  std::shared_ptr<DiscreteProblem> adapted(const Snapshot &snapshot);

  /// The same for a step in time, between two states on one mesh. Errors count against `scale`.
  std::shared_ptr<DiscreteProblem> adapted_in_time(const Snapshot &from, const State &to,
                                                   double scale);

  /// The squared relative error in the energy norm that a mesh along a branch is held to.
  double tracking_error() const;

  const AccuracySettings settings;
  RicherSpaces richer;
  /// Spent on estimates that did not steer the mesh.
  double estimate_seconds = 0;

private:
  /// Returns why not, if it cannot. Leaves the last estimate.
  std::string meet_tolerance(Finding &finding, std::optional<Estimate> &estimate);

  /// Finds a solution's index, unless it is known on this mesh. False, with advice, if it is
  /// singular.
  static bool check_isolated(Assessment &assessment, bool has_new_mesh);

  /// Refines until the indicators have fallen by `reduction`. Returns why not, if they have not.
  std::string refine(Finding &finding, double reduction);
  std::string shortfall(const DiscreteProblem &problem) const;
  void explain(Assessment &assessment, const Finding &unrefined);
  std::vector<double> eigenvalue_errors(const Eigenpairs &pairs);
};
} // namespace furca

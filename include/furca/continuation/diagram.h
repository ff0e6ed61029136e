#pragma once

// Builds a bifurcation diagram: traces branches, and switches at their branch points.

#include <furca/continuation/tracer.h>
#include <furca/nonlinear/recorder.h>

namespace furca
{
/// Traces the whole connected diagram through a solution, each branch once. It goes generation by
/// generation: teams trace the half-branches in any order, and the results are numbered in the
/// order of the list. A half-branch that an earlier one has covered is skipped.
class Diagram
{
public:
  /// `label` starts the names of its jobs.
  Diagram(ResultStore &services, JobBoard &job_board, Recorder &results,
          ContinuationSettings options, std::string label);

  /// May be called again with a solution that is not on the diagram yet.
  void explore_from(const std::string &stored_solution);

  const std::vector<SpecialPoint> &special_points() const { return special; }
  unsigned branch_count() const { return n_branches; }

  /// The solutions that the branches have at the settings' landmarks.
  const std::vector<Description> &landmark_solutions() const { return landmarks; }

private:
  /// A half-branch to be traced.
  struct PendingBranch {
    /// The special point that it leaves, and which of its half-branches it is. The first is
    /// negative for the two halves of a starting branch, of which half 0 goes forwards.
    int origin;
    unsigned half;
    /// Its number, once it has one, and how many of its entries are taken up.
    unsigned branch = 0, n_taken_up = 0;
  };

  void trace(std::vector<PendingBranch> queue, unsigned generation,
             const std::string &stored_solution);
  void take_up(PendingBranch &pending, const Trace &found, unsigned generation);
  void finish(PendingBranch &pending, const Trace &found);
  void add_special_point(const TraceEntry &entry, unsigned branch, unsigned generation);
  std::vector<PendingBranch> switch_branches();

  ResultStore &store;
  JobBoard &board;
  Recorder &recorder;
  ContinuationSettings settings;
  std::string name;

  std::vector<SpecialPoint> special;
  std::vector<Description> landmarks;
  unsigned n_branches = 0, n_starts = 0;
  /// How the halves of the latest starting branch ended.
  BranchEnd start_end;
  bool start_is_closed = false;
};
} // namespace furca

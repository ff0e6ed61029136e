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
  class Generation;

  /// Finds the half-branches of the newest branch points, and returns those points.
  std::vector<unsigned> open_branch_points();

  ResultStore &store;
  JobBoard &board;
  Recorder &recorder;
  ContinuationSettings settings;
  std::string name;

  std::vector<SpecialPoint> special;
  std::vector<Description> landmarks;
  unsigned n_branches = 0, n_starts = 0;
};
} // namespace furca

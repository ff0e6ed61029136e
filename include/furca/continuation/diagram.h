#pragma once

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
  Diagram(Laboratory &services, JobBoard &job_board, Recorder &results,
          ContinuationSettings options, std::string label);

  /// May be called again with a solution that is not on the diagram yet.
  void explore_from(const std::string &stored_solution);

  const std::vector<Junction> &special_points() const { return junctions; }

  /// The solutions that the branches have at the settings' landmarks.
  const std::vector<Description> &landmark_solutions() const { return landmarks; }

private:
  /// A half-branch to be traced.
  struct Lead {
    /// Negative for the two halves of a starting branch, for which port 0 is forwards.
    int junction;
    unsigned port;
    /// Its number, once it has one, and how many of its entries are taken up.
    unsigned branch = 0, n_taken_up = 0;
  };

  void trace(std::vector<Lead> leads, unsigned generation, const std::string &stored_solution);
  void take_up(Lead &lead, const Trace &found, unsigned generation);
  void finish(Lead &lead, const Trace &found);
  void add_special_point(const TraceEntry &entry, unsigned branch, unsigned generation);
  std::vector<Lead> open_junctions();

  Laboratory &laboratory;
  JobBoard &board;
  Recorder &recorder;
  ContinuationSettings settings;
  std::string name;

  std::vector<Junction> junctions;
  std::vector<Description> landmarks;
  unsigned n_branches = 0, n_starts = 0;
  /// How the halves of the latest starting branch ended.
  BranchEnd start_end;
  bool start_is_closed = false;
};
} // namespace furca

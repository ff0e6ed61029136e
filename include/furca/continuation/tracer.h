#pragma once

// Traces one half-branch from its start to its end.

#include <furca/continuation/junction.h>
#include <furca/continuation/stepper.h>
#include <furca/nonlinear/schedule.h>

namespace furca
{
/// One result along a half-branch.
struct TraceEntry {
  Role role = Role::point;
  Description description;
  /// Whether it is a crossing of one of the settings' landmarks, which is not reported.
  bool is_landmark = false;
  /// These two are set for a special point: the dimension of its kernel, and how the branch met it.
  unsigned multiplicity = 0;
  Arrival visit;
  /// The unit of u here.
  double unit = 1;

  void serialize(Archive &archive)
  {
    archive(role, description, is_landmark, multiplicity, visit, unit);
  }
};

/// All that was found along a half-branch.
struct Trace {
  std::vector<TraceEntry> entries;
  std::vector<std::string> warnings;
  /// Why it ended; empty while it goes on.
  std::string ending;
  bool failed = false;
  /// Whether it came back to where it started.
  bool closed = false;
  /// The known branch point at which it ended, and the half-branch of that along which it arrived.
  /// They are negative if there is none.
  int end_junction = -1, end_port = -1;

  /// Until it ends, these hold the packed tip and the name of the tip's snapshot.
  std::string front, front_stored;
  /// The solution that it started from, if that is a regular one.
  Description start;
  /// `n_postponed` counts the steps for which a change of mesh has been put off.
  unsigned n_points = 0, n_postponed = 0, n_saves = 0;

  void serialize(Archive &archive)
  {
    archive(entries, warnings, ending, failed, closed, end_junction, end_port);
    archive.nested(front);
    archive(front_stored, start, n_points, n_postponed, n_saves);
  }
};

/// Follows one half-branch to its end. What it finds depends on its start and on the known branch
/// points alone, so any team can do it at any time.
class Tracer
{
public:
  /// `opened` are the special points that are known so far. `label` starts the names of what it
  /// stores.
  Tracer(ResultStore &services, const ContinuationSettings &options,
         const std::vector<SpecialPoint> &opened, std::string label);

  /// Starts from a solution, towards larger parameter values if `forwards`. The solution itself is
  /// recorded by the forward half.
  void start_at(const Snapshot &solution, bool forwards);
  void start_on_half_branch(const HalfBranches &halves, unsigned number);
  /// An earlier name, which stays valid.
  void start_from_port(const HalfBranches &halves, unsigned number)
  {
    start_on_half_branch(halves, number);
  }
  void resume(const std::string &progress);

  bool has_ended() const { return !trace.ending.empty(); }
  void advance();
  void end(const std::string &reason, bool failed = false);

  const Trace &found() const { return trace; }

  /// The result if it has ended; else the progress, for which the tip is stored.
  JobRecord record();

private:
  void start_at_singular(const Path &unscaled, const Point &point, bool forwards);
  bool leave(const Path &path, const State &origin, const Direction &offset, double unit);
  void finish_opening(const State &origin, const Direction &offset);

  /// These record what lies between two points of the branch: its events and, on each stretch where
  /// the parameter does not turn, the values that are watched for.
  void pass(const Path &path, const Point &from, const std::vector<Event> &events, const Point &to);
  void pass_monotone(const Path &path, const Point &from, const Point &to, bool to_is_special);
  void pass_value(const Path &path, const Point &from, const Point &to, double value);
  void pass_event(const Path &path, const Event &event);
  void report_if_watched(const Path &path, const State &state, std::optional<unsigned> index);
  void add_point(const Path &path, const State &state, unsigned index, const Spectrum &spectrum);
  /// The values whose crossings matter, but for the bounds.
  std::vector<double> watched_values() const;
  Finding finding_of(const Path &path, const Event &event) const;
  /// Ends the branch at the tip, or warns, if the mesh does not resolve the step from there.
  void check_resolution(const Step &step);
  /// Ends the branch, with the reason, if the step failed or should not be taken.
  void end_if_stuck(const Step &step);
  bool has_come_to_rest() const;
  bool is_unbounded(double earlier_slope) const;
  /// `earlier_slope` is that of the parameter at the point before the tip.
  void check_limits(double earlier_slope = 0);
  void adapt_mesh();

  std::string place(const State &state) const;
  std::string next_name() const;

  ResultStore &store;
  const ContinuationSettings &settings;
  const ParameterRange &range;
  const std::vector<SpecialPoint> &special;
  std::string name;
  BranchTip tip;
  Trace trace;
};
} // namespace furca

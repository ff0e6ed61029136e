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
  /// At a special orbit that other branches start from, the packed tip. `visit` names its snapshot.
  std::string tip{};

  void serialize(Archive &archive)
  {
    archive(role, description, is_landmark, multiplicity, visit, unit);
    if (archive.version() >= 3)
      archive.nested(tip);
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

class CurveTracer;

/// Follows one half-branch to its end. What it finds depends on its start and on the known branch
/// points alone, so any team can do it at any time.
class Tracer
{
public:
  /// `opened` are the special points that are known so far. `label` starts the names of what it
  /// stores.
  Tracer(ResultStore &services, const ContinuationSettings &options,
         const std::vector<SpecialPoint> &opened, std::string label);
  Tracer(const Tracer &other);
  Tracer &operator=(const Tracer &) = delete;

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

  bool has_ended() const { return !found().ending.empty(); }
  void advance();
  void end(const std::string &reason, bool failed = false);

  const Trace &found() const;

  /// The result if it has ended; else the progress, for which the tip is stored.
  JobRecord record();

private:
  std::shared_ptr<CurveTracer> tracer;
};
} // namespace furca

FURCA_BINDINGS(TraceEntry, it.role, it.description, it.is_landmark, it.multiplicity, it.visit,
               it.unit)

#pragma once

// Hands out curves of any kind as jobs, and joins what is found on them into a diagram.

#include "tracer.h"

#include <furca/nonlinear/recorder.h>

#include <set>

namespace furca
{
/// Where a diagram keeps its states, its jobs and its results.
struct DiagramServices {
  ResultStore &store;
  JobBoard &board;
  Recorder &recorder;
};

/// A curve to be traced, or one half of it.
struct Departure {
  /// The name of its job.
  std::string name;
  /// The number of the solution that it leaves, or 0.
  unsigned origin;
  std::function<void(CurveTracer &)> start;
  /// The backward half of a curve follows the forward one in a list, and is left out if that is a
  /// loop.
  enum class Part { whole, forwards, backwards } part = Part::whole;
  /// Whether the results so far have the curve already. Once true, it must stay true.
  std::function<bool()> is_covered = [] { return false; };
  /// For a kind of curve that is stored with more than a steady branch is.
  CurveMaker make_curve = nullptr;
};

/// Teams trace a list of departures in any order, and the results are numbered in the order of the
/// list. A subclass for each kind of curve says what follows from those results.
class Departures
{
public:
  /// `noun` names a curve in messages. `count` is the number of curves so far.
  Departures(const DiagramServices &services, const ContinuationSettings &options, std::string noun,
             unsigned &count)
      : store(services.store), board(services.board), recorder(services.recorder),
        settings(options), kind(std::move(noun)), n_curves(count)
  {
  }
  virtual ~Departures() = default;

  void trace(const std::vector<Departure> &list, const std::vector<SpecialPoint> &known = {});

protected:
  virtual void add_point(unsigned number, const Description &point, bool backwards)
  {
    recorder.add_branch_point(number, point, backwards);
  }
  /// Returns the special point's number, which it may have had before.
  virtual unsigned add_special_point(std::size_t job, unsigned number, const TraceEntry &entry) = 0;
  virtual void add_landmark(std::size_t job, const TraceEntry &entry) = 0;
  /// Sees a job's whole result, and may reword its ending. `number` is 0 if the result has no row.
  virtual void note_end(std::size_t /*job*/, unsigned /*number*/, Trace &) {}
  /// It may amend the incidences, which are recorded next.
  virtual void end_curve(std::size_t /*job*/, const BranchEnd &end, std::vector<Incidence> &)
  {
    recorder.end_branch(end);
  }

  /// These read a job's record, which an earlier release may have written.
  virtual Trace unpacked(std::size_t /*job*/, const std::string &bytes)
  {
    return unpack<Trace>(bytes);
  }
  virtual void resume(CurveTracer &tracer, const Departure &departure,
                      const std::string &bytes) const
  {
    tracer.resume(bytes, departure.make_curve);
  }

  ResultStore &store;
  JobBoard &board;
  Recorder &recorder;
  const ContinuationSettings settings;

private:
  void take_up(std::size_t job, const Departure &departure, const Trace &found);
  void finish(std::size_t job, const Departure &departure, Trace found);

  std::string kind;
  unsigned &n_curves;
  /// The curve that is being taken up, and how many entries of its present job are.
  BranchEnd current;
  std::size_t n_taken_up = 0;
  /// The rows of that curve so far, and its special points in their order along it.
  unsigned n_rows = 0;
  std::vector<Incidence> incidences;
  /// The backward halves of loops.
  std::set<std::size_t> needless;
};
} // namespace furca

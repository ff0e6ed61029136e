#pragma once

// Traces any Curve from its start to its end, and records what lies on it.

#include "curve.h"

namespace furca
{
/// Makes a curve of some kind on a problem, for Curve::serialize() to fill. Null for steady states.
using CurveMaker = std::function<std::shared_ptr<Curve>(const std::shared_ptr<Problem> &)>;

/// What it finds depends on its start and on the known special points alone, so any team can trace
/// a curve at any time. A function of the curve's kind starts it by setting the tip.
class CurveTracer
{
public:
  /// `known` are the special points of steady states so far. `label` starts the names of what is
  /// stored.
  CurveTracer(ResultStore &services, const ContinuationSettings &options,
              const std::vector<SpecialPoint> &known, std::string label)
      : store(services), settings(options), special(known), name(std::move(label))
  {
  }

  /// Records a solution that the curve starts from.
  void pass_start(const Path &path, const Point &point);
  /// Makes the curve end when it comes back to the tip, which it leaves in this direction, or at
  /// once if that leads out of the range.
  void watch_for_loop(bool forwards);
  /// Records the stretch from a special point to the tip, which is the first point beside it.
  void open_from(const Point &origin);
  void pass_event(const Path &path, Event event);
  void add_point(const Path &path, Event event);

  /// Takes one step or, where searches for modes are costly, a few with one search at their end.
  void advance();
  void end(const std::string &reason, bool failed = false);
  bool has_ended() const { return !trace.ending.empty(); }
  void warn(const std::string &message) { trace.warnings.push_back(message); }
  bool has_warned(const std::string &opening) const;
  void warn_once(const std::string &opening, const std::string &rest)
  {
    if (!has_warned(opening))
      warn(opening + rest);
  }
  /// Moves the tip to the adaptive meshes that the store chooses for it.
  void adapt_mesh();

  /// The result if the curve has ended; else the progress, for which the tip is stored.
  JobRecord record();
  void resume(const std::string &progress, const CurveMaker &make_curve);
  /// Stores the vectors of a tip, and returns the rest of it.
  std::string save(const std::string &stored, BranchTip saved) const;
  BranchTip load(const std::string &stored, const std::string &bytes,
                 const CurveMaker &make_curve) const;

  std::string place(const State &state) const { return curve_of(tip.path).place(*this, state); }
  /// The name under which the next entry is stored.
  std::string next_name() const;

  ResultStore &store;
  const ContinuationSettings &settings;
  const std::vector<SpecialPoint> &special;
  BranchTip tip;
  Trace trace;

private:
  /// Counts its steps, and returns whether a search has confirmed them all.
  bool advance_with_followed_modes(unsigned &n_steps);
  /// Records a step of resolved_step(), or its failure.
  void take_up(Step step, const std::shared_ptr<Problem> &next_space);

  /// Records what lies between a point and the next tip: the events and, on each stretch where the
  /// parameter does not turn, the values that are watched for. The tip is then the next one.
  void pass(const Point &from, const std::vector<Event> &events, BranchTip next);
  void pass_monotone(const Point &from, const Point &to, bool to_is_special);
  void pass_value(const Point &from, const Point &to, double value);
  void report_if_watched(const Path &path, const Point &point);

  void check_limits(const BranchTip *before);
  /// A step in a space that resolves its end too, if the program chooses the space. A step that
  /// finds its space wanting is taken again, so nothing is recorded of a poor one. If the space is
  /// nearly good enough, the step stands, and the better one for the next step is returned with it.
  std::pair<Step, std::shared_ptr<Problem>> resolved_step();
  /// Returns false if there is no such problem, or if the change is put off.
  bool move_tip_to(const std::shared_ptr<Problem> &problem);
  /// See moved_to_mesh().
  std::optional<BranchTip> moved_tip(const std::shared_ptr<Problem> &problem, bool insist) const;

  /// The values whose crossings matter, but for the bounds.
  std::vector<double> watched_values() const;
  bool is_back_at_start(const State &crossing, bool forwards) const;
  bool has_met(const Path &path, const Event &event, const Description &here) const;

  std::string name;
};
} // namespace furca

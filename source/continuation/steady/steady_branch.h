#pragma once

// A branch of steady states, as a Curve. Its test functions are the eigenvalues next to zero.

#include "continuation/tracer.h"

#include <furca/continuation/path.h>
#include <furca/nonlinear/laboratory.h>

namespace furca
{
class SteadyBranch : public Curve
{
public:
  // These are in steady_branch.cc.
  std::vector<Vector> pins(const Path &path, const State &state) override;
  Spectrum spectrum(const Path &path, const State &state, const Spectrum &nearby) override;
  void analyse(const Path &path, Point &point, const Spectrum &nearby) override;
  bool may_follow_modes(const BranchTip &tip) override;
  bool confirm_modes(BranchTip &tip) override;
  double conditioning(const Point &point) const override;
  double longest_step(const BranchTip &tip) const override;
  const char *find_events(const Segment &segment, Point &end, bool is_on_bound,
                          Step &step) override;

  // This is in symmetric_states.cc.
  bool hold_modes(BranchTip &tip) override;

  // These are in steady_course.cc.
  Description describe(CurveTracer &tracer, const Path &path, const Event &event) override;
  bool arrive(CurveTracer &tracer, const Path &path, Event &event, const Description &here,
              TraceEntry &entry) override;
  bool is_same(const CurveTracer &tracer, const Description &known, const Description &here,
               const Snapshot &state, double unit) const override;
  void check_step(CurveTracer &tracer, const Step &step) override;
  void check_limits(CurveTracer &tracer, const BranchTip *before) override;
  std::pair<Snapshot, std::vector<double>> to_resolve(const BranchTip &tip) const override;
  void prepare_step(CurveTracer &tracer, const BranchTip &before) override;
};

/// Starts from a solution, towards larger parameter values if `forwards`. The solution itself is
/// recorded by the forward half. The two halves may share its spectrum, which the first one finds.
void start_at_solution(CurveTracer &tracer, const Snapshot &solution, bool forwards,
                       std::optional<Spectrum> &spectrum);
void start_on_half_branch(CurveTracer &tracer, const HalfBranches &halves, unsigned number);

/// The modes that give the index and the special points, with their eigenvalues.
std::pair<std::vector<Vector>, std::vector<double>> low_modes(const Spectrum &spectrum);

/// The real modes that are within a step of zero, of which held_loads() chooses some.
std::vector<Vector> modes_to_hold(const Spectrum &spectrum);

enum class Resolution {
  adequate,
  /// A layer is too thin for the mesh. The points are inaccurate, but the diagram stands.
  thin_layer,
  /// A peak is too narrow for the mesh, which then makes folds and branch points of its own.
  narrow_peak
};

/// Solves for the point again in a richer space, if the cells are large beside the lengths that the
/// source sets. Unless `is_thorough`, they must be very large. `limit` is the relative change that
/// is too much. The special points in the step before it, which has the length `step`, must be
/// found again too. The problem must be linearised at or near the point.
Resolution resolution_at(ResultStore &store, const Path &path, const Point &point, double step,
                         const std::vector<Finding> &special_points, double limit,
                         bool is_thorough);
} // namespace furca

#pragma once

// A curve whose unknowns are several vectors of one problem, side by side, and a few more numbers.
// As a Problem it is solved by the same Newton method as a steady state is.

#include "continuation/tracer.h"
#include "nonlinear/linearization.h"

#include <furca/nonlinear/homotopy.h>

namespace furca
{
/// A state's u has the blocks, of which the first is a state of the base problem. The numbers that
/// are no parameters of the base problem follow its parameters.
class AugmentedCurve : public Curve,
                       public ProblemWrapper,
                       public std::enable_shared_from_this<AugmentedCurve>
{
public:
  /// `free` is the path's parameter, and the base problem has `count` parameters.
  AugmentedCurve(std::shared_ptr<Problem> original, FreeParameter free, unsigned count,
                 unsigned blocks)
      : ProblemWrapper(std::move(original)), along(free), n_parameters(count), n_blocks(blocks)
  {
  }

  Path path()
  {
    return {shared_from_this(), along.index, {unit, along.scale}, 0, shared_from_this()};
  }
  const std::shared_ptr<Problem> &problem() const { return base; }
  std::vector<Vector> split(const Vector &whole) const;
  /// The base problem's state that has u, at the parameters of a state of the curve.
  State state_with(Vector u, const State &state) const;
  State first_block(const State &state) const
  {
    return state_with(std::move(split(state.u)[0]), state);
  }
  /// Fits the units to a tip of this curve.
  void rescale(BranchTip &tip);

  /// The first step from a regular point is this short, since its test functions have no slopes
  /// yet.
  static constexpr double probing_step = 0.01;

  /// The changes of u and of the path's parameter that have the length 1.
  double unit = 1;
  FreeParameter along;
  unsigned n_parameters, n_blocks;

  // As a Problem, it has the base problem's norms on each block.
  Vector zero_vector() const override;
  Vector homogeneous(Vector v) const override;
  Vector in_step_units(Vector v) const override;
  void apply_weight(const Vector &v, Vector &result) override;
  void invert_weight(const Vector &load, Vector &result) override;
  double local_defect(const Vector &residual) override;
  bool is_symmetric() const override { return false; }
  /// A difference of residuals, which takes in a mass that changes with the parameter too.
  bool parameter_derivative(const State &state, unsigned parameter, Vector &result) override;

  // As a Curve, it has test functions without slopes. Those of the last step stand in for them.
  double conditioning(const Point &) const override;
  double longest_step(const BranchTip &tip) const override;
  const char *find_events(const Segment &segment, Point &end, bool is_on_bound, Step &step) final;
  Snapshot in_blocks(Snapshot snapshot) const override;
  Snapshot from_blocks(Snapshot snapshot) override;
  void serialize(Archive &archive) override;

protected:
  /// Adds the events of a segment in any order; see find_events().
  virtual const char *look_within(const Segment &segment, Point &end,
                                  std::vector<Event> &events) = 0;
  /// The zero of a function between the ends of a segment, to within a length.
  std::optional<Point> locate(const Segment &segment, const TestFunction &function, double at_start,
                              double at_end, double tolerance);
  /// Whether the parameter stands still at a point, so that the sign of its slope is noise.
  bool is_vertical(const Point &point) const;
  /// Whether the parameter turns back on a segment.
  bool turns(const Segment &segment) const;
  Vector blockwise(const Vector &v,
                   const std::function<Vector(const Vector &, unsigned)> &map) const;

  /// A change of a test function that may be noise.
  double test_noise = 0;
};
} // namespace furca

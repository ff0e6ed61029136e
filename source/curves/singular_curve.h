#pragma once

// A curve of folds, of simple branch points or of Hopf points, in two parameters. The unknowns are
// the state u, a mode v, and but for a fold a second vector w. None of the systems needs a
// transposed Jacobian.
//
//   fold:          F = 0            J v = 0
//   branch point:  F + s M v = 0    J v = 0            J w + dF/dp = 0
//   Hopf point:    F = 0            J v + f M w = 0    J w - k f M v = 0
//
// They are those of Moore and Spence (1980), Mei (1989), and Roose and Hlavacek (1985).
//
// The direction dp crosses the curve in the plane of the parameters, and s is 0 unless they unfold
// the branch point. With a fixed f, the frequency is f sqrt(k). That system stays regular where k
// passes 0, which is a Bogdanov-Takens point.

#include "augmented_curve.h"

namespace furca
{
class SingularCurve : public AugmentedCurve
{
public:
  /// The path's parameter is the second of the two, so that the curve leaves a diagram along it.
  SingularCurve(Role kind, const std::shared_ptr<Problem> &original,
                const std::array<FreeParameter, 2> &free, unsigned count = 0);

  /// A guess for a point of the curve, from a state with the vectors v and w. It sets f.
  State guess_from(const Snapshot &point);
  /// The state with those vectors.
  Snapshot singular_point(const State &state) const;
  /// The function whose zero is a cusp, a Bogdanov-Takens point or a Bautin point.
  TestFunction test_function(Role special);
  double frequency(const State &state) const;

  // The equations, in singular_system.cc.
  bool residual(const State &state, Vector &result) override;
  bool linearize(const State &state, double mass_shift) override;
  void apply(const Vector &x, Vector &result) override;
  void precondition(const Vector &load, Vector &result) override;
  bool is_factorised() const override { return true; }
  void apply_metric(const Vector &v, Vector &result) override;
  Vector centred(Vector u) const override;
  double largest_value(const Vector &u) const override { return base->largest_value(split(u)[0]); }
  std::vector<double> signature(const Vector &u) override { return base->signature(split(u)[0]); }
  std::vector<Vector> conditions(const State &guess) override;
  std::vector<Vector> pins(const Path &path, const State &state) override;
  void release() override;

  // The curve, in singular_curve.cc.
  void start(CurveTracer &tracer, Snapshot point, bool forwards);
  void analyse(const Path &path, Point &point, const Spectrum &nearby) override;
  Description describe(CurveTracer &tracer, const Path &path, const Event &event) override;
  bool is_same(const CurveTracer &tracer, const Description &known, const Description &here,
               const Snapshot &state, double size) const override;
  std::string place(const CurveTracer &, const State &state) const override { return place(state); }

  void check_step(CurveTracer &tracer, const Step &step) override;
  std::pair<Snapshot, std::vector<double>> to_resolve(const BranchTip &tip) const override;
  void prepare_step(CurveTracer &tracer, const BranchTip &before) override;
  std::shared_ptr<Curve> on(const std::shared_ptr<Problem> &other) const override;
  void serialize(Archive &archive) override;

  /// Two points are the same if they differ by less than this share, which refining one may move it
  /// by.
  static constexpr double nearness = 1e-4;
  /// The ranges of the two parameters. They are needed for tracing alone.
  std::array<ParameterRange, 2> ranges;

private:
  const char *look_within(const Segment &segment, Point &end, std::vector<Event> &events) override;

  std::string place(const State &state) const;
  /// Whether two folds merge into a pitchfork on a segment, where the curve of folds has a beak
  /// too.
  bool merges_into_pitchfork(const Segment &segment);

  /// The number k, or s.
  double extra(const State &state) const { return state.parameters[n_parameters]; }
  /// The linear part of the equations of v and w.
  std::vector<Vector> mode_equations(const Linearization &at, const std::vector<Vector> &blocks,
                                     double k) const;
  /// The change of J along a vector and a direction of the parameters, as an operator.
  std::optional<Operator> curvature(const State &state, const Vector &v,
                                    std::array<double, 2> direction = {}) const;
  /// At a fold, the parts of these loads that lie outside the range of J.
  std::vector<double> kernel_shares(const State &state, const std::vector<Vector> &loads);

  Role role;
  double f = 1;
  /// The direction dp, in units of the two parameters' scales.
  std::array<double, 2> across{1, 0};
  unsigned n_broken = 0;

  /// The latest linearisation, with its k and the derivatives of the mode equations by u.
  std::shared_ptr<const Linearization> at_state;
  double linearized_k = 1;
  std::vector<Operator> curvatures;
  /// The load M v, and the inverses and the root of k that a correction keeps from its start.
  Vector unfolding_load;
  std::shared_ptr<ShiftedInverse> of_state, of_mode;
  double preconditioned_root = 1;
};
} // namespace furca

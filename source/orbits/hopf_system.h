// Declares the equations of a Hopf point in two parameters.
#pragma once

#include "arc.h"
#include "stability/shifted_solves.h"

namespace furca
{
/// The unknowns are the state u, two vectors v and w, both parameters, and k = (frequency / f)^2
/// for a fixed f. The equations are F(u) = 0, J v + f M w = 0 and J w - k f M v = 0. They stay
/// regular where k passes 0, which is a Bogdanov-Takens point.
class HopfSystem : public Arc
{
public:
  /// The first two numbers are the parameters.
  static constexpr unsigned squared_frequency = 2;

  HopfSystem(std::shared_ptr<Problem> equations, std::vector<double> values,
             const std::array<FreeParameter, 2> &free, double reference_frequency);

  /// The same equations on another mesh, and a point in their unknowns, which is not corrected.
  std::pair<std::unique_ptr<HopfSystem>, ArcPoint> on(const std::shared_ptr<Problem> &other,
                                                      const ArcPoint &point) const;

  State state(const Unknowns &x) const;
  double frequency(const Unknowns &x) const;
  /// Throws NumericalError if it cannot be found.
  double lyapunov_coefficient(const Unknowns &x);

  void apply(const Vector &x, Vector &result) override;
  void precondition(const Vector &residual, Vector &result) override;
  bool is_factorised() const override { return true; }

private:
  bool residual(const Unknowns &x, Vector &result) override;
  bool linearize(const Unknowns &x) override;
  bool prepare_preconditioner(const Unknowns &x) override;
  void release() override
  {
    curvatures = {};
    of_state.reset();
    of_mode.reset();
  }
  std::vector<Vector> conditions(const Unknowns &guess) override;
  Vector metric_times(const Vector &x) override;

  /// The equations of v and w, at the state last linearised.
  std::array<Vector, 2> mode_equations(const Vector &v, const Vector &w, double k) const;

  std::vector<double> parameters;
  std::array<unsigned, 2> indices;
  double f, linearized_k = 1, preconditioned_root = 1;
  /// The derivatives of J v and of J w by u.
  std::array<Operator, 2> curvatures;
  std::unique_ptr<ShiftedInverse> of_state, of_mode;
};
} // namespace furca

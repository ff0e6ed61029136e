#pragma once

// A branch of periodic orbits, by harmonic balance. The blocks are the coefficients of a Series,
// and the one further number is the angular frequency w. The equations are the harmonics of w M
// du/dphase + F(u), with the integral phase condition of Doedel (1981).

#include "curves/augmented_curve.h"
#include "series.h"

namespace furca
{
class OrbitSystem;

/// An orbit along a branch has a Series::tail() below this.
constexpr double tail_along_branch = 1e-4;

/// An orbit with the system that it solves. The eigenvalues of its spectrum are its Floquet
/// multipliers.
struct Orbit {
  std::shared_ptr<OrbitSystem> system;
  Point point;

  double parameter() const;
  double period() const;
  Series series() const;
  State state_at(double phase) const;
  double amplitude() const;

  /// The same orbit on another mesh or with other harmonics, at the same parameter if
  /// `holds_parameter`.
  [[nodiscard]] std::optional<Orbit> on(const std::shared_ptr<Problem> &problem,
                                        unsigned n_harmonics, bool holds_parameter) const;
  /// The orbit with enough harmonics for its Series::tail() to be below `tolerance`, or with the
  /// most that are affordable.
  [[nodiscard]] std::optional<Orbit> resolved(double tolerance, bool holds_parameter) const;
};

/// An orbit to be described.
struct OrbitFinding {
  Orbit orbit;
  Role role = Role::point;
  /// For a special point, the place of its critical multiplier.
  unsigned place = 0;
  /// Whether it is a fold at which the parameter turns. On a canard, the multiplier alone shows a
  /// fold.
  bool is_turn = false;
};

/// Measures, judges and stores an orbit under a name.
using OrbitDescriber = std::function<Description(OrbitFinding, const std::string &)>;

class OrbitSystem : public AugmentedCurve
{
public:
  OrbitSystem(const std::shared_ptr<Problem> &original, const ParameterRange &range,
              OrbitDescriber describer);

  /// Gives the system its sizes from a first orbit, and returns that orbit's state. `steady` has
  /// the parameters.
  State guess_from(State steady, const Series &u, double frequency);
  /// The same equations with other harmonics, on the same or another mesh.
  std::shared_ptr<OrbitSystem> like(const std::shared_ptr<Problem> &other,
                                    unsigned harmonics) const;
  /// A vector of another system in this one's unknowns.
  Vector carried(const OrbitSystem &from, const Vector &x) const;
  /// Holds each continuous symmetry that moves `shape` other than in time.
  void hold_symmetries(const State &shape);

  unsigned n_harmonics() const { return n_blocks / 2; }
  Series series(const Vector &x) const { return {split(x)}; }
  double frequency(const State &state) const { return state.parameters[n_parameters]; }

  /// The function whose zero is a special point: the parameter's slope at a turn, or else minus the
  /// logarithm of the modulus of a multiplier.
  TestFunction test_function(bool is_turn, unsigned place, bool is_precise);

  // The equations, in orbit_system.cc.
  bool residual(const State &state, Vector &result) override;
  bool linearize(const State &state, double mass_shift) override;
  void apply(const Vector &x, Vector &result) override;
  void precondition(const Vector &load, Vector &result) override;
  /// The border cannot be eliminated, since at the mean state a parameter need not act on the
  /// oscillation.
  bool is_factorised() const override { return false; }
  double newton_tolerance() const override;
  void apply_metric(const Vector &x, Vector &result) override;
  Vector centred(Vector x) const override;
  double largest_value(const Vector &x) const override
  {
    return base->largest_value(series(x).at(0));
  }
  /// It is the same for all phases of an orbit.
  std::vector<double> signature(const Vector &x) override;
  std::vector<Vector> symmetry_loads(const Vector &x) override;
  std::vector<Vector> conditions(const State &guess) override;
  std::vector<Vector> pins(const Path &path, const State &state) override;
  void release() override;

  // The branch, in orbit_course.cc.
  /// Makes an orbit the tracer's tip.
  void begin(CurveTracer &tracer, const Point &first);
  void analyse(const Path &path, Point &point, const Spectrum &nearby) override;
  double longest_step(const BranchTip &tip) const override;
  Description describe(CurveTracer &tracer, const Path &path, const Event &event) override;
  bool arrive(CurveTracer &tracer, const Path &own, Event &event, const Description &here,
              TraceEntry &entry) override;
  bool is_same(const CurveTracer &tracer, const Description &known, const Description &here,
               const Snapshot &state, double size) const override;
  void check_step(CurveTracer &tracer, const Step &step) override;
  void refine(CurveTracer &tracer) override;
  void check_limits(CurveTracer &tracer, const BranchTip *before) override;
  void prepare_step(CurveTracer &tracer, const BranchTip &before) override;
  void serialize(Archive &archive) override;

  /// The places, among symmetry_loads(), of those that are held.
  std::vector<unsigned> held;
  /// The amplitude and the period of the first orbit of the branch.
  double first_amplitude = 0, first_period = 0;

private:
  const char *look_within(const Segment &segment, Point &end, std::vector<Event> &events) override;
  Orbit orbit(const Point &point) { return {{shared_from_this(), this}, point}; }
  /// The harmonics of the samples, plus w M du/dphase.
  Vector balance(const std::vector<Vector> &samples, const Series &u, double rate) const;
  /// The largest angle by which a held symmetry would move an orbit in a period.
  double drift(const State &state);

  std::string parameter_name;
  OrbitDescriber describe_orbit;
  /// J at each sample, and the frequency, as last linearised.
  std::vector<std::shared_ptr<const Linearization>> jacobians;
  double linearized_frequency = 0;
  /// For each harmonic k, an inverse of J + i k w M at the mean state.
  std::vector<std::shared_ptr<ShiftedInverse>> inverses;
};
} // namespace furca

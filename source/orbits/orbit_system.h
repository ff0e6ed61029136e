// Declares the equations of a periodic orbit, by harmonic balance.
#pragma once

#include "arc.h"
#include "series.h"
#include "stability/shifted_solves.h"

#include <cmath>

namespace furca
{
/// The unknowns are the coefficients of a Series, the parameter, and the angular frequency w. The
/// equations are the harmonics of w M du/dphase + F(u), and a phase condition.
class OrbitSystem : public Arc
{
public:
  enum Number : unsigned { parameter, frequency };

  /// `values` are those of all parameters, of which `free` is an unknown.
  OrbitSystem(std::shared_ptr<Problem> equations, std::vector<double> values, FreeParameter free,
              unsigned harmonics);

  /// The same equations with other harmonics, on the same or another mesh.
  std::unique_ptr<OrbitSystem> like(const std::shared_ptr<Problem> &other,
                                    unsigned harmonics) const;
  /// A point of another system in this one's unknowns. It is not corrected.
  ArcPoint carried(const OrbitSystem &from, const ArcPoint &point);

  /// Adds a phase condition for each continuous symmetry that moves `shape` other than in time, and
  /// with it a number that takes up what a mesh breaks of the symmetry. `point` gets those numbers.
  void hold_symmetries(const Vector &shape, ArcPoint &point);

  /// For each continuous symmetry of the problem, the load of the rate at which it changes x.
  std::vector<Vector> symmetry_loads(const Vector &x) const;

  Series series(const Vector &x) const;
  State state(const Unknowns &orbit, Vector u) const;
  /// The root of the mean square of what an orbit's oscillation shares with that of `like`.
  double amplitude(const Unknowns &orbit, const Unknowns &like);

  void apply(const Vector &x, Vector &result) override;
  void precondition(const Vector &residual, Vector &result) override;
  /// The border cannot be eliminated, since at the mean state a parameter need not act on the
  /// oscillation.
  bool is_factorised() const override { return false; }

  const unsigned n_harmonics;
  /// The places, among symmetry_loads(), of those that are held.
  std::vector<unsigned> held;

private:
  bool residual(const Unknowns &x, Vector &result) override;
  bool linearize(const Unknowns &x) override;
  bool prepare_preconditioner(const Unknowns &x) override;
  void release() override
  {
    jacobians.clear();
    inverses.clear();
  }
  std::vector<Vector> conditions(const Unknowns &guess) override;
  Vector metric_times(const Vector &x) override;

  /// The harmonics of the samples, plus w M du/dphase.
  Vector balance(const std::vector<Vector> &samples, const Series &u, double rate) const;

  std::vector<double> parameters;
  unsigned index;
  /// J at each sample, and the frequency, as last linearised.
  std::vector<std::shared_ptr<const Linearization>> jacobians;
  double linearized_frequency = 0;
  /// For each harmonic k, an inverse of J + i k w M at the mean state.
  std::vector<std::shared_ptr<ShiftedInverse>> inverses;
};

/// An orbit with the system that it solves.
struct Orbit {
  std::shared_ptr<OrbitSystem> system;
  ArcPoint point;

  double parameter() const { return point.at.extra[OrbitSystem::parameter]; }
  double period() const { return 2 * M_PI / point.at.extra[OrbitSystem::frequency]; }
  Series series() const { return system->series(point.at.main); }
  State state_at(double phase) const { return system->state(point.at, series().at(phase)); }

  /// The same orbit on another mesh or with other harmonics. It keeps its parameter if
  /// `holds_parameter`.
  [[nodiscard]] std::optional<Orbit> on(const std::shared_ptr<Problem> &problem,
                                        unsigned n_harmonics, bool holds_parameter) const;
  /// The orbit with enough harmonics for its Series::tail() to be below `tolerance`, or with the
  /// most that are affordable.
  [[nodiscard]] std::optional<Orbit> resolved(double tolerance, bool holds_parameter) const;
};
} // namespace furca

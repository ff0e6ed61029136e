#pragma once

// Describes the points of a branch, and the cubic that joins two of them.

#include <furca/algebra/eigensolver.h>
#include <furca/nonlinear/slice.h>

namespace furca
{
class Curve;

/// A change of u and of the continuation parameter.
struct Direction {
  Vector u;
  double parameter = 0;
  /// The changes of the further parameters that are unknown on a Curve. Missing ones are zero.
  std::vector<double> others{};

  void add(double factor, const Direction &other);
};

Direction operator*(double factor, Direction direction);

/// The changes of u and of the parameter that count as length 1.
struct Scales {
  double u = 1;
  double parameter = 1;
};

/// A solution on a branch, with its unit tangent and, once analysed, its stability.
struct Point {
  State state;
  Direction tangent;
  Spectrum spectrum;
  /// The rate of change of each eigenvalue along the tangent.
  std::vector<double> slopes;

  /// It is 0 if the spectrum has a `failure`.
  unsigned index() const;
  /// The size of the eigenvalue nearest zero.
  double smallest_eigenvalue() const;
};

/// A problem with one free parameter and a measure of length: the space in which a branch runs.
struct Path {
  std::shared_ptr<Problem> problem;
  unsigned parameter = 0;
  Scales scales;
  /// How many continuous symmetries the solutions on this branch break.
  unsigned n_broken = 0;
  /// Null for a branch of steady states. The class is internal to the library.
  std::shared_ptr<Curve> curve{};
  /// Loads that keep a symmetric state from giving way where its mesh is less symmetric.
  std::vector<Vector> held{};
  /// Whether analyse() only follows the modes nearby. A search must then confirm what it finds.
  bool follows_modes = false;

  double value(const State &state) const { return state.parameters[parameter]; }
  State moved(State state, double factor, const Direction &direction) const;
  Direction difference(const State &to, const State &from) const;

  double inner(const Direction &a, const Direction &b) const;
  double length(const Direction &direction) const;
  Direction normalised(const Direction &direction) const;

  /// Corrects onto the branch within the plane normal to a unit direction; without one, at a fixed
  /// parameter.
  NewtonResult correct(State &state, const Direction *normal, const NewtonOptions &options) const;

  /// Whether the residual is small. No state becomes a row of a table unless it is.
  [[nodiscard]] bool is_solution(const State &state) const;

  /// The unit tangent on the side of the unit vector `guess`.
  [[nodiscard]] std::optional<Direction> tangent(const State &state, const Direction &guess,
                                                 double tolerance) const;

  /// The eigenvalues near and below zero. `nearby` is the spectrum of a state close by, or empty.
  Spectrum spectrum(const State &state, const Spectrum &nearby) const;

  /// The same where the state is so near that no other eigenvalue can have come to matter.
  Spectrum followed_spectrum(const State &state, const Spectrum &nearby) const;

  /// Fills in the point's spectrum and slopes.
  void analyse(Point &point, const Spectrum &nearby) const;

  /// The phase conditions that hold a state still under its broken symmetries; see
  /// ExtendedSystem::pin().
  std::vector<Vector> pins(const State &state) const;

private:
  ExtendedSystem extended_system(const State &state, const Direction *normal) const;
};

/// The cubic through two values with given slopes, on [0, 1].
struct Cubic {
  double start, end, start_slope, end_slope;

  double value(double at) const;
  double slope(double at) const;
};

/// Where in [0, 1] a function with opposite signs at the ends is zero.
double bisect(const std::function<double(double)> &function);

/// The Hermite interpolant between two points of a branch, at positions from 0 to 1.
class Segment
{
public:
  Segment(const Path &space, const Point &from, const Point &to);

  State state_at(double position) const;
  Direction tangent_at(double position) const;
  /// The second derivative by arclength at the far end.
  Direction end_curvature() const;
  Cubic parameter_cubic() const;

  /// Whether the chord runs between the two tangents, as on one smooth curve.
  bool is_smooth() const;

  /// The branch's point near a position, with an accurate tangent but no spectrum. Empty if the
  /// branch is not found close by.
  [[nodiscard]] std::optional<Point> solve_at(double position, double conditioning) const;

  const Path &path;
  const Point &a, &b;
  double length;
  /// The angle between the two tangents.
  double angle;

private:
  /// A combination of the chord and the two tangents, the latter as long as the segment.
  Direction combine(double of_chord, double of_start, double of_end) const;

  Direction chord;
};
} // namespace furca

FURCA_BINDINGS(Direction, it.u, it.parameter)
FURCA_BINDINGS(Path, it.problem, it.parameter, it.scales, it.n_broken)

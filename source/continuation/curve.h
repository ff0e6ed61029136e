#pragma once

// What the one tracer needs to know of a kind of curve: a branch of steady states, a curve of
// folds, branch points or Hopf points in two parameters, or a branch of periodic orbits. Each is
// the zero set of a Problem with one unknown too many, and is followed by pseudo-arclength steps
// (Keller, 1977).

#include <furca/continuation/tracer.h>

namespace furca
{
class CurveTracer;

class Curve
{
public:
  virtual ~Curve() = default;

  // The equations, beyond those of the path's problem. That problem has the metric too.

  /// The parameters that are unknown beside the path's own.
  std::vector<FreeParameter> numbers;
  /// For each of those numbers, a load whose product with u stays what it is at `guess`. Each
  /// product changes by about 1 if u changes by its unit.
  virtual std::vector<Vector> conditions(const State & /*guess*/) { return {}; }
  /// See Path::pins().
  virtual std::vector<Vector> pins(const Path &path, const State &state) = 0;
  /// Drops what earlier solves have set up, so that the next depends on its start alone.
  virtual void release() {}

  // The test functions, which are the values of a point's spectrum.

  /// See Path::spectrum() and Path::analyse(). A curve may leave the first to describe().
  virtual Spectrum spectrum(const Path &, const State &, const Spectrum & /*nearby*/) { return {}; }
  virtual void analyse(const Path &path, Point &point, const Spectrum &nearby) = 0;
  /// Whether the next few steps are to do without a search for modes; see Path::follows_modes.
  virtual bool may_follow_modes(const BranchTip &) { return false; }
  /// Gives a tip the spectrum of a search, and returns whether that agrees with the one it had.
  virtual bool confirm_modes(BranchTip &) { return true; }
  /// What to tell the linear solver near a point; see NewtonOptions::conditioning.
  virtual double conditioning(const Point &point) const = 0;
  /// The longest step in which no zero of a test function can hide.
  virtual double longest_step(const BranchTip &tip) const = 0;
  /// Gives `step` the special points on a segment that ends at `end`, in order. Returns why a
  /// shorter step is needed, or null.
  virtual const char *find_events(const Segment &segment, Point &end, bool is_on_bound,
                                  Step &step) = 0;

  // The results.

  /// Measures, judges and stores a point, a solution or a special point, as the event's role says.
  virtual Description describe(CurveTracer &tracer, const Path &path, const Event &event) = 0;
  /// Stores what it takes to start other curves from a special point, and gives the event its
  /// ending if it has one. Returns false if the point is listed already.
  virtual bool arrive(CurveTracer &, const Path &, Event &, const Description & /*here*/,
                      TraceEntry &)
  {
    return true;
  }
  /// Whether a known result is the one at a state, which `here` describes.
  virtual bool is_same(const CurveTracer &tracer, const Description &known, const Description &here,
                       const Snapshot &state, double unit) const = 0;
  virtual std::string place(const CurveTracer &tracer, const State &state) const;

  // The course of the curve. These functions may end it or warn.

  /// Sets Path::held, which follows from the tip and so is not saved. Returns whether the curve may
  /// hold any modes, at this tip or at another.
  virtual bool hold_modes(BranchTip &) { return false; }
  /// Looks at a step before it is taken up, or at its failure.
  virtual void check_step(CurveTracer &, const Step &) {}
  /// May give a new tip a better discretisation before it is recorded.
  virtual void refine(CurveTracer &) {}
  /// `before` is the tip of the step before, if there was one.
  virtual void check_limits(CurveTracer &, const BranchTip * /*before*/) {}
  /// The state at a point and the modes that the mesh must have there, as functions of the finite
  /// element problem, with the eigenvalues of those modes.
  virtual std::pair<Snapshot, std::vector<double>> to_resolve(const BranchTip &) const
  {
    return {};
  }
  /// Fits the mesh and the scales to the tip, for the next step.
  virtual void prepare_step(CurveTracer &tracer, const BranchTip &before) = 0;

  // Meshes and storage.

  /// The same vectors as ones of the finite element problem, and back.
  virtual Snapshot in_blocks(Snapshot snapshot) const { return snapshot; }
  virtual Snapshot from_blocks(Snapshot snapshot) { return snapshot; }
  /// The same kind of curve for that problem on another mesh; null for steady states.
  virtual std::shared_ptr<Curve> on(const std::shared_ptr<Problem> &) const { return nullptr; }
  /// Packs all that the constructor was not given.
  virtual void serialize(Archive &) {}
};

Curve &curve_of(const Path &path);

/// The point that Newton's method finds from a guess, in the plane normal to the unit vector
/// `heading` or else at a fixed parameter. Its tangent is on the side of `heading`.
std::optional<Point> point_near(const Path &path, State guess, const Direction &heading,
                                const NewtonOptions &options, double tangent_tolerance,
                                bool holds_parameter = false);

/// Whether the index is known at both points, and is not the same.
inline bool differ_in_index(const Point &a, const Point &b)
{
  return a.spectrum.failure.empty() && b.spectrum.failure.empty() && a.index() != b.index();
}

/// The event's places, without those that only complete a Jordan block.
std::vector<unsigned> eigenvector_places(const Event &event);

using TestFunction = std::function<double(const Point &)>;

/// Lengths are those of the path.
struct SecantOptions {
  double first_move = 1e-4;
  /// A move below this is made along the tangent alone, which leaves about its square.
  double last_move = 1e-6;
  /// A zero that is farther along the curve is another one.
  double farthest = 0.3;
  double tangent_tolerance = 1e-10;
  unsigned most_moves = 12;
};

/// The zero of a function near a point of a curve, by the secant method.
std::optional<Point> zero_near(const Path &path, Point point, const TestFunction &function,
                               const SecantOptions &options);

/// The tip with its vectors on another curve of the same kind, or on another mesh. It is not
/// corrected.
BranchTip carried_tip(const BranchTip &tip, const std::shared_ptr<Problem> &problem,
                      const std::shared_ptr<Curve> &curve);
} // namespace furca

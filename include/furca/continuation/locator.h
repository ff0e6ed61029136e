#pragma once

// Locates the special points within one step along a branch.

#include <furca/continuation/path.h>
#include <furca/nonlinear/laboratory.h>

namespace furca
{
/// A located special point on a branch. A *place* is the number of an eigenvalue in a sorted
/// spectrum.
struct Event {
  Role role = Role::fold;
  /// Its tangent is that of the branch being followed.
  Point point;
  /// The places in the point's spectrum of the eigenvalues that vanish here.
  std::vector<unsigned> places;
  /// The tangent of a branch through the point along which the parameter moves. It differs from the
  /// point's own when a pitchfork is reached from the side.
  Direction primary;
  /// What the user should know of the place, and why the curve ends there, if it does.
  std::string warning{}, ending{};

  std::vector<Vector> kernel() const;
  /// The Morse index without the kernel.
  unsigned index() const;
};

/// The special points of one step, in order.
struct [[nodiscard]] DetectedEvents {
  std::vector<Event> events;
  /// False if the step's ends do not lie on one smooth branch, or it could not be searched.
  bool succeeded = true;
  /// Whether the ends lie on two branches that come close without meeting.
  bool near_miss = false;
};

/// Locates every special point on a step, with the detectors in source/continuation/events.
DetectedEvents find_special_points(const Segment &step);

/// The places of the eigenvalues that are zero to solver accuracy, with their images under the
/// problem's continuous symmetries, which a mesh splits off slightly.
std::vector<unsigned> kernel_places(Problem &problem, const Spectrum &spectrum,
                                    double threshold = 1e-7);

/// How a singular state answers a change of the parameter: J z + F_parameter = 0 up to the kernel.
struct SingularResponse {
  /// (z, 1), with z orthogonal to the kernel.
  Direction direction;
  /// Whether the equation holds in the kernel too, as at a branch point and unlike at a fold.
  bool is_solvable;
};

[[nodiscard]] std::optional<SingularResponse>
singular_response(const Path &path, const State &state, const std::vector<Vector> &kernel);

/// The branch's solution with this value of the parameter, between two points whose values bracket
/// it and between which the parameter does not turn.
[[nodiscard]] std::optional<State> solve_crossing(const Path &path, const Point &a, const Point &b,
                                                  double value);

// Earlier names, which stay valid.
using Survey = DetectedEvents;
} // namespace furca

FURCA_BINDINGS(Event, it.role, it.point, it.places, it.primary)

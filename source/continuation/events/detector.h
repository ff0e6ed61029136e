#pragma once

// The interface of one kind of special point: how it is suspected, located, and found again on
// another mesh. Each kind is one file in this folder.

#include "base/registry.h"
#include "stability/modes.h"
#include "test_functions.h"

#include <furca/continuation/locator.h>

namespace furca
{
/// A stretch of a branch so short that the interpolant between its ends is as good as the branch.
/// Newton's method is singular at a branch point, so such points are located on the interpolant.
struct Bracket {
  struct Candidate {
    double position;
    Event event;
  };

  /// The interpolant at a position, with its spectrum. `nearby` is a start for that.
  Point point_at(double position, const Spectrum &nearby) const;

  /// Adds the point as a branch point, if it has eigenvalues below `threshold`. Returns whether it
  /// has.
  bool add_candidate(double position, Point point, double threshold);

  /// Whether a candidate's kernel has the eigenvalue with this place.
  bool has_candidate_for(unsigned place) const;

  /// The candidate at the place where the parameter turns; the end of the list if there is none.
  std::vector<Candidate>::iterator candidate_at_turn();

  /// Whether the interpolant solves the equation at a state, as it does not between two branches.
  bool is_solution(const State &state) const;

  const Segment &segment;
  const TestFunctions &tests;
  /// At first, one for each place where eigenvalues change sign. Detectors say what they are.
  std::vector<Candidate> candidates;
  /// A detector sets these: if it has accounted for the turn of the parameter; if the ends lie on
  /// two branches that come close without meeting; and if the bracket must be searched in two
  /// parts.
  bool has_explained_turn = false, is_near_miss = false;
  std::optional<Point> split_at;
  mutable ModeFollower follower{};
};

class Detector
{
public:
  Detector(Role kind, const char *type) : role(kind), name(type) {}
  virtual ~Detector() = default;

  /// The earliest position on a segment at which there may be such a point.
  virtual std::optional<double> suspect(const Segment &, const TestFunctions &) const
  {
    return std::nullopt;
  }

  /// Locates the point without a bracket, if it alone explains all that the test functions show.
  virtual std::optional<Event> locate_alone(const Segment &, const TestFunctions &) const
  {
    return std::nullopt;
  }

  /// Claims or adds the candidates of its kind. Detectors are called in their order.
  virtual void examine(Bracket &) const {}

  /// Corrects a finding that was carried to another mesh; see relocate().
  [[nodiscard]] virtual bool relocate(Finding &finding, bool second_order) const = 0;

  const Role role;
  /// Its `type` in the tables.
  const char *const name;
};

using DetectorRegistration = Registration<std::unique_ptr<const Detector>>;

/// The detector of a special point; null for any other role.
const Detector *detector_for(Role role);

/// Adds the special points on a bracket, in order. Returns false if they cannot be located.
[[nodiscard]] bool search_bracket(const Segment &segment, const TestFunctions &tests,
                                  DetectedEvents &detected);

/// The places of the eigenvalues that vanish at a point but not all along the segment.
std::vector<unsigned> vanishing_places(const Segment &segment, const Spectrum &spectrum,
                                       double threshold);

/// As Path::analyse(). Unless the point `is_row`, its rightmost eigenvalue may be rough.
void analyse_steady(const Path &path, Point &point, const Spectrum &nearby, bool is_row);

/// As Path::followed_spectrum(), with the factors that the follower has kept.
Spectrum followed_spectrum(ModeFollower &follower, const Path &path, const State &state,
                           const Spectrum &nearby);

/// The space and the units in which a special point is found again.
Path path_through(const Finding &point);

/// The Path::held for those of some modes at a state that break a symmetry which the mesh has only
/// roughly.
std::vector<Vector> held_loads(const Path &path, const State &state,
                               const std::vector<Vector> &modes);

/// Takes the complex pairs out of an event's places, and returns the Hopf point that they make, if
/// any.
std::optional<Event> take_hopf_point(Event &event);
} // namespace furca

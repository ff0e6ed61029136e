// Folds, where the parameter turns back and one eigenvalue crosses zero. The arclength system is
// regular there, so the secant method finds the zero of d(parameter)/d(arclength) on the branch
// itself.

#include "continuation/curve.h"
#include "continuation/steady/critical_modes.h"
#include "continuation/tolerances.h"
#include "detector.h"
#include "stability/thresholds.h"

#include <cmath>

namespace furca
{
namespace
{
/// A turn and a crossing whose estimated positions differ by less than this may be one fold.
constexpr double largest_disagreement = 0.15;
constexpr unsigned most_secant_steps = 12;

std::optional<Event> locate(const Segment &segment, double position)
{
  // The secant method converges faster than linearly, so a move below this share of the segment
  // leaves next to nothing. The first move rests on the cubic's curvature, and is trusted less.
  constexpr double last_move = 1e-5, last_first_move = 1e-8;
  constexpr double spacing = 1e-3;
  const Path &path = segment.path;
  std::optional<Point> point = segment.solve_at(position, 1);
  if (!point)
    return std::nullopt;
  const Cubic parameter = segment.parameter_cubic();
  double curvature = (parameter.slope(position + spacing) - parameter.slope(position - spacing)) /
                     (2 * spacing * segment.length * segment.length);
  double remaining = -point->tangent.parameter / curvature, travelled = position * segment.length;
  for (unsigned iteration = 0;
       std::abs(remaining) > (iteration == 0 ? last_first_move : last_move) * segment.length;
       ++iteration) {
    travelled += remaining;
    if (iteration + 1 == most_secant_steps || !(travelled > 0 && travelled < segment.length))
      return std::nullopt;
    const double slope = point->tangent.parameter;
    if (!(point = point_near(path, path.moved(point->state, remaining, point->tangent),
                             point->tangent, locating_options(), fold_tangent)))
      return std::nullopt;
    curvature = (point->tangent.parameter - slope) / remaining;
    remaining = -point->tangent.parameter / curvature;
  }
  // Over the last move the parameter's slope falls to zero, so on average it is half of what it
  // was.
  point->state = path.moved(point->state, remaining / 2, point->tangent);
  point->tangent.parameter = 0;
  point->state.u.add(remaining / 2, point->tangent.u);

  // At a fold the tangent is the kernel, which starts the eigenvalues off well.
  Spectrum nearby = segment.b.spectrum;
  nearby.vectors.insert(nearby.vectors.begin(), path.problem->homogeneous(point->tangent.u));
  point->spectrum = path.spectrum(point->state, nearby);
  std::vector<unsigned> places = vanishing_places(segment, point->spectrum, fold_eigenvalue);
  if (places.size() != 1)
    return std::nullopt;
  return Event{Role::fold, std::move(*point), std::move(places), {}};
}

class FoldDetector : public Detector
{
public:
  Role role() const override { return Role::fold; }
  const char *name() const override { return "fold"; }

  std::optional<double> suspect(const Segment &, const TestFunctions &tests) const override
  {
    return tests.turn;
  }

  std::optional<Event> locate_alone(const Segment &segment,
                                    const TestFunctions &tests) const override
  {
    const bool is_simple =
        tests.turn && tests.crossings.size() == 1 && tests.touches.empty() &&
        std::abs(*tests.turn - tests.crossings[0].position) < largest_disagreement;
    return is_simple ? locate(segment, *tests.turn) : std::nullopt;
  }

  void examine(Bracket &bracket) const override
  {
    const auto at_turn = bracket.candidate_at_turn();
    bracket.has_explained_turn =
        at_turn != bracket.candidates.end() && at_turn->event.places.size() == 1;
    if (bracket.has_explained_turn)
      at_turn->event.role = Role::fold;
  }

  bool relocate(Finding &finding, bool second_order) const override
  {
    // A slope below this share of the parameter's scale is rounding.
    constexpr double flat = 1e-13;
    const Path path = path_through(finding);
    const Direction heading = path.normalised({CriticalModes::of(finding).kernel[0], 0});
    if (second_order)
      return path.correct(finding.snapshot.state, &heading, relocating_options()).converged;
    const auto slope = [&](const Point &point) {
      return std::abs(point.tangent.parameter) < flat * path.scales.parameter
                 ? 0
                 : point.tangent.parameter;
    };
    std::optional<Point> point =
        point_near(path, finding.snapshot.state, heading, relocating_options(), fold_tangent);
    if (!point || !(point = zero_near(path, std::move(*point), slope, {})))
      return false;
    finding.snapshot = {path.problem, point->state, {path.problem->homogeneous(point->tangent.u)}};
    return true;
  }
};

const DetectorRegistration fold(10, std::make_unique<FoldDetector>());
} // namespace
} // namespace furca

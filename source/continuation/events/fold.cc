// Folds, where the parameter turns back and one eigenvalue crosses zero. The arclength system is
// regular there, so the secant method finds the zero of d(parameter)/d(arclength) on the branch
// itself.

#include "continuation/curve.h"
#include "continuation/steady/critical_modes.h"
#include "continuation/tolerances.h"
#include "detector.h"
#include "stability/thresholds.h"

#include <furca/continuation/switching.h>

#include <cmath>

namespace furca
{
namespace
{
/// A turn and a crossing whose estimated positions differ by less than this may be one fold.
constexpr double largest_disagreement = 0.15;

std::optional<Event> locate(const Segment &segment, double position)
{
  // The secant method converges faster than linearly, so a move below this share of the segment
  // leaves next to nothing.
  constexpr double last_share_of_segment = 1e-5;
  // The first move rests on the cubic's curvature, so it is the last only below this share.
  constexpr double last_first_share = 1e-8;
  const Path &path = segment.path;
  std::optional<Point> point = segment.solve_at(position, 1);
  if (!point)
    return std::nullopt;
  // The slope of a cubic is a parabola, whose central difference is exact.
  const Cubic parameter = segment.parameter_cubic();
  const double move = point->tangent.parameter * segment.length * segment.length /
                      (parameter.slope(position - 0.5) - parameter.slope(position + 0.5));
  if (std::abs(move) < last_first_share * segment.length)
    point->state = path.moved(point->state, move, point->tangent);
  else
    point = zero_near(path, std::move(*point), [](const Point &at) { return at.tangent.parameter; },
                      {move, last_share_of_segment * segment.length,
                       (move > 0 ? 1 - position : position) * segment.length, fold_tangent});
  if (!point)
    return std::nullopt;
  point->tangent.parameter = 0;

  // At a fold the tangent is the kernel, which starts the eigenvalues off well.
  Spectrum nearby = segment.b.spectrum;
  nearby.vectors.insert(nearby.vectors.begin(), path.problem->homogeneous(point->tangent.u));
  point->spectrum = path.spectrum(point->state, nearby);
  if (!point->spectrum.failure.empty()) {
    point->spectrum.values = {0};
    point->spectrum.vectors = {nearby.vectors[0]};
  }
  std::vector<unsigned> places = vanishing_places(segment, point->spectrum, fold_eigenvalue);
  Event fold{Role::fold, std::move(*point), std::move(places), {}};
  return eigenvector_places(fold).size() == 1 ? std::optional(std::move(fold)) : std::nullopt;
}

class FoldDetector : public Detector
{
public:
  using Detector::Detector;

  std::optional<double> suspect(const Segment &, const TestFunctions &tests) const override
  {
    return tests.turn;
  }

  std::optional<Event> locate_alone(const Segment &segment,
                                    const TestFunctions &tests) const override
  {
    const bool is_simple =
        tests.turn && (!tests.has_modes || (tests.crossings.size() == 1 && tests.touches.empty() &&
                                            std::abs(*tests.turn - tests.crossings[0].position) <
                                                largest_disagreement));
    return is_simple ? locate(segment, *tests.turn) : std::nullopt;
  }

  void examine(Bracket &bracket) const override
  {
    const auto at_turn = bracket.candidate_at_turn();
    bracket.has_explained_turn =
        at_turn != bracket.candidates.end() && eigenvector_places(at_turn->event).size() == 1;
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
    // A mode in a narrow core changes the equation markedly over a length far below that of u.
    SecantOptions secant;
    const double length = std::min(
        1.0, nonlinear_scale(*path.problem, finding.snapshot.state, heading.u) / path.scales.u);
    secant.first_move *= length;
    secant.last_move *= length;
    if (!point || !(point = zero_near(path, std::move(*point), slope, secant)))
      return false;
    finding.snapshot = {path.problem, point->state, {path.problem->homogeneous(point->tangent.u)}};
    return true;
  }
};

const DetectorRegistration fold(10, std::make_unique<FoldDetector>(Role::fold, "fold"));
} // namespace
} // namespace furca

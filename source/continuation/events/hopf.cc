// Hopf points, where a complex pair crosses the imaginary axis. Its real part is a test function
// like any other eigenvalue, so the crossing is located on a bracket, and is told from a multiple
// real one there by its frequency.

#include "continuation/curve.h"
#include "continuation/tolerances.h"
#include "detector.h"
#include "stability/modes.h"

#include <algorithm>

namespace furca
{
std::optional<Event> take_hopf_point(Event &event)
{
  const auto pairs =
      std::stable_partition(event.places.begin(), event.places.end(),
                            [&](unsigned k) { return !oscillates(event.point.spectrum, k); });
  if (pairs == event.places.end())
    return std::nullopt;
  Event hopf{Role::hopf, event.point, {pairs, event.places.end()}, event.point.tangent};
  event.places.erase(pairs, event.places.end());
  return hopf;
}

namespace
{
class HopfDetector : public Detector
{
public:
  using Detector::Detector;

  void examine(Bracket &bracket) const override
  {
    std::vector<Bracket::Candidate> sorted;
    for (Bracket::Candidate &candidate : bracket.candidates) {
      if (std::optional<Event> hopf = take_hopf_point(candidate.event))
        sorted.push_back({candidate.position, std::move(*hopf)});
      if (!candidate.event.places.empty())
        sorted.push_back(std::move(candidate));
    }
    bracket.candidates = std::move(sorted);
  }

  /// The Jacobian is regular here, so the secant method moves along the branch until the growth
  /// rate vanishes. If a mesh splits a multiple pair, it is their mean that does.
  bool relocate(Finding &finding, bool) const override
  {
    constexpr SecantOptions secant{1e-6, 1e-8};
    const Path path = path_through(finding);
    std::vector<Vector> &vectors = finding.snapshot.vectors;
    ModeFollower follower;
    const auto growth_rate = [&, n_vectors = vectors.size()](const Point &point) {
      const Spectrum modes = followed_spectrum(follower, path, point.state, {{}, vectors});
      vectors = modes.vectors;
      double rate = vectors.size() == n_vectors ? 0 : NAN;
      for (const Complex &value : modes.eigenvalues)
        rate += value.imag() != 0 ? value.real() : NAN;
      return rate;
    };
    const Direction heading{path.problem->zero_vector(), path.scales.parameter};
    std::optional<Point> point = point_near(path, finding.snapshot.state, heading,
                                            relocating_options(), secant.tangent_tolerance, true);
    if (!point || !(point = zero_near(path, std::move(*point), growth_rate, secant)))
      return false;
    finding.snapshot.state = point->state;
    return true;
  }
};

const DetectorRegistration hopf(5, std::make_unique<HopfDetector>(Role::hopf, "hopf"));
} // namespace
} // namespace furca

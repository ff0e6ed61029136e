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
  Role role() const override { return Role::hopf; }
  const char *name() const override { return "hopf"; }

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

  /// The Jacobian is regular here, so the secant method moves the parameter until the growth rate
  /// vanishes. If a mesh splits a multiple pair, it is their mean that does.
  bool relocate(Finding &finding, bool) const override
  {
    // The moves are shares of the parameter's scale.
    const SecantOptions secant{1e-6, 1e-8};
    const Path path = path_through(finding);
    Problem &problem = *path.problem;
    State &state = finding.snapshot.state;
    std::vector<Vector> &vectors = finding.snapshot.vectors;
    const std::size_t n_vectors = vectors.size();
    double move = secant.first_move * path.scales.parameter, last_rate = 0, travelled = 0;
    for (unsigned iteration = 0; iteration < secant.most_moves &&
                                 std::abs(travelled) < secant.farthest * path.scales.parameter;
         ++iteration) {
      if (!path.correct(state, nullptr, relocating_options()) || !problem.linearize(state))
        return false;
      const Spectrum modes = polished_modes(problem, vectors);
      vectors = modes.vectors;
      double rate = vectors.size() == n_vectors ? 0 : NAN;
      for (const Complex &value : modes.eigenvalues)
        rate += value.imag() != 0 ? value.real() : NAN;
      if (std::isnan(rate))
        return false;
      if (iteration > 0)
        move *= rate / (last_rate - rate);
      last_rate = rate;
      travelled += move;
      if (!std::isfinite(move))
        return false;
      state.parameters[path.parameter] += move;
      if (std::abs(move) < secant.last_move * path.scales.parameter)
        return path.correct(state, nullptr, relocating_options()).converged;
    }
    return false;
  }
};

const DetectorRegistration hopf(5, std::make_unique<HopfDetector>());
} // namespace
} // namespace furca

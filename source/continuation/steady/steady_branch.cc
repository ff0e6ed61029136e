// Limits and examines the steps along a branch of steady states by the eigenvalues next to zero,
// with their slopes. Those are the test functions of Seydel (Practical Bifurcation and Stability
// Analysis, chapter 5).

#include "steady_branch.h"

#include "base/ranges.h"
#include "continuation/events/detector.h"
#include "continuation/tolerances.h"
#include "stability/modes.h"
#include "stability/thresholds.h"

#include <furca/base/error.h>

#include <algorithm>

namespace furca
{
namespace
{
/// A step is sized to move the eigenvalues beside zero by this much.
constexpr double wanted_eigenvalue_change = 0.25;
/// A step that moves an eigenvalue this many times more than wanted may have changed branches.
constexpr double jump_factor = 3;
/// Below this length a step is too short for the slopes of eigenvalues to say more than its ends.
constexpr double shortest_telling_step = 1e-4;

/// The places of the eigenvalues on either side of zero.
std::vector<unsigned> critical_places(const Point &point)
{
  return places_where(point.spectrum.values.size(),
                      [index = point.index()](unsigned k) { return k == index || k + 1 == index; });
}

/// Whether both points have an eigenvalue in this place that is worth comparing.
bool is_comparable(const Point &a, const Point &b, unsigned k)
{
  return k < b.spectrum.values.size() &&
         std::min(a.spectrum.values[k], b.spectrum.values[k]) < near_short_waves;
}

bool eigenvalues_jump(const Point &a, const Point &b)
{
  return any_of(critical_places(a), [&](unsigned k) {
    return is_comparable(a, b, k) && std::abs(b.spectrum.values[k] - a.spectrum.values[k]) >
                                         jump_factor * wanted_eigenvalue_change *
                                             std::max(1.0, std::abs(a.spectrum.values[k]));
  });
}

/// Whether an eigenvalue near zero does more within a segment than its ends suggest, so that it
/// could cross zero unseen.
bool eigenvalues_wander(const Segment &segment)
{
  // A misfit below this comes from the change of the weight, which the slopes leave out.
  constexpr double least_misfit = 0.03;
  constexpr unsigned n_samples = 16;
  const Point &a = segment.a, &b = segment.b;
  for (const unsigned k : critical_places(a)) {
    if (!is_comparable(a, b, k))
      continue;
    const Cubic mu{a.spectrum.values[k], b.spectrum.values[k], segment.length * a.slopes[k],
                   segment.length * b.slopes[k]};
    const double nearest = std::min(std::abs(mu.start), std::abs(mu.end));
    if (std::abs(mu.end - mu.start - (mu.start_slope + mu.end_slope) / 2) >
        std::max(least_misfit, nearest))
      return true;
    unsigned n_crossings = 0;
    for (unsigned i = 0; i < n_samples; ++i)
      n_crossings += mu.value(1.0 * i / n_samples) * mu.value((i + 1.0) / n_samples) < 0 ? 1 : 0;
    const bool is_dip = mu.start * mu.start_slope < 0 && mu.end * mu.end_slope > 0;
    if (nearest > fold_eigenvalue && n_crossings > (is_dip ? 2 : 1))
      return true;
  }
  return false;
}

Event event_on_bound(const Path &path, const Point &point)
{
  Event event{Role::branch_point, point, kernel_places(*path.problem, point.spectrum),
              point.tangent};
  if (std::optional<Event> hopf = take_hopf_point(event))
    return std::move(*hopf);
  const auto response = singular_response(path, point.state, event.kernel());
  if (response && !response->is_solvable)
    event.role = Role::fold;
  return event;
}

/// Linearises the path's problem at a state, and returns the pins there.
std::vector<Vector> pins_at(const Path &path, const State &state)
{
  require_linearization(*path.problem, state);
  return broken_symmetries(*path.problem, state.u, path.n_broken);
}
} // namespace

Curve &curve_of(const Path &path)
{
  static SteadyBranch steady;
  return path.curve ? *path.curve : steady;
}

std::vector<Vector> SteadyBranch::pins(const Path &path, const State &state)
{
  return path.n_broken > 0 && path.problem->linearize(state) ? pins_at(path, state)
                                                             : std::vector<Vector>();
}

Spectrum SteadyBranch::spectrum(const Path &path, const State &state, const Spectrum &nearby)
{
  return stability_spectrum(*path.problem, pins_at(path, state), nearby.vectors);
}

Spectrum Path::followed_spectrum(const State &state, const Spectrum &nearby) const
{
  return furca::followed_spectrum(*problem, pins_at(*this, state), nearby);
}

void SteadyBranch::analyse(const Path &path, Point &point, const Spectrum &nearby)
{
  // A move of this share of a large constant in u, or in the parameter, is still told from
  // rounding.
  constexpr double least_relative_move = 1e-12;
  const double least_move =
      least_relative_move * std::max(point.state.u.max_norm() / path.scales.u,
                                     std::abs(path.value(point.state)) / path.scales.parameter);
  std::tie(point.spectrum, point.slopes) =
      spectrum_with_slopes(*path.problem, point.state, pins_at(path, point.state), nearby,
                           {point.tangent.u, path.parameter, point.tangent.parameter, least_move});
}

double SteadyBranch::conditioning(const Point &point) const
{
  // An eigenvalue that has sunk to the level of rounding is best left alone.
  constexpr double of_sliding_mode = 0.1, optimism = 10;
  const double smallest = point.smallest_eigenvalue();
  return smallest < negligible_eigenvalue ? of_sliding_mode
                                          : std::clamp(optimism * smallest, near_singular, 1.0);
}

double SteadyBranch::longest_step(const BranchTip &tip) const
{
  double step = INFINITY;
  for (const unsigned k : critical_places(tip.point))
    step = std::min(step, wanted_eigenvalue_change *
                              std::max(1.0, std::abs(tip.point.spectrum.values[k])) /
                              std::abs(tip.point.slopes[k]));
  return step;
}

const char *SteadyBranch::find_events(const Segment &segment, Point &end, bool is_on_bound,
                                      Step &step)
{
  if (eigenvalues_jump(segment.a, end) ||
      (segment.length > shortest_telling_step && eigenvalues_wander(segment)))
    return "the Jacobian jumps";
  const bool is_singular = end.smallest_eigenvalue() <= branch_point_eigenvalue &&
                           segment.a.smallest_eigenvalue() > pitchfork_eigenvalue;
  if (is_singular && !is_on_bound)
    return "the Jacobian is singular just beyond";
  DetectedEvents detected = find_special_points(segment);
  step.near_miss |= detected.near_miss;
  if (!detected.succeeded)
    return "a special point just beyond cannot be located";
  step.events = std::move(detected.events);
  if (is_singular && step.events.empty())
    step.events.push_back(event_on_bound(segment.path, end));
  return nullptr;
}
} // namespace furca

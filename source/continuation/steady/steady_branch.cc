// Limits and examines the steps along a branch of steady states by the eigenvalues next to zero,
// with their slopes. Those are the test functions of Seydel (Practical Bifurcation and Stability
// Analysis, chapter 5).

#include "steady_branch.h"

#include "base/phases.h"
#include "base/ranges.h"
#include "continuation/events/detector.h"
#include "continuation/tolerances.h"
#include "stability/modes.h"
#include "stability/thresholds.h"

#include <furca/base/error.h>
#include <furca/base/text.h>

#include <algorithm>

namespace furca
{
namespace
{
/// A step is sized to move no eigenvalue towards zero by more than this.
constexpr double wanted_eigenvalue_change = 0.25;
/// A step this short is taken even if its special points cannot be located.
constexpr double shortest_searched_step = 1e-4;

/// Whether the events of a step account for the change of the index along it.
bool explains_index(const Segment &segment, const std::vector<Event> &events)
{
  const Point &a = segment.a, &b = segment.b;
  std::size_t n_crossed = 0;
  for (const Event &event : events)
    n_crossed += event.places.size();
  // A branch that starts on a Hopf point has listed it.
  n_crossed +=
      places_where(a.spectrum.values.size(), [&](unsigned k) {
        return oscillates(a.spectrum, k) && std::abs(a.spectrum.values[k]) <= negligible_eigenvalue;
      }).size();
  return !a.spectrum.failure.empty() || !b.spectrum.failure.empty() ||
         std::max(a.index(), b.index()) <= std::min(a.index(), b.index()) + n_crossed;
}

Spectrum unknown_spectrum(const NumericalError &error)
{
  Spectrum spectrum;
  spectrum.failure = error.what();
  return spectrum;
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
  std::vector<Vector> loads = path.n_broken > 0 && path.problem->linearize(state)
                                  ? pins_at(path, state)
                                  : std::vector<Vector>();
  return push_back(loads, path.held);
}

Spectrum SteadyBranch::spectrum(const Path &path, const State &state, const Spectrum &nearby)
{
  const std::vector<Vector> pins = pins_at(path, state);
  try {
    require_wish_for_stability(*path.problem);
    return stability_spectrum(*path.problem, pins, nearby.vectors);
  } catch (const NumericalError &error) {
    return unknown_spectrum(error);
  }
}

Spectrum Path::followed_spectrum(const State &state, const Spectrum &nearby) const
{
  ModeFollower follower;
  return furca::followed_spectrum(follower, *this, state, nearby);
}

Spectrum followed_spectrum(ModeFollower &follower, const Path &path, const State &state,
                           const Spectrum &nearby)
{
  return follower.spectrum(*path.problem, pins_at(path, state), nearby);
}

void SteadyBranch::analyse(const Path &path, Point &point, const Spectrum &nearby)
{
  analyse_steady(path, point, nearby, true);
}

void analyse_steady(const Path &path, Point &point, const Spectrum &nearby, bool is_row)
{
  // A move of this share of a large constant in u, or in the parameter, is still told from
  // rounding.
  constexpr double least_relative_move = 1e-12;
  const double least_move =
      least_relative_move * std::max(point.state.u.max_norm() / path.scales.u,
                                     std::abs(path.value(point.state)) / path.scales.parameter);
  const std::vector<Vector> pins = pins_at(path, point.state);
  try {
    require_wish_for_stability(*path.problem);
    std::tie(point.spectrum, point.slopes) = spectrum_with_slopes(
        *path.problem, point.state, pins, nearby,
        {point.tangent.u, path.parameter, point.tangent.parameter, least_move},
        path.follows_modes && pins.empty() && !nearby.vectors.empty() ? Analysis::followed
        : is_row                                                      ? Analysis::row
                                                                      : Analysis::rough);
  } catch (const NumericalError &error) {
    point.spectrum = unknown_spectrum(error);
    point.slopes.clear();
  }
}

bool SteadyBranch::may_follow_modes(const BranchTip &tip)
{
  // The neutral modes of a pattern that may move are told from the others only by a search.
  Problem &problem = *tip.path.problem;
  return tip.path.n_broken == 0 && problem.dynamics() != nullptr &&
         problem.linearize(tip.point.state) && is_worth_following(problem, tip.point.spectrum);
}

bool SteadyBranch::confirm_modes(BranchTip &tip)
{
  // Two eigenvalues are the same if they differ by this share, which is far above their errors.
  constexpr double same_eigenvalue = 1e-3;
  const Spectrum followed = tip.point.spectrum;
  Path searching = tip.path;
  searching.follows_modes = false;
  analyse(searching, tip.point, followed);
  const std::optional<Complex> before = leading_eigenvalue(followed),
                               found = leading_eigenvalue(tip.point.spectrum);
  return before && found && morse_index(followed.values) == tip.point.index() &&
         std::abs(*before - *found) <= same_eigenvalue * std::abs(*found);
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
  const std::vector<double> &values = tip.point.spectrum.values, &slopes = tip.point.slopes;
  // In a crowd of modes, those that are not followed lie just behind the last that is. Moving like
  // the others, none of them can get to the axis and back within twice that distance.
  const double change = values.size() >= tip.point.index() + n_followed_stable &&
                                values.back() > negligible_eigenvalue
                            ? std::min(wanted_eigenvalue_change, 2 * values.back())
                            : wanted_eigenvalue_change;
  double step = INFINITY;
  for (std::size_t k = 0; k < values.size(); ++k)
    if (values[k] * slopes[k] < 0)
      step = std::min(step, change * std::max(1.0, std::abs(values[k])) / std::abs(slopes[k]));
  return step;
}

const char *SteadyBranch::find_events(const Segment &segment, Point &end, bool is_on_bound,
                                      Step &step)
{
  const PhaseScope phase(Phase::locating);
  const bool is_singular = end.smallest_eigenvalue() <= branch_point_eigenvalue &&
                           segment.a.smallest_eigenvalue() > pitchfork_eigenvalue;
  if (is_singular && !is_on_bound)
    return "the Jacobian is singular just beyond";
  DetectedEvents detected = find_special_points(segment);
  step.near_miss |= detected.near_miss;
  if (!detected.succeeded && (detected.near_miss || segment.length > shortest_searched_step))
    return "a special point just beyond cannot be located";
  step.events = std::move(detected.events);
  if (is_singular && step.events.empty())
    step.events.push_back(event_on_bound(segment.path, end));
  if (!detected.succeeded || !explains_index(segment, step.events))
    step.events.push_back({Role::point,
                           end,
                           {},
                           {},
                           concat("its index goes from ", segment.a.index(), " to ", end.index(),
                                  " between the parameter values ",
                                  rounded_text(segment.path.value(segment.a.state), 7), " and ",
                                  rounded_text(segment.path.value(end.state), 7),
                                  ", where a special point could not be located")});
  return nullptr;
}
} // namespace furca

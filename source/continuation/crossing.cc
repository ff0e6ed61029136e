// Finds where a step crosses a given value of the parameter.

#include "tolerances.h"

#include <furca/continuation/locator.h>

#include <algorithm>

namespace furca
{
namespace
{
/// With less room than this, the interpolant is as good as a correction.
constexpr double least_room = 1e-7;
/// Each attempt that fails cuts off at least this share of the stretch.
constexpr double least_share_cut_off = 0.1;
constexpr unsigned most_cuts = 30;
} // namespace

std::optional<State> solve_crossing(const Path &path, const Point &a, const Point &b, double value)
{
  if (path.value(b.state) == value)
    return b.state;
  Point low{a.state, a.tangent, {}, {}}, high{b.state, b.tangent, {}, {}};
  const NewtonOptions options = locating_options(moderately_conditioned);
  for (unsigned attempt = 0; attempt < most_cuts; ++attempt) {
    const Segment segment(path, low, high);
    const Cubic parameter = segment.parameter_cubic();
    const double position = bisect([&](double at) { return parameter.value(at) - value; });
    State guess = segment.state_at(position);
    guess.parameters[path.parameter] = value;

    // Beside a fold, Newton's method at a fixed parameter may end on the fold's other side.
    const double room = std::min(position, 1 - position) * segment.length;
    State state = guess;
    if (path.correct(state, nullptr, options) &&
        path.length(path.difference(state, guess)) <= largest_drift * room + drift_noise &&
        path.is_solution(state))
      return state;
    if (room < least_room)
      return path.is_solution(guess) ? std::optional(guess) : std::nullopt;

    std::optional<Point> middle = segment.solve_at(
        std::clamp(position, least_share_cut_off, 1 - least_share_cut_off), moderately_conditioned);
    if (!middle)
      break;
    const bool beyond = (path.value(middle->state) - value) * (parameter.start - value) <= 0;
    (beyond ? high : low) = std::move(*middle);
  }
  return std::nullopt;
}
} // namespace furca

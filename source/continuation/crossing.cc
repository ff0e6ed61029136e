#include <furca/continuation/locator.h>

#include <algorithm>
#include <cmath>

namespace furca
{
std::optional<State> solve_crossing(const Path &path, const Point &a, const Point &b, double value)
{
  if (path.value(b.state) == value)
    return b.state;
  Point low{a.state, a.tangent, {}, {}}, high{b.state, b.tangent, {}, {}};
  NewtonOptions options;
  options.tolerance = 1e-11;
  options.conditioning = 1e-2;
  for (unsigned attempt = 0; attempt < 30; ++attempt) {
    const Segment segment(path, low, high);
    const Cubic parameter = segment.parameter_cubic();
    const double position = bisect([&](double at) { return parameter.value(at) - value; });
    State guess = segment.state_at(position);
    guess.parameters[path.parameter] = value;

    // Beside a fold, Newton's method at a fixed parameter may end on the fold's other side.
    const double room = std::min(position, 1 - position) * segment.length;
    State state = guess;
    if (path.correct(state, nullptr, options) &&
        path.length(path.difference(state, guess)) <= 0.1 * room + 1e-9 && path.is_solution(state))
      return state;
    if (room < 1e-7)
      return path.is_solution(guess) ? std::optional(guess) : std::nullopt;

    std::optional<Point> middle = segment.solve_at(std::clamp(position, 0.1, 0.9), 1e-2);
    if (!middle)
      break;
    const bool beyond = (path.value(middle->state) - value) * (parameter.start - value) <= 0;
    (beyond ? high : low) = std::move(*middle);
  }
  return std::nullopt;
}
} // namespace furca

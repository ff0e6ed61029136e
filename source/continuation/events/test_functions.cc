// Evaluates the functions whose signs reveal a special point within a step.

#include "test_functions.h"
#include "stability/modes.h"

#include <furca/nonlinear/stability.h>

#include <algorithm>
#include <cmath>

namespace furca
{
namespace
{
/// Each tangent line reaches zero at some distance from its end. Were the eigenvalue a V, these
/// would add up to the segment; the margin is for a V that is bent.
constexpr double longest_reaches = 1.2;
/// A branch along which the parameter moves by less than this share of its scale is vertical.
constexpr double vertical_slope = 1e-5;
/// A tangent line that reaches zero past this position says little, and the middle is taken
/// instead.
constexpr double farthest_estimate = 0.9;

/// The position of the zero of an eigenvalue that one end has as negative and the other has not
/// even computed.
double one_sided_position(const Point &end, unsigned place, double length)
{
  const double distance = std::abs(end.spectrum.values[place] / (end.slopes[place] * length));
  return distance < farthest_estimate ? distance : 0.5;
}

bool heads_for_zero_from_both_ends(const Cubic &mu)
{
  const double from_start = -mu.start / mu.start_slope, from_end = mu.end / mu.end_slope;
  return from_start > 0 && from_end > 0 && from_start + from_end < longest_reaches;
}
} // namespace

double meeting_position(double start, double end, double start_slope, double end_slope)
{
  return std::clamp((end - start - end_slope) / (start_slope - end_slope), 0.0, 1.0);
}

TestFunctions::TestFunctions(const Segment &segment)
{
  const Point &a = segment.a, &b = segment.b;
  const unsigned n_a = a.spectrum.values.size(), n_b = b.spectrum.values.size();
  for (unsigned k = n_b; k < a.index(); ++k)
    crossings.push_back({k, one_sided_position(a, k, segment.length)});
  for (unsigned k = n_a; k < b.index(); ++k)
    crossings.push_back({k, 1 - one_sided_position(b, k, segment.length)});

  for (unsigned k = 0; k < std::min(n_a, n_b); ++k) {
    const Cubic mu{a.spectrum.values[k], b.spectrum.values[k], segment.length * a.slopes[k],
                   segment.length * b.slopes[k]};
    if (std::min(std::abs(mu.start), std::abs(mu.end)) <= negligible_eigenvalue)
      continue;
    if (mu.start * mu.end < 0)
      crossings.push_back({k, bisect([&](double at) { return mu.value(at); })});
    else if ((k == a.index() || k + 1 == a.index()) && heads_for_zero_from_both_ends(mu))
      touches.push_back({k, meeting_position(mu.start, mu.end, mu.start_slope, mu.end_slope)});
  }

  // Two modes that cross in opposite ways leave the sorted values with their signs.
  if (a.index() > 0 && b.index() > 0 && crossings.empty() && touches.empty()) {
    const std::vector<std::optional<unsigned>> places =
        match_by_overlap(*segment.path.problem, a.spectrum, b.spectrum);
    for (unsigned k = 0; k < n_a && touches.empty(); ++k)
      if (const double start = a.spectrum.values[k],
          end = places[k] ? b.spectrum.values[*places[k]] : start;
          start * end < 0 && std::min(std::abs(start), std::abs(end)) > negligible_eigenvalue)
        touches.push_back({k < a.index() ? a.index() - 1 : a.index(), start / (start - end)});
  }

  // On a vertical branch the slope is noise, and no eigenvalue has a sign.
  const bool degenerate =
      std::max(a.smallest_eigenvalue(), b.smallest_eigenvalue()) <= negligible_eigenvalue &&
      std::max(std::abs(a.tangent.parameter), std::abs(b.tangent.parameter)) <
          vertical_slope * segment.path.scales.parameter;
  const Cubic parameter = segment.parameter_cubic();
  if (a.tangent.parameter * b.tangent.parameter < 0 && !degenerate)
    turn = bisect([&](double at) { return parameter.slope(at); });
}
} // namespace furca

// Evaluates the functions whose signs reveal a special point within a step. A change of the index
// shows in the sorted eigenvalues. What leaves the index as it was shows only in single modes, so
// those are matched from one end of the step to the other.

#include "test_functions.h"
#include "base/ranges.h"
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

/// One end of a segment, seen from inside.
struct End {
  const Point &point;
  /// The length of the segment, which is negative at its far end.
  double length;

  double value(unsigned k) const { return point.spectrum.values[k]; }
  unsigned size() const { return point.spectrum.values.size(); }

  /// The unit of a value and of its slope, which differs from end to end.
  double rate(unsigned k) const
  {
    const std::vector<Complex> &eigenvalues = point.spectrum.eigenvalues;
    return k < eigenvalues.size() && eigenvalues[k].real() != 0 ? -eigenvalues[k].real() / value(k)
                                                                : 1;
  }

  /// The share of the segment after which a tangent line is zero; infinite if it leads away.
  double reach(unsigned k) const
  {
    const double share = -value(k) / (point.slopes[k] * length);
    return share > 0 && std::abs(value(k)) > negligible_eigenvalue ? share : INFINITY;
  }

  /// The position of that zero, or the middle if it is not on the segment.
  double zero(unsigned k) const
  {
    return reach(k) >= 1 ? 0.5 : length > 0 ? reach(k) : 1 - reach(k);
  }

  bool has_approaching_mode() const
  {
    return !places_where(size(), [&](unsigned k) { return reach(k) < longest_reaches; }).empty();
  }
};

/// Adds the positions at which modes of one end may reach zero, though the index does not show it.
void add_hidden_zeros(Problem &problem, const End &from, const End &to, unsigned first_index,
                      std::vector<TestFunctions::Zero> &zeros)
{
  const unsigned index = from.point.index(), other_index = to.point.index();
  if (!from.has_approaching_mode() && std::min(index, other_index) == 0)
    return;
  const auto places = match_by_overlap(problem, from.point.spectrum, to.point.spectrum);
  std::vector<TestFunctions::Zero> exits, entries;
  for (unsigned k = 0; k < from.size(); ++k) {
    const bool is_unstable = k < index;
    const TestFunctions::Zero zero{is_unstable && first_index > 0 ? first_index - 1 : first_index,
                                   from.zero(k)};
    if (!places[k]) {
      if (is_unstable || from.reach(k) < 1)
        (is_unstable ? exits : zeros).push_back(zero);
      continue;
    }
    const unsigned j = *places[k];
    // The last stable mode may be so rough that it is like an unstable one, so its slope must
    // agree.
    const bool crosses =
        is_unstable ? to.value(j) >= negligible_eigenvalue
                    : to.value(j) <= -negligible_eigenvalue && from.reach(k) < longest_reaches;
    const bool touches = from.reach(k) + to.reach(j) < longest_reaches;
    // A mode seems to turn back if it is mistaken for a nearly parallel one that crosses the other
    // way.
    const bool turns_back = from.reach(k) < 1 && std::isfinite(to.reach(j));
    if (crosses || (turns_back && !touches))
      (is_unstable ? exits : entries).push_back(zero);
    else if (touches && from.length > 0)
      zeros.push_back({zero.place, meeting_position(from.value(k), to.value(j),
                                                    from.point.slopes[k] * from.length,
                                                    to.point.slopes[j] * from.length)});
  }
  // If more modes cross one way than the indices show, others have crossed the other way.
  const unsigned n_common = std::min(index, other_index);
  if (exits.size() > index - n_common)
    push_back(zeros, exits);
  if (entries.size() > other_index - n_common)
    push_back(zeros, entries);
}
} // namespace

double meeting_position(double start, double end, double start_slope, double end_slope)
{
  const double position = (end - start - end_slope) / (start_slope - end_slope);
  return position > 0 && position < 1 ? position : 0.5;
}

TestFunctions::TestFunctions(const Segment &segment)
    : has_modes(segment.a.spectrum.failure.empty() && segment.b.spectrum.failure.empty())
{
  const End a{segment.a, segment.length}, b{segment.b, -segment.length};
  const unsigned n_unstable = has_modes ? std::max(a.point.index(), b.point.index()) : 0;
  for (unsigned k = std::min(a.point.index(), b.point.index()); k < n_unstable; ++k)
    if (k >= a.size() || k >= b.size())
      crossings.push_back({k, (k < a.size() ? a : b).zero(k)});
    else if (std::min(std::abs(a.value(k)), std::abs(b.value(k))) > negligible_eigenvalue) {
      const Cubic mu{a.rate(k) * a.value(k), b.rate(k) * b.value(k),
                     segment.length * a.rate(k) * a.point.slopes[k],
                     segment.length * b.rate(k) * b.point.slopes[k]};
      crossings.push_back({k, bisect([&](double at) { return mu.value(at); })});
    }
  if (has_modes) {
    add_hidden_zeros(*segment.path.problem, a, b, a.point.index(), touches);
    add_hidden_zeros(*segment.path.problem, b, a, a.point.index(), touches);
  }

  // On a vertical branch the slope is noise, and no eigenvalue has a sign.
  const double start_slope = a.point.tangent.parameter, end_slope = b.point.tangent.parameter;
  const bool degenerate =
      (!has_modes || std::max(a.point.smallest_eigenvalue(), b.point.smallest_eigenvalue()) <=
                         negligible_eigenvalue) &&
      std::max(std::abs(start_slope), std::abs(end_slope)) <
          vertical_slope * segment.path.scales.parameter;
  const Cubic parameter = segment.parameter_cubic();
  if (start_slope * end_slope < 0 && !degenerate)
    turn = bisect([&](double at) { return parameter.slope(at); });
}
} // namespace furca

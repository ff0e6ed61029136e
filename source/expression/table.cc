// Builds a monotone cubic as a sum of one clamped cubic for each interval.

#include "table.h"
#include "build.h"

#include <cmath>

namespace furca
{
namespace expression
{
namespace
{
/// The slope at an end, from the two nearest intervals, limited so that the cubic stays monotone.
double end_slope(double width, double next_width, double chord, double next_chord)
{
  const double slope =
      ((2 * width + next_width) * chord - width * next_chord) / (width + next_width);
  return slope * chord <= 0 ? 0 : std::abs(slope) > 3 * std::abs(chord) ? 3 * chord : slope;
}
} // namespace

Expression monotone_cubic(const Expression &argument, const std::vector<double> &points,
                          const std::vector<double> &values)
{
  const std::size_t n = points.size() - 1;
  std::vector<double> widths(n), chords(n);
  for (std::size_t k = 0; k < n; ++k) {
    widths[k] = points[k + 1] - points[k];
    chords[k] = (values[k + 1] - values[k]) / widths[k];
  }
  std::vector<double> slopes(n + 1, chords[0]);
  for (std::size_t k = 1; k < n; ++k) {
    // This is a weighted harmonic mean, and 0 at an extreme.
    const double before = 2 * widths[k] + widths[k - 1], after = widths[k] + 2 * widths[k - 1];
    slopes[k] = chords[k - 1] * chords[k] > 0
                    ? (before + after) / (before / chords[k - 1] + after / chords[k])
                    : 0;
  }
  if (n > 1) {
    slopes[0] = end_slope(widths[0], widths[1], chords[0], chords[1]);
    slopes[n] = end_slope(widths[n - 1], widths[n - 2], chords[n - 1], chords[n - 2]);
  }

  Expression sum = values[0];
  for (std::size_t k = 0; k < n; ++k) {
    // Written so, just one of the two pieces that meet at a point gives the slope there.
    const Expression s = build(Operation::max, {argument - points[k], 0}) -
                         build(Operation::max, {argument - points[k + 1], 0});
    const double square = (3 * chords[k] - 2 * slopes[k] - slopes[k + 1]) / widths[k],
                 cube = (slopes[k] + slopes[k + 1] - 2 * chords[k]) / (widths[k] * widths[k]);
    sum = sum + s * (slopes[k] + s * (square + s * cube));
  }
  return sum;
}
} // namespace expression
} // namespace furca

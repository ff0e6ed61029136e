// Samples a solution for its picture.

#include "base/offset.h"
#include "report/drawing/raster.h"

#include <algorithm>
#include <cmath>
#include <queue>

namespace furca
{
namespace
{
using Sample = std::pair<double, double>;

/// The sample between two others that their chord misses most.
struct Stretch {
  Stretch(const std::vector<Sample> &samples, std::size_t from, std::size_t to)
      : first(from), last(to)
  {
    const auto [x, u] = samples[first];
    const double slope = (samples[last].second - u) / (samples[last].first - x);
    for (std::size_t i = first + 1; i < last; ++i)
      if (const double miss = std::abs(samples[i].second - u - slope * (samples[i].first - x));
          miss > error) {
        error = miss;
        worst = i;
      }
  }
  bool operator<(const Stretch &other) const { return error < other.error; }

  std::size_t first, last, worst = 0;
  double error = 0;
};

/// Douglas-Peucker by the error in u alone, which keeps a peak however narrow it is.
std::vector<Sample> thinned(std::vector<Sample> samples, unsigned most)
{
  if (!std::is_sorted(samples.begin(), samples.end()))
    std::sort(samples.begin(), samples.end());
  if (samples.size() < 3)
    return samples;
  const auto [lowest, highest] = std::minmax_element(
      samples.begin(), samples.end(), [](Sample a, Sample b) { return a.second < b.second; });
  const double tolerance = 2e-4 * (highest->second - lowest->second);
  std::vector<Sample> kept = {samples.front(), samples.back()};
  std::priority_queue<Stretch> stretches;
  stretches.emplace(samples, 0, samples.size() - 1);
  while (kept.size() < most && stretches.top().error > tolerance) {
    const Stretch split = stretches.top();
    stretches.pop();
    kept.push_back(samples[split.worst]);
    stretches.emplace(samples, split.first, split.worst);
    stretches.emplace(samples, split.worst, split.last);
  }
  std::sort(kept.begin(), kept.end());
  return kept;
}

Picture curve_picture(const Field &field, unsigned n_corners)
{
  const CellShapes &shapes = *field.shapes;
  const unsigned degree = field.element.degree;
  const double n_cells = shapes.ranks.sum(shapes.keys.size());
  // On a fine mesh the nodes alone are more than can be shown.
  const unsigned n_parts =
      degree == 1 ? 1 : std::clamp(4.0 * n_corners / n_cells, 1.0 * degree, 64.0);
  const std::vector<Coordinates> points = Rule::lattice(field.element.kind, n_parts).points;
  const DenseMatrix basis = field.element.tabulate(points), blend = shapes.element.tabulate(points);
  std::vector<Sample> samples;
  std::vector<Coordinates> positions;
  for (std::size_t cell = 0; cell < shapes.keys.size(); ++cell) {
    positions.clear();
    shapes.append_positions(cell, blend, positions);
    for (unsigned i = 0; i <= n_parts; ++i) {
      double value = 0;
      for (unsigned k = 0; k < basis.n_columns(); ++k)
        value += basis(i, k) * field.on_cell(cell)[k];
      if (std::isfinite(value) && (samples.empty() || samples.back().first != positions[i][0]))
        samples.emplace_back(positions[i][0], value);
    }
  }
  samples = thinned(std::move(samples), n_corners);
  if (shapes.ranks.size() > 1)
    samples = thinned(gathered(shapes.ranks, samples), n_corners);
  Picture picture;
  for (const auto &[position, value] : samples) {
    picture.positions.push_back(position);
    picture.values.push_back(value);
  }
  return picture;
}
} // namespace

Picture picture_of(const Field &field, unsigned detail)
{
  // Only the first function is drawn, and the others must not set its colour scale.
  if (field.n_functions > 1)
    return picture_of(field.functions({0}), detail);
  return field.element.kind.dim == 1 ? curve_picture(field, detail) : sliced_picture(field, detail);
}

std::string preview_of(const Field &field)
{
  return field.shapes->ranks.broadcast(pack(picture_of(field, 40)));
}
} // namespace furca

// Factorises the banded matrices of one-dimensional problems with LAPACK.

#include "base/offset.h"
#include "direct_solvers.h"

#include <Teuchos_LAPACK.hpp>

#include <algorithm>
#include <cmath>

namespace furca
{
namespace
{
using Graph = std::vector<std::vector<int>>;

/// Appends the unvisited part connected to `start`, level by level.
void breadth_first(const Graph &graph, int start, std::vector<bool> &visited,
                   std::vector<int> &order)
{
  visited[start] = true;
  order.push_back(start);
  for (std::size_t next = order.size() - 1; next < order.size(); ++next)
    for (const int neighbour : graph[order[next]])
      if (!visited[neighbour]) {
        visited[neighbour] = true;
        order.push_back(neighbour);
      }
}

/// Each unknown's place in a Cuthill-McKee ordering.
std::vector<int> narrow_ordering(const Graph &graph)
{
  std::vector<bool> probed(graph.size()), visited(graph.size());
  std::vector<int> probe, order;
  for (std::size_t start = 0; start < graph.size(); ++start)
    if (!visited[start]) {
      // The first sweep finds a far end to start from.
      breadth_first(graph, start, probed, probe);
      breadth_first(graph, probe.back(), visited, order);
    }
  std::vector<int> places(graph.size());
  for (std::size_t place = 0; place < order.size(); ++place)
    places[order[place]] = place;
  return places;
}

class BandSolver : public SparseInverse
{
public:
  explicit BandSolver(const SparsePattern &shape) : pattern(shape), size(shape.n_global)
  {
    pattern.for_each_entry(
        [&](int row, int column, std::size_t) { slots.emplace_back(row, column); });
    slots = gathered(pattern.ranks, slots);
    Graph graph(size);
    for (const auto &[row, column] : slots)
      graph[row].push_back(column);
    places = narrow_ordering(graph);
    for (auto &[row, column] : slots) {
      row = places[row];
      column = places[column];
      width = std::max(width, std::abs(row - column));
    }
  }

  double work() const { return 1.0 * size * width * width; }

  bool set_up(const std::vector<double> &own_values) override
  {
    values = pattern.ranks.concatenate(own_values);
    // Radial weights and graded cells give rows of very different sizes, which misleads pivoting.
    row_scales.assign(size, 0);
    for (std::size_t k = 0; k < values.size(); ++k)
      row_scales[slots[k].first] = std::max(row_scales[slots[k].first], std::abs(values[k]));
    for (double &scale : row_scales)
      scale = scale > 0 ? 1 / scale : 1;
    const int height = 3 * width + 1;
    band.assign(std::size_t(height) * size, 0);
    for (std::size_t k = 0; k < values.size(); ++k)
      diagonal(slots[k].second)[slots[k].first - slots[k].second] +=
          row_scales[slots[k].first] * values[k];
    pivots.resize(size);
    int info = 0;
    Teuchos::LAPACK<int, double>().GBTRF(size, size, width, width, band.data(), height,
                                         pivots.data(), &info);
    return info == 0;
  }

  /// Written out, since dgbtrs makes a BLAS call for every row.
  void solve(const Vector &rhs, Vector &result) override
  {
    const std::vector<double> all =
        pattern.ranks.concatenate({rhs.data(), rhs.data() + rhs.size()});
    std::vector<double> x(size);
    for (int i = 0; i < size; ++i)
      x[places[i]] = all[i] * row_scales[places[i]];
    for (int j = 0; j < size; ++j) {
      std::swap(x[j], x[pivots[j] - 1]);
      const double *column = diagonal(j);
      const double value = x[j];
      for (int i = 1, last = std::min(width, size - 1 - j); i <= last; ++i)
        x[j + i] -= column[i] * value;
    }
    for (int j = size; j-- > 0;) {
      const double *column = diagonal(j);
      const double value = x[j] /= column[0];
      for (int i = -std::min(2 * width, j); i < 0; ++i)
        x[j + i] -= column[i] * value;
    }
    for (std::size_t i = 0; i < result.size(); ++i)
      result[i] = x[places[pattern.first_owned + i]];
  }

  /// By Sylvester's law, from LDLt without pivoting, as in a Sturm sequence.
  std::optional<unsigned> inertia() const override
  {
    std::vector<double> lower(std::size_t(width + 1) * size);
    const auto entry = [&](int row, int column) -> double & {
      return lower[std::size_t(width + 1) * column + row - column];
    };
    for (std::size_t k = 0; k < values.size(); ++k)
      if (const auto [row, column] = slots[k]; row >= column)
        entry(row, column) += values[k];
    unsigned n_negative = 0;
    for (int j = 0; j < size; ++j) {
      const double pivot = entry(j, j);
      if (!std::isnormal(pivot))
        return std::nullopt;
      n_negative += pivot < 0 ? 1 : 0;
      for (int k = j + 1, last = std::min(j + width, size - 1); k <= last; ++k)
        for (int i = k; i <= last; ++i)
          entry(i, k) -= entry(i, j) * entry(k, j) / pivot;
    }
    return n_negative;
  }

private:
  double *diagonal(int column) { return &band[std::size_t(3 * width + 1) * column + 2 * width]; }

  const SparsePattern &pattern;
  int size;
  int width = 0;
  std::vector<int> places, pivots;
  std::vector<std::pair<int, int>> slots;
  std::vector<double> values, band, row_scales;
};
} // namespace

std::unique_ptr<SparseInverse> make_band_solver(const SparsePattern &pattern, double maximum_work)
{
  auto solver = std::make_unique<BandSolver>(pattern);
  return solver->work() <= maximum_work ? std::move(solver) : nullptr;
}
} // namespace furca

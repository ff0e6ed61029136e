// Factorises the banded matrices of one-dimensional problems with LAPACK.

#include "blas.h"
#include "direct_solvers.h"

#include <Teuchos_LAPACK.hpp>

#include <algorithm>
#include <cmath>
#include <complex>

// Teuchos has this routine only where Trilinos is built with complex numbers.
extern "C" void zgbtrf_(const int *, const int *, const int *, const int *, std::complex<double> *,
                        const int *, int *, int *);

namespace furca
{
namespace
{
using blas::Complex;
using blas::product;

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

template <typename Number>
class BandSolver : public SparseInverse
{
public:
  explicit BandSolver(const SparsePattern &pattern) : size(pattern.n_global)
  {
    pattern.for_each_entry(
        [&](int row, int column, std::size_t) { slots.emplace_back(row, column); });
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

  bool set_up(const std::vector<double> &all) override
  {
    values.assign(numbers(all.data()), numbers(all.data() + all.size()));
    // Radial weights and graded cells give rows of very different sizes, which misleads pivoting.
    row_scales.assign(size, 0);
    for (std::size_t k = 0; k < values.size(); ++k)
      row_scales[slots[k].first] = std::max(row_scales[slots[k].first], blas::size_of(values[k]));
    for (double &scale : row_scales)
      scale = scale > 0 ? 1 / scale : 1;
    const int height = 3 * width + 1;
    band.assign(std::size_t(height) * size, 0);
    for (std::size_t k = 0; k < values.size(); ++k)
      diagonal(slots[k].second)[slots[k].first - slots[k].second] +=
          row_scales[slots[k].first] * values[k];
    pivots.resize(size);
    int info = 0;
    if constexpr (std::is_same_v<Number, Complex>)
      zgbtrf_(&size, &size, &width, &width, band.data(), &height, pivots.data(), &info);
    else
      Teuchos::LAPACK<int, double>().GBTRF(size, size, width, width, band.data(), height,
                                           pivots.data(), &info);
    // A division in each row would hold up the substitution.
    for (int j = 0; j < size && info == 0; ++j)
      diagonal(j)[0] = 1.0 / diagonal(j)[0];
    return info == 0;
  }

  /// Written out, since dgbtrs makes a BLAS call for every row.
  void solve(const Vector &rhs, Vector &result) override
  {
    std::vector<Number> x(size);
    for (int i = 0; i < size; ++i)
      x[places[i]] = numbers(rhs.data())[i] * row_scales[places[i]];
    for (int j = 0; j < size; ++j) {
      std::swap(x[j], x[pivots[j] - 1]);
      const Number *column = diagonal(j);
      const Number value = x[j];
      for (int i = 1, last = std::min(width, size - 1 - j); i <= last; ++i)
        x[j + i] -= product(column[i], value);
    }
    for (int j = size; j-- > 0;) {
      const Number *column = diagonal(j);
      const Number value = x[j] = product(x[j], column[0]);
      for (int i = -std::min(2 * width, j); i < 0; ++i)
        x[j + i] -= product(column[i], value);
    }
    for (int i = 0; i < size; ++i)
      reinterpret_cast<Number *>(result.data())[i] = x[places[i]];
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
        entry(row, column) += std::real(values[k]);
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
  static const Number *numbers(const double *parts)
  {
    return reinterpret_cast<const Number *>(parts);
  }
  Number *diagonal(int column) { return &band[std::size_t(3 * width + 1) * column + 2 * width]; }

  int size;
  int width = 0;
  std::vector<int> places, pivots;
  std::vector<std::pair<int, int>> slots;
  std::vector<Number> values, band;
  std::vector<double> row_scales;
};
} // namespace

std::unique_ptr<SparseInverse> make_band_solver(const SparsePattern &pattern, MatrixKind kind,
                                                double maximum_work)
{
  const auto if_cheap = [&](auto solver) -> std::unique_ptr<SparseInverse> {
    return solver->work() <= maximum_work ? std::move(solver) : nullptr;
  };
  return kind == MatrixKind::complex ? if_cheap(std::make_unique<BandSolver<Complex>>(pattern))
                                     : if_cheap(std::make_unique<BandSolver<double>>(pattern));
}
} // namespace furca

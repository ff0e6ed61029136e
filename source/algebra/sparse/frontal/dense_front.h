#pragma once

// The partial LU factorisation of one front, by recursion (Toledo, 1997) with threshold pivoting.

#include "algebra/sparse/blas.h"

#include <algorithm>
#include <cmath>
#include <vector>

namespace furca
{
/// A front's fully summed rows and columns, which are all that may have pivots, and its border.
template <typename Number>
class DenseFront
{
  using Block = blas::Block<Number>;
  using Real = blas::RealOf<Number>;

public:
  /// Places in the order of elimination. The factorisation reorders them, and leaves last those
  /// that it delays to the parent front.
  std::vector<unsigned> rows, columns;
  int n_border = 0, n_eliminated = 0;

  int size() const { return rows.size(); }

  /// Makes all entries zero, once the rows and the border are set.
  void clear() { numbers.assign(std::size_t(size()) * (size() + 2 * n_border), 0); }

  /// The fully summed columns, with all their rows. They become L and U of the diagonal block,
  /// with the reciprocals of the pivots, and L on the border.
  Block panel() { return {numbers.data(), size() + n_border}; }
  /// The transpose of the fully summed rows on the border, which becomes that of U.
  Block upper() { return {panel().from(0, size()).data, n_border}; }

  /// Eliminates all that can be, and takes their product from the Schur complement on the border.
  void factorise(Block complement)
  {
    // A column that has failed may pass once later ones have been eliminated.
    n_eliminated = 0;
    for (int before = -1; before < n_eliminated && n_eliminated < size();)
      n_eliminated = eliminate(before = n_eliminated, size());
    const int n = n_eliminated;
    if (n_border == 0)
      return;
    blas::solve_from_right(n_border, n, panel(), upper());
    blas::subtract_product(n_border, size() - n, n, upper(), panel().from(n, 0), true,
                           upper().from(0, n));
    blas::subtract_product(n_border, n_border, n, panel().from(size(), 0), upper(), true,
                           complement);
  }

private:
  /// A pivot has at least this share of the largest entry in its column. A larger share is safer
  /// against the growth of entries, but delays more pivots.
  static constexpr double pivot_threshold = 0.01;

  /// Eliminates those of the columns from `first` to `end` that have a pivot, and returns where
  /// the others now begin. Those are brought up to date; the columns from `end` on are not.
  int eliminate(int first, int end)
  {
    if (end - first <= 1)
      return first + (first < end && take_pivot(first) ? 1 : 0);
    const int middle = (first + end) / 2, reached = eliminate(first, middle);
    update(first, reached, middle, end);
    // The columns that have failed make way for those that are untried.
    const int failed = end - (middle - reached);
    for (int j = reached; j < middle; ++j)
      swap_columns(j, end - 1 - (j - reached));
    const int last = eliminate(reached, failed);
    update(reached, last, failed, end);
    return last;
  }

  bool take_pivot(int j)
  {
    Number *column = &panel()(0, j);
    int row = j;
    Real largest = 0, beyond = 0;
    for (int i = j; i < size(); ++i)
      if (const Real candidate = blas::size_of(column[i]); candidate > largest) {
        largest = candidate;
        row = i;
      }
    const auto *parts = reinterpret_cast<const Real *>(column + size());
    const int n_parts = n_border * (std::is_same_v<Number, Real> ? 1 : 2);
#pragma omp simd reduction(max : beyond)
    for (int i = 0; i < n_parts; ++i)
      beyond = std::abs(parts[i]) > beyond ? std::abs(parts[i]) : beyond;
    if (!std::isnormal(largest) || largest < pivot_threshold * beyond)
      return false;
    swap_rows(j, row);
    const Number reciprocal = column[j] = Real(1) / column[j];
    const int height = size() + n_border;
#pragma omp simd
    for (int i = j + 1; i < height; ++i)
      column[i] = blas::product(column[i], reciprocal);
    return true;
  }

  /// Applies the pivots from `first` to `last` to the columns from `begin` to `end`.
  void update(int first, int last, int begin, int end)
  {
    if (first == last || begin == end)
      return;
    blas::solve_from_left(last - first, end - begin, panel().from(first, first),
                          panel().from(first, begin));
    blas::subtract_product(size() + n_border - last, end - begin, last - first,
                           panel().from(last, first), panel().from(first, begin), false,
                           panel().from(last, begin));
  }

  void swap_rows(int i, int k)
  {
    if (i == k)
      return;
    std::swap(rows[i], rows[k]);
    for (int j = 0; j < size(); ++j)
      std::swap(panel()(i, j), panel()(k, j));
    std::swap_ranges(upper().from(0, i).data, upper().from(0, i + 1).data, upper().from(0, k).data);
  }

  void swap_columns(int j, int k)
  {
    std::swap(columns[j], columns[k]);
    std::swap_ranges(panel().from(0, j).data, panel().from(0, j + 1).data, panel().from(0, k).data);
  }

  std::vector<Number> numbers;
};
} // namespace furca

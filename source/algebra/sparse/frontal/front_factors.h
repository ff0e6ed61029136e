#pragma once

// Keeps the factors of one front for solves. A solve does two operations for each number that it
// reads, so memory is its limit. The numbers therefore lie in the very order in which they are
// read.

#include "algebra/register_width.h"
#include "dense_front.h"

#include <cstring>

namespace furca
{
/// L and U are cut into strips of a few rows, whose part of a vector stays in registers while the
/// strip goes by. Each column of a strip is a tile. Solves are in double precision whatever the
/// factors have, so that they are linear to rounding.
template <typename Stored>
class FrontFactors
{
  using Number = blas::DoubleOf<Stored>;
  using Doubles = double __attribute__((vector_size(doubles_in_register * sizeof(double))));
  using Floats = float __attribute__((vector_size(doubles_in_register * sizeof(float))));
  static constexpr bool is_single = std::is_same_v<Stored, float>;
  using Tile = std::conditional_t<is_single, Floats, Doubles>;

public:
  /// The rows of a strip. A vector that is solved in needs this many finite numbers beyond its end.
  static constexpr int height = sizeof(Doubles) / sizeof(Number);

  /// See DenseFront.
  std::vector<unsigned> rows, columns;
  int n_border = 0, n_eliminated = 0;
  /// For each delayed pivot, its column in the delayed rows and the border, and then its row in the
  /// border.
  std::vector<Stored> delayed;

  int size() const { return rows.size(); }

  void take(DenseFront<Stored> &front)
  {
    rows = front.rows;
    columns = front.columns;
    n_border = front.n_border;
    const int n = n_eliminated = front.n_eliminated, end = size() + n_border;
    const blas::Block<Stored> panel = front.panel(), upper = front.upper();
    std::size_t n_tiles = 0;
    for (int top = 0; top < end; top += height)
      n_tiles += std::min(top + height, n) + (top < n ? end - top : 0);
    tiles.clear();
    tiles.reserve(n_tiles);
    const auto append = [&](const Stored *from, int count, int stride) {
      Tile tile{};
      if (count >= height && stride == 1)
        std::memcpy(&tile, from, sizeof(tile));
      else
        for (int i = 0; i < std::min(count, height); ++i)
          std::memcpy(reinterpret_cast<blas::RealOf<Stored> *>(&tile) + i * parts,
                      from + i * stride, sizeof(Stored));
      tiles.push_back(tile);
    };
    for (int top = 0; top < end; top += height)
      for (int j = 0; j < std::min(top + height, n); ++j)
        append(&panel(top, j), end - top, 1);
    first_of_upper = tiles.size();
    for (int top = last_top(); top >= 0; top -= height)
      for (int j = top; j < end; ++j)
        j < size() ? append(&panel(top, j), n - top, 1)
                   : append(&upper(j - size(), top), n - top, n_border);

    delayed.clear();
    for (int j = n; j < size(); ++j) {
      delayed.insert(delayed.end(), panel.from(n, j).data, panel.from(end, j).data);
      delayed.insert(delayed.end(), upper.from(0, j).data, upper.from(n_border, j).data);
    }
  }

  /// Solves with L, in a vector on the rows and then the border.
  void substitute_forwards(Number *x) const
  {
    const Tile *tile = tiles.data();
    for (int top = 0; top < size() + n_border; top += height) {
      const int n_known = std::min(top, n_eliminated);
      subtract_strip(tile, n_known, x, x + top);
      tile += n_known;
      for (int j = top; j < std::min(top + height, n_eliminated); ++j, ++tile)
        for (int i = j + 1; i < top + height; ++i)
          x[i] -= blas::product(entry(*tile, i - top), x[j]);
    }
  }

  /// Solves with U, in a vector that has the solution for the delayed columns and the border.
  void substitute_backwards(Number *x) const
  {
    const Tile *strip = tiles.data() + first_of_upper;
    for (int top = last_top(), end = size() + n_border; top >= 0;
         strip += end - top, top -= height) {
      const int bottom = std::min(top + height, n_eliminated);
      subtract_strip(strip + (bottom - top), end - bottom, x + bottom, x + top);
      for (int j = bottom; j-- > top;) {
        const Number value = x[j] = blas::product(x[j], entry(strip[j - top], j - top));
        for (int i = top; i < j; ++i)
          x[i] -= blas::product(entry(strip[j - top], i - top), value);
      }
    }
  }

private:
  static constexpr int parts = std::is_same_v<Number, double> ? 1 : 2;

  /// The first row of the last strip of U; negative if there is none.
  int last_top() const { return (n_eliminated + height - 1) / height * height - height; }

  static Number entry(const Tile &tile, int row)
  {
    if constexpr (parts == 1)
      return tile[row];
    else
      return {tile[2 * row], tile[2 * row + 1]};
  }

  /// y -= the product of `count` tiles with x.
  static void subtract_strip(const Tile *tile, int count, const Number *x, Number *y)
  {
    // The processor does not foresee reads across pages, so tiles are asked for this far ahead.
    constexpr int ahead = 3072 / sizeof(Tile);
    // The sums with the real and the imaginary parts of x or, if that is real, with every other
    // entry.
    Doubles first{}, second{};
    const auto at = [tile](int k) { return __builtin_convertvector(tile[k / parts], Doubles); };
    const auto *factor = reinterpret_cast<const double *>(x);
    int k = 0;
    for (; k + 1 < parts * count; k += 2) {
      __builtin_prefetch(tile + k / parts + ahead);
      __builtin_prefetch(tile + (k + 1) / parts + ahead);
      first += at(k) * factor[k];
      second += at(k + 1) * factor[k + 1];
    }
    if (k < parts * count)
      first += at(k) * factor[k];
    if constexpr (parts == 2) {
      const Doubles unturned = second;
#pragma GCC unroll 8
      for (unsigned i = 0; i < doubles_in_register; ++i)
        second[i] = i % 2 == 0 ? -unturned[i + 1] : unturned[i - 1];
    }
    Doubles result;
    std::memcpy(&result, y, sizeof(result));
    result -= first + second;
    std::memcpy(static_cast<void *>(y), &result, sizeof(result));
  }

  std::vector<Tile> tiles;
  std::size_t first_of_upper = 0;
};
} // namespace furca

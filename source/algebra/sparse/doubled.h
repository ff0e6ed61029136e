#pragma once

// Makes a sparse matrix with a 2 x 2 block in place of each entry of another.

#include <furca/algebra/sparse_matrix.h>

namespace furca
{
/// Unknown i becomes the unknowns 2 i and 2 i + 1.
inline SparsePattern doubled_pattern(const SparsePattern &real)
{
  SparsePattern doubled{
      real.ranks, 2 * real.n_owned, 2 * real.first_owned, 2 * real.n_global, {}, {0}, {}};
  for (std::size_t row = 0; row < 2 * real.global_numbers.size(); ++row) {
    doubled.global_numbers.push_back(2 * real.global_numbers[row / 2] + row % 2);
    for (std::size_t k = real.row_starts[row / 2]; k < real.row_starts[row / 2 + 1]; ++k)
      doubled.columns.insert(doubled.columns.end(), {2 * real.columns[k], 2 * real.columns[k] + 1});
    doubled.row_starts.push_back(doubled.columns.size());
  }
  return doubled;
}

/// The values for that pattern. `block(k)` gives the four entries, by rows, in place of entry k.
template <typename Block>
std::vector<double> doubled_values(const SparsePattern &pattern, const Block &block)
{
  std::vector<double> values;
  values.reserve(4 * pattern.columns.size());
  for (std::size_t row = 0; row < 2 * pattern.global_numbers.size(); ++row)
    for (std::size_t k = pattern.row_starts[row / 2]; k < pattern.row_starts[row / 2 + 1]; ++k)
      values.insert(values.end(), {block(k)[row % 2 * 2], block(k)[row % 2 * 2 + 1]});
  return values;
}
} // namespace furca

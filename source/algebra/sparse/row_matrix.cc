// Multiplies by a sparse matrix that is stored by rows.
#include "row_matrix.h"

#include <algorithm>

namespace furca
{
RowMatrix::RowMatrix(SparsePattern shape, std::vector<double> values)
    : pattern(std::move(shape)), entries(std::move(values)),
      exchange(std::make_unique<GhostExchange>(
          pattern.ranks, pattern.n_global, pattern.first_owned, pattern.n_owned,
          std::vector<std::uint64_t>(pattern.global_numbers.begin() + pattern.n_owned,
                                     pattern.global_numbers.end()))),
      local(pattern.global_numbers.size())
{
}

const double *RowMatrix::with_ghosts(const Vector &x) const
{
  if (pattern.ranks.size() == 1)
    return x.data();
  std::copy_n(x.data(), x.size(), local.begin());
  exchange->update_ghosts(local.data());
  return local.data();
}

void RowMatrix::add_product(double factor, const Vector &x, Vector &result) const
{
  const double *in = with_ghosts(x), *values = entries.data();
  const unsigned *columns = pattern.columns.data();
  for (std::size_t row = 0, k = 0, end = n_rows(); row < end; ++row) {
    double sum = 0;
    for (const std::size_t last = pattern.row_starts[row + 1]; k < last; ++k)
      sum += values[k] * in[columns[k]];
    result[row] += factor * sum;
  }
}

void RowMatrix::multiply_transposed(const Vector &x, Vector &result) const
{
  std::fill(local.begin(), local.end(), 0.0);
  for (std::size_t row = 0, k = 0, end = n_rows(); row < end; ++row)
    for (const double value = x[row]; k < pattern.row_starts[row + 1]; ++k)
      local[pattern.columns[k]] += entries[k] * value;
  exchange->add_to_owners(local.data());
  std::copy_n(local.begin(), result.size(), result.data());
}

void RowMatrix::scale(const Vector &left, const Vector &right)
{
  const double *of_columns = with_ghosts(right);
  for (std::size_t row = 0, k = 0; row < n_rows(); ++row)
    for (; k < pattern.row_starts[row + 1]; ++k)
      entries[k] *= left[row] * of_columns[pattern.columns[k]];
}

Vector RowMatrix::diagonal() const
{
  Vector result(pattern.ranks, n_rows());
  for (std::size_t row = 0, k = 0; row < n_rows(); ++row)
    for (; k < pattern.row_starts[row + 1]; ++k)
      result[row] += pattern.columns[k] == row ? entries[k] : 0;
  return result;
}
} // namespace furca

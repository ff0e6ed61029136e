// Tests that aggregation depends on its matrix alone.

#include "algebra/sparse/row_matrix.h"

#include <gtest/gtest.h>

#include <numeric>

namespace furca::test
{
namespace
{
TEST(Aggregation, GivesTheSameCoarseMatrixEachTime)
{
  // This is the Laplacian of a path.
  constexpr unsigned size = 600;
  SparsePattern pattern{Communicator(), size, 0, size, std::vector<std::uint64_t>(size), {0}, {}};
  std::iota(pattern.global_numbers.begin(), pattern.global_numbers.end(), 0);
  std::vector<double> values;
  for (unsigned row = 0; row < size; ++row) {
    for (unsigned column = row > 0 ? row - 1 : 0; column <= row + 1 && column < size; ++column) {
      pattern.columns.push_back(column);
      values.push_back(column == row ? 2 : -1);
    }
    pattern.row_starts.push_back(values.size());
  }
  const Aggregates first = aggregate(pattern, values, 100),
                   second = aggregate(pattern, values, 100);
  ASSERT_GT(first.matrices.size(), 1U);
  EXPECT_EQ(first.matrices[1].entries, second.matrices[1].entries);
}
} // namespace
} // namespace furca::test

// Tests the direct solvers on matrices whose solutions are known, shared out among all ranks.

#include "algebra/sparse/direct_solvers.h"

#include <furca/base/random.h>

#include <gtest/gtest.h>

#include <complex>
#include <numeric>

namespace furca::test
{
namespace
{
using Complex = std::complex<double>;

struct Entry {
  unsigned row, column;
  Complex value;
};

/// Each rank contributes a share of every entry, and has the other ranks' unknowns as its ghosts.
struct SharedMatrix {
  SharedMatrix(unsigned size, const std::vector<Entry> &entries, bool is_complex)
  {
    pattern.ranks = Communicator(MPI_COMM_WORLD);
    const unsigned rank = pattern.ranks.rank(), n_ranks = pattern.ranks.size();
    const unsigned first = pattern.first_owned = size * rank / n_ranks;
    pattern.n_owned = size * (rank + 1) / n_ranks - first;
    pattern.n_global = size;
    const auto local = [&](unsigned global) { return (global + size - first) % size; };
    std::vector<std::vector<Entry>> rows(size);
    for (const Entry &entry : entries)
      rows[local(entry.row)].push_back(entry);
    pattern.row_starts = {0};
    for (unsigned row = 0; row < size; ++row) {
      pattern.global_numbers.push_back((first + row) % size);
      for (const Entry &entry : rows[row]) {
        pattern.columns.push_back(local(entry.column));
        values.push_back(entry.value.real() / n_ranks);
        if (is_complex)
          values.push_back(entry.value.imag() / n_ranks);
      }
      pattern.row_starts.push_back(pattern.columns.size());
    }
  }

  SparsePattern pattern;
  std::vector<double> values;
};

/// The largest error with which the solver finds a given vector again from its image.
double error_of_solve(unsigned size, const std::vector<Entry> &entries, MatrixKind kind)
{
  const unsigned n_parts = kind == MatrixKind::complex ? 2 : 1;
  const SharedMatrix matrix(size, entries, n_parts == 2);
  const auto exact = [&](unsigned i) {
    return Complex(std::sin(i), (n_parts - 1) * std::cos(3 * i));
  };
  std::vector<Complex> image(size);
  for (const auto &[row, column, value] : entries)
    image[row] += (n_parts == 2 ? value : value.real()) * exact(column);
  Vector load(matrix.pattern.ranks, n_parts * matrix.pattern.n_owned), expected = load,
                                                                       found = load;
  for (unsigned k = 0; k < load.size(); ++k) {
    const unsigned i = matrix.pattern.first_owned + k / n_parts;
    load[k] = k % n_parts == 0 ? image[i].real() : image[i].imag();
    expected[k] = k % n_parts == 0 ? exact(i).real() : exact(i).imag();
  }
  const std::unique_ptr<SparseInverse> solver = DirectSolvers(matrix.pattern, false).make(kind);
  // The factors of another matrix must leave no trace.
  std::vector<double> other = matrix.values;
  std::iota(other.begin(), other.end(), 1);
  static_cast<void>(solver->set_up(other));
  if (!solver->set_up(matrix.values))
    return INFINITY;
  solver->solve(load, found);
  return (found - expected).max_norm();
}

/// Diffusion with a drift on a grid of cells. With `has_constraints`, each second node also has a
/// multiplier with a zero diagonal, which comes first in any ordering by degree and has no pivot.
std::vector<Entry> on_grid(unsigned side, unsigned dim, bool has_constraints, unsigned &size)
{
  const unsigned n_nodes = size = std::lround(std::pow(side, dim));
  std::vector<Entry> entries;
  Random random(1);
  for (unsigned node = 0; node < n_nodes; ++node) {
    entries.push_back({node, node, {2.0 * dim + 0.5, random.next()}});
    for (unsigned stride = 1; stride < n_nodes; stride *= side)
      if (node / stride % side + 1 < side) {
        entries.push_back({node, node + stride, -1.3});
        entries.push_back({node + stride, node, {-0.7, 0.1}});
      }
    if (has_constraints && node % 2 == 1) {
      entries.insert(entries.end(), {{size, node, 1},
                                     {size, node - 1, -2},
                                     {node, size, 1},
                                     {node - 1, size, -2},
                                     {size, size, 0}});
      ++size;
    }
  }
  return entries;
}

class DirectSolver : public testing::TestWithParam<MatrixKind>
{
};

TEST_P(DirectSolver, SolvesOnGridsWithAndWithoutZeroPivots)
{
  for (const auto &[side, dim] : {std::pair(7U, 1U), {30U, 2U}, {14U, 3U}})
    for (const bool has_constraints : {false, true}) {
      unsigned size = 0;
      const std::vector<Entry> entries = on_grid(side, dim, has_constraints, size);
      EXPECT_LT(error_of_solve(size, entries, GetParam()), 1e-10) << dim << has_constraints;
    }
}

TEST_P(DirectSolver, TakesAPatternThatIsNotSymmetricAndRepeatsEntries)
{
  // This is a cyclic shift, plus less than a third of it elsewhere, in rows of very different
  // sizes.
  constexpr unsigned size = 211;
  std::vector<Entry> entries;
  for (unsigned row = 0; row < size; ++row) {
    const double scale = std::pow(10, 1.0 * (row % 25) - 12);
    entries.insert(entries.end(), 2, {row, (row + 17) % size, {scale / 2, scale / 5}});
    entries.push_back({row, row * row % size, 0.3 * scale});
  }
  EXPECT_LT(error_of_solve(size, entries, GetParam()), 1e-12);
}

TEST_P(DirectSolver, SaysThatAMatrixIsSingular)
{
  unsigned size = 0;
  std::vector<Entry> entries = on_grid(9, 2, false, size);
  for (Entry &entry : entries)
    entry.value *= entry.column == 40 ? 0 : 1;
  EXPECT_EQ(error_of_solve(size, entries, GetParam()), INFINITY);
}

INSTANTIATE_TEST_SUITE_P(RealAndComplex, DirectSolver,
                         testing::Values(MatrixKind::general, MatrixKind::complex));

TEST(RoughSolver, HasSinglePrecision)
{
  unsigned size = 0;
  const std::vector<Entry> entries = on_grid(14, 3, true, size);
  EXPECT_LT(error_of_solve(size, entries, MatrixKind::rough), 1e-3);
}

TEST(SymmetricSolver, TellsEveryRankTheInertia)
{
  // The second difference has the eigenvalues 2 - 2 cos(k pi / (n + 1)), a third of them below 1.
  constexpr unsigned size = 100;
  std::vector<Entry> entries;
  for (unsigned row = 0; row < size; ++row)
    for (unsigned column = std::max(row, 1U) - 1; column < std::min(row + 2, size); ++column)
      entries.push_back({row, column, row == column ? 2 - 1.001 : -1});
  const SharedMatrix matrix(size, entries, false);
  const std::unique_ptr<SparseInverse> solver = make_direct_solver(matrix.pattern, true, true);
  ASSERT_TRUE(solver->set_up(matrix.values));
  EXPECT_EQ(solver->inertia(), 33U);
}
} // namespace
} // namespace furca::test

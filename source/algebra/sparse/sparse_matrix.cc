// Chooses a direct solver from the structure of a matrix.

#include "direct_solvers.h"
#include "doubled.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace furca
{
std::size_t SparsePattern::position(unsigned row, unsigned column) const
{
  return std::lower_bound(columns.begin() + row_starts[row], columns.begin() + row_starts[row + 1],
                          column) -
         columns.begin();
}

namespace
{
/// Factorises a complex matrix as a real one, in which an entry a + i b is the block [a -b; b a].
class DoubledSolver : public SparseInverse
{
public:
  explicit DoubledSolver(const SparsePattern &shape)
      : single(shape), pattern(doubled_pattern(shape)),
        solver(make_direct_solver(pattern, false, false))
  {
  }

  bool set_up(const std::vector<double> &values) override
  {
    return solver->set_up(doubled_values(single, [&](std::size_t k) {
      return std::array{values[2 * k], -values[2 * k + 1], values[2 * k + 1], values[2 * k]};
    }));
  }
  void solve(const Vector &rhs, Vector &result) override { solver->solve(rhs, result); }

private:
  const SparsePattern &single;
  SparsePattern pattern;
  std::unique_ptr<SparseInverse> solver;
};
} // namespace

std::unique_ptr<SparseInverse> make_direct_solver(const SparsePattern &pattern, MatrixKind kind,
                                                  bool narrow)
{
  // Below these sizes a call to MUMPS costs more than the whole band solve.
  constexpr double band_size = 3000, band_work = 1e7;
  std::unique_ptr<SparseInverse> solver;
  if (narrow || pattern.n_global <= band_size)
    solver =
        make_band_solver(pattern, kind, narrow || pattern.n_global < 400 ? INFINITY : band_work);
  if (!solver)
    solver = make_mumps_solver(pattern, kind);
  return solver                        ? std::move(solver)
         : kind == MatrixKind::complex ? std::make_unique<DoubledSolver>(pattern)
                                       : make_amesos_solver(pattern);
}

std::unique_ptr<SparseInverse> make_direct_solver(const SparsePattern &pattern, bool symmetric,
                                                  bool narrow)
{
  return make_direct_solver(pattern, symmetric ? MatrixKind::symmetric : MatrixKind::general,
                            narrow);
}
} // namespace furca

// Chooses a direct solver from the structure of a matrix.

#include "direct_solvers.h"

#include <algorithm>
#include <cmath>

namespace furca
{
std::size_t SparsePattern::position(unsigned row, unsigned column) const
{
  return std::lower_bound(columns.begin() + row_starts[row], columns.begin() + row_starts[row + 1],
                          column) -
         columns.begin();
}

std::unique_ptr<SparseInverse> make_direct_solver(const SparsePattern &pattern, bool symmetric,
                                                  bool narrow)
{
  // Below these sizes a call to MUMPS costs more than the whole band solve.
  constexpr double band_size = 3000, band_work = 1e7;
  std::unique_ptr<SparseInverse> solver;
  if (narrow || pattern.n_global <= band_size)
    solver = make_band_solver(pattern, narrow || pattern.n_global < 400 ? INFINITY : band_work);
  if (!solver)
    solver = make_mumps_solver(pattern, symmetric);
  return solver ? std::move(solver) : make_amesos_solver(pattern);
}
} // namespace furca

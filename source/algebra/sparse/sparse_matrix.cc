// Chooses a direct solver from the structure of a matrix.

#include "direct_solvers.h"
#include "frontal/assembly_tree.h"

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

std::unique_ptr<SparseInverse> DirectSolvers::make(MatrixKind kind)
{
  // Up to so many entries, one rank factorises a matrix sooner than MUMPS does on several.
  constexpr double most_entries_on_one_rank = 1e7;
  if (pattern.ranks.size() == 1)
    return make_on_one_rank(pattern, kind);
  if (!gathered && !is_narrow &&
      pattern.ranks.sum(pattern.columns.size()) > most_entries_on_one_rank)
    if (std::unique_ptr<SparseInverse> solver = make_mumps_solver(pattern, kind))
      return solver;
  if (!gathered)
    gathered = gather_on_root(pattern);
  return make_gathered_solver(
      gathered, kind, [&](const SparsePattern &whole) { return make_on_one_rank(whole, kind); });
}

std::unique_ptr<SparseInverse> DirectSolvers::make_on_one_rank(const SparsePattern &whole,
                                                               MatrixKind kind)
{
  // Below these sizes a call to MUMPS costs more than the whole band solve.
  constexpr double band_size = 3000, band_work = 1e7, tiny_size = 400;
  // Only those two solvers give the inertia of a symmetric matrix.
  const bool is_symmetric = kind == MatrixKind::symmetric;
  std::unique_ptr<SparseInverse> solver;
  if (is_narrow || (is_symmetric && whole.n_global <= band_size))
    solver = make_band_solver(whole, kind,
                              is_narrow || whole.n_global < tiny_size ? INFINITY : band_work);
  if (!solver && is_symmetric)
    solver = make_mumps_solver(whole, kind);
  if (!solver && !tree)
    tree = std::make_shared<AssemblyTree>(whole);
  return solver ? std::move(solver) : make_frontal_solver(whole, kind, tree);
}

std::unique_ptr<SparseInverse> make_direct_solver(const SparsePattern &pattern, bool symmetric,
                                                  bool narrow)
{
  return DirectSolvers(pattern, narrow)
      .make(symmetric ? MatrixKind::symmetric : MatrixKind::general);
}
} // namespace furca

#pragma once

// Declares assembled matrices, and the solvers that need one.

#include <furca/algebra/vector.h>

#include <cstdint>
#include <memory>
#include <optional>

namespace furca
{
/// The entries that one rank contributes to a distributed matrix, by rows. Rows and columns are
/// local numbers: the rank's own unknowns first, then those of its neighbours that it touches.
struct SparsePattern {
  Communicator ranks;
  unsigned n_owned = 0;
  /// Each rank's own unknowns are a run of global numbers, in rank order.
  std::uint64_t first_owned = 0;
  std::uint64_t n_global = 0;
  std::vector<std::uint64_t> global_numbers;
  std::vector<std::size_t> row_starts;
  /// Increasing within a row.
  std::vector<unsigned> columns;

  std::size_t position(unsigned row, unsigned column) const;

  /// Calls visit(global row, global column, position) for each entry.
  template <typename Visitor>
  void for_each_entry(const Visitor &visit) const
  {
    for (std::size_t row = 0; row + 1 < row_starts.size(); ++row)
      for (std::size_t k = row_starts[row]; k < row_starts[row + 1]; ++k)
        visit(global_numbers[row], global_numbers[columns[k]], k);
  }
};

/// An exact or approximate inverse of the matrix that is the sum of all ranks' contributions. It is
/// made for one pattern, which must outlive it, and set up anew for each set of values.
class SparseInverse
{
public:
  virtual ~SparseInverse() = default;

  /// False if the matrix is singular.
  [[nodiscard]] virtual bool set_up(const std::vector<double> &values) = 0;
  virtual void solve(const Vector &rhs, Vector &result) = 0;

  /// The number of negative eigenvalues, where the factorisation shows it; else 0.
  virtual unsigned negative_pivots() const { return 0; }

  /// The same for a symmetric matrix, even if it takes a second factorisation. Empty if this solver
  /// cannot tell.
  virtual std::optional<unsigned> inertia() const { return std::nullopt; }
};

/// A factorisation. `narrow` promises that some ordering puts all entries near the diagonal.
std::unique_ptr<SparseInverse> make_direct_solver(const SparsePattern &pattern, bool symmetric,
                                                  bool narrow);

/// One cycle of algebraic multigrid (Trilinos ML), for a positive definite matrix.
std::unique_ptr<SparseInverse> make_algebraic_multigrid(const SparsePattern &pattern,
                                                        bool higher_order);
} // namespace furca

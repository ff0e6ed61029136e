#pragma once

// Declares the direct solvers, and the class that chooses among them.

#include <furca/algebra/sparse_matrix.h>

#include <functional>

namespace furca
{
struct AssemblyTree;
struct GatheredPattern;

/// A complex matrix has two values for each entry, and its vectors two for each unknown: the real
/// part and the imaginary part, side by side. A rough one is a general one whose factors only
/// precondition, and so may have single precision.
enum class MatrixKind { general, symmetric, complex, rough };

constexpr const char *direct_solver_lacks_memory =
    "the direct solver ran out of memory: use a coarser mesh, more nodes, or Solver/Method = "
    "multigrid";

/// Makes direct solvers for one pattern, which must outlive them. They share its analysis.
class DirectSolvers
{
public:
  /// `narrow` promises that some ordering puts all entries near the diagonal.
  DirectSolvers(const SparsePattern &shape, bool narrow) : pattern(shape), is_narrow(narrow) {}

  std::unique_ptr<SparseInverse> make(MatrixKind kind);

private:
  std::unique_ptr<SparseInverse> make_on_one_rank(const SparsePattern &whole, MatrixKind kind);

  const SparsePattern &pattern;
  bool is_narrow;
  std::shared_ptr<const GatheredPattern> gathered;
  std::shared_ptr<const AssemblyTree> tree;
};

// These two take a pattern that is whole on one rank.

/// LU of a band matrix. Null if that takes over `maximum_work` steps.
std::unique_ptr<SparseInverse> make_band_solver(const SparsePattern &pattern, MatrixKind kind,
                                                double maximum_work);
std::unique_ptr<SparseInverse> make_frontal_solver(const SparsePattern &pattern, MatrixKind kind,
                                                   std::shared_ptr<const AssemblyTree> tree);

/// Null in a build without MUMPS for this kind.
std::unique_ptr<SparseInverse> make_mumps_solver(const SparsePattern &pattern, MatrixKind kind);

std::shared_ptr<const GatheredPattern> gather_on_root(const SparsePattern &pattern);

/// A solver that leaves its work to one on the root, which `make` makes there for the whole
/// pattern.
std::unique_ptr<SparseInverse> make_gathered_solver(
    std::shared_ptr<const GatheredPattern> pattern, MatrixKind kind,
    const std::function<std::unique_ptr<SparseInverse>(const SparsePattern &)> &make);

/// The ranks' pieces of an array that is whole on their root.
class Pieces
{
public:
  Pieces(const Communicator &group, std::size_t own_count);

  /// The result is empty on the other ranks.
  std::vector<double> gather(const double *own) const;
  void scatter(const std::vector<double> &whole, double *own) const;

private:
  Communicator ranks;
  std::vector<int> counts, offsets{0};
};
} // namespace furca

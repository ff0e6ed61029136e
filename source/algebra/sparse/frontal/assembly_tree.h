#pragma once

// Declares the symbolic part of a multifrontal factorisation, which depends on the pattern alone.

#include <furca/algebra/sparse_matrix.h>

#include <array>

namespace furca
{
/// A dense submatrix in which some unknowns are eliminated. Its rows and columns are those pivots,
/// and then its border, which has the later unknowns that the pivots are joined with.
struct Front {
  /// The pivots are a run of places in the order of elimination.
  unsigned first = 0, n_pivots = 0;
  /// Places in the order of elimination, increasing.
  std::vector<unsigned> border;
  /// For each unknown of the border, its row in the parent front.
  std::vector<unsigned> rows_in_parent;
  std::vector<unsigned> children;

  /// An entry of the matrix, with its row and column in the first front that has both.
  struct Entry {
    std::uint32_t position;
    std::uint16_t row, column;
  };
  std::vector<Entry> entries;

  /// The front leaves a Schur complement on its border, which waits for the parent at this offset
  /// of one of two stacks. A front and its children use different stacks, so nothing is moved.
  unsigned stack = 0;
  std::size_t offset = 0;
};

struct AssemblyTree {
  /// The pattern must be whole on one rank. It need not be symmetric, and may repeat an entry.
  explicit AssemblyTree(const SparsePattern &pattern);

  /// The unknowns in the order of elimination.
  std::vector<unsigned> order;
  /// Each front comes after its children.
  std::vector<Front> fronts;
  std::array<std::size_t, 2> stack_sizes{};
};
} // namespace furca

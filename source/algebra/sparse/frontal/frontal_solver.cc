// The multifrontal LU factorisation (Duff and Reid, 1984) of a real or complex matrix on one rank.
// A pivot that is too small in its front is delayed to the parent front, which is how a zero block,
// such as a pressure's, is eliminated.

#include "algebra/sparse/direct_solvers.h"
#include "assembly_tree.h"
#include "base/ranges.h"
#include "front_factors.h"

namespace furca
{
namespace
{
using blas::Block;

template <typename Stored>
class FrontalSolver : public SparseInverse
{
  using Number = blas::DoubleOf<Stored>;

public:
  FrontalSolver(const SparsePattern &shape, std::shared_ptr<const AssemblyTree> analysis)
      : pattern(shape), tree(std::move(analysis)), factors(tree->fronts.size()),
        row_scales(pattern.n_owned)
  {
  }

  bool set_up(const std::vector<double> &parts) override
  {
    const auto *values = reinterpret_cast<const Number *>(parts.data());
    // Equations in different units, and cells of different sizes, would mislead the pivoting.
    for (unsigned place = 0; place < row_scales.size(); ++place) {
      const unsigned row = tree->order[place];
      double largest = 0;
      for (std::size_t k = pattern.row_starts[row]; k < pattern.row_starts[row + 1]; ++k)
        largest = std::max(largest, blas::size_of(values[k]));
      row_scales[place] = std::isnormal(largest) ? 1 / largest : 1;
    }
    // Each front clears its own part of these.
    const std::unique_ptr<void, decltype(&std::free)> room(
        std::malloc((tree->stack_sizes[0] + tree->stack_sizes[1] + 1) * sizeof(Stored)), std::free);
    if (!room)
      throw std::bad_alloc();
    stacks[0] = static_cast<Stored *>(room.get());
    stacks[1] = stacks[0] + tree->stack_sizes[0];
    std::size_t n_eliminated = 0;
    DenseFront<Stored> front;
    for (unsigned k = 0; k < factors.size(); ++k) {
      assemble(k, values, front);
      front.factorise(complement_of(k));
      factors[k].take(front);
      n_eliminated += factors[k].n_eliminated;
    }
    return n_eliminated == row_scales.size();
  }

  void solve(const Vector &rhs, Vector &result) override
  {
    // The first of these goes by rows, and the second by columns.
    std::vector<Number> load(row_scales.size()), solution(load.size()), x;
    for (std::size_t place = 0; place < load.size(); ++place)
      load[place] =
          row_scales[place] * reinterpret_cast<const Number *>(rhs.data())[tree->order[place]];
    for (unsigned k = 0; k < factors.size(); ++k) {
      const FrontFactors<Stored> &front = factors[k];
      const std::vector<unsigned> &border = tree->fronts[k].border;
      x.resize(std::max(x.size(), front.size() + border.size() + FrontFactors<Stored>::height));
      gather(load, front.rows, x.data());
      gather(load, border, x.data() + front.size());
      front.substitute_forwards(x.data());
      scatter(x.data(), front.rows, load);
      scatter(x.data() + front.size(), border, load);
    }
    for (unsigned k = factors.size(); k-- > 0;) {
      const FrontFactors<Stored> &front = factors[k];
      for (int i = 0; i < front.size(); ++i)
        x[i] = i < front.n_eliminated ? load[front.rows[i]] : solution[front.columns[i]];
      gather(solution, tree->fronts[k].border, x.data() + front.size());
      front.substitute_backwards(x.data());
      scatter(x.data(), front.columns, solution);
    }
    scatter(solution.data(), tree->order, reinterpret_cast<Number *>(result.data()));
  }

private:
  static void gather(const std::vector<Number> &from, const std::vector<unsigned> &places,
                     Number *to)
  {
    for (const unsigned place : places)
      *to++ = from[place];
  }
  template <typename Target>
  static void scatter(const Number *from, const std::vector<unsigned> &places, Target &&to)
  {
    for (const unsigned place : places)
      to[place] = *from++;
  }

  Block<Stored> complement_of(unsigned k) const
  {
    const Front &front = tree->fronts[k];
    return {stacks[front.stack] + front.offset, static_cast<int>(front.border.size())};
  }

  /// Sums the matrix's entries and the children's Schur complements into a front.
  void assemble(unsigned k, const Number *values, DenseFront<Stored> &own)
  {
    const Front &front = tree->fronts[k];
    own.rows.clear();
    own.columns.clear();
    for (const unsigned child : front.children)
      for (int i = factors[child].n_eliminated; i < factors[child].size(); ++i) {
        own.rows.push_back(factors[child].rows[i]);
        own.columns.push_back(factors[child].columns[i]);
      }
    const unsigned n_delayed = own.size(), n_pivots = front.n_pivots;
    for (std::vector<unsigned> *list : {&own.rows, &own.columns})
      push_back(*list, boost::irange(front.first, front.first + n_pivots));
    own.n_border = front.border.size();
    own.clear();
    std::fill_n(complement_of(k).data, front.border.size() * front.border.size(), Stored());

    const Block<Stored> panel = own.panel().from(n_delayed, n_delayed),
                        upper = own.upper().from(0, n_delayed);
    for (const auto &[position, row, column] : front.entries)
      (column < n_pivots ? panel(row, column) : upper(column - n_pivots, row)) +=
          row_scales[row < n_pivots ? front.first + row : front.border[row - n_pivots]] *
          values[position];
    unsigned first_delayed = 0;
    for (const unsigned child : front.children) {
      add_complement(child, n_pivots, panel, upper, complement_of(k));
      add_delayed(child, first_delayed, n_delayed, own);
      first_delayed += factors[child].size() - factors[child].n_eliminated;
    }
  }

  void add_complement(unsigned child, unsigned n_pivots, Block<Stored> panel, Block<Stored> upper,
                      Block<Stored> complement) const
  {
    const std::vector<unsigned> &places = tree->fronts[child].rows_in_parent;
    const std::size_t n = places.size(),
                      n_summed =
                          std::lower_bound(places.begin(), places.end(), n_pivots) - places.begin();
    for (std::size_t j = 0; j < n; ++j) {
      const Stored *from = &complement_of(child)(0, j);
      if (j < n_summed) {
        Stored *to = &panel(0, places[j]);
        for (std::size_t i = 0; i < n; ++i)
          to[places[i]] += from[i];
        continue;
      }
      for (std::size_t i = 0; i < n_summed; ++i)
        upper(places[j] - n_pivots, places[i]) += from[i];
      Stored *to = &complement(0, places[j] - n_pivots);
      for (std::size_t i = n_summed; i < n; ++i)
        to[places[i] - n_pivots] += from[i];
    }
  }

  /// A child's delayed rows and columns become the parent's from `first` on, of `n_delayed` in all.
  void add_delayed(unsigned child, int first, int n_delayed, DenseFront<Stored> &parent) const
  {
    const int count = factors[child].size() - factors[child].n_eliminated;
    const Stored *from = factors[child].delayed.data();
    for (int j = first; j < first + count; ++j) {
      std::copy_n(from, count, &parent.panel()(first, j));
      from += count;
      for (const unsigned row : tree->fronts[child].rows_in_parent)
        parent.panel()(n_delayed + row, j) = *from++;
      for (const unsigned row : tree->fronts[child].rows_in_parent) {
        const int column = n_delayed + row;
        (column < parent.size() ? parent.panel()(j, column)
                                : parent.upper()(column - parent.size(), j)) = *from++;
      }
    }
  }

  const SparsePattern &pattern;
  std::shared_ptr<const AssemblyTree> tree;
  std::vector<FrontFactors<Stored>> factors;
  /// By places in the order of elimination.
  std::vector<double> row_scales;
  /// They last for one factorisation.
  std::array<Stored *, 2> stacks{};
};
} // namespace

std::unique_ptr<SparseInverse> make_frontal_solver(const SparsePattern &pattern, MatrixKind kind,
                                                   std::shared_ptr<const AssemblyTree> tree)
{
  if (kind == MatrixKind::complex)
    return std::make_unique<FrontalSolver<blas::Complex>>(pattern, std::move(tree));
  if (kind == MatrixKind::rough)
    return std::make_unique<FrontalSolver<float>>(pattern, std::move(tree));
  return std::make_unique<FrontalSolver<double>>(pattern, std::move(tree));
}
} // namespace furca

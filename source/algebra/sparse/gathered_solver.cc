// Solves a distributed system on one rank. For a small matrix, the messages of a distributed
// factorisation would take longer than all its arithmetic. Here a solve takes two collectives.

#include "base/memory_limit.h"
#include "base/ranges.h"
#include "direct_solvers.h"

#include <numeric>

namespace furca
{
Pieces::Pieces(const Communicator &group, std::size_t own_count) : ranks(group)
{
  for (const double count : ranks.concatenate({1.0 * own_count})) {
    if (offsets.back() + count > std::numeric_limits<int>::max())
      throw OutOfMemory(direct_solver_lacks_memory);
    counts.push_back(count);
    offsets.push_back(offsets.back() + counts.back());
  }
}

std::vector<double> Pieces::gather(const double *own) const
{
  std::vector<double> whole(ranks.is_root() ? offsets.back() : 0);
  MPI_Gatherv(own, counts[ranks.rank()], MPI_DOUBLE, whole.data(), counts.data(), offsets.data(),
              MPI_DOUBLE, 0, ranks.get());
  return whole;
}

void Pieces::scatter(const std::vector<double> &whole, double *own) const
{
  MPI_Scatterv(whole.data(), counts.data(), offsets.data(), MPI_DOUBLE, own, counts[ranks.rank()],
               MPI_DOUBLE, 0, ranks.get());
}

struct GatheredPattern {
  const SparsePattern &distributed;
  /// These two are empty on the other ranks. An entry stands once for each rank that has it.
  SparsePattern whole;
  /// For each entry of the ranks, one rank after another, its position in the whole.
  std::vector<unsigned> positions;
};

std::shared_ptr<const GatheredPattern> gather_on_root(const SparsePattern &pattern)
{
  std::vector<double> rows, columns;
  pattern.for_each_entry([&](double row, double column, std::size_t) {
    rows.push_back(row);
    columns.push_back(column);
  });
  const Pieces entries(pattern.ranks, rows.size());
  rows = entries.gather(rows.data());
  columns = entries.gather(columns.data());

  const auto result = std::make_shared<GatheredPattern>(GatheredPattern{pattern, {}, {}});
  if (!pattern.ranks.is_root())
    return result;
  SparsePattern &whole = result->whole;
  whole.n_owned = whole.n_global = pattern.n_global;
  whole.global_numbers.resize(whole.n_owned);
  std::iota(whole.global_numbers.begin(), whole.global_numbers.end(), 0);
  whole.row_starts.resize(whole.n_owned + 1);
  for (const std::size_t row : rows)
    ++whole.row_starts[row + 1];
  std::partial_sum(whole.row_starts.begin(), whole.row_starts.end(), whole.row_starts.begin());
  std::vector<std::size_t> ends = whole.row_starts;
  result->positions = mapped(rows, [&](std::size_t row) -> unsigned { return ends[row]++; });
  whole.columns.resize(columns.size());
  for (std::size_t k = 0; k < columns.size(); ++k)
    whole.columns[result->positions[k]] = columns[k];
  return result;
}

namespace
{
class GatheredSolver : public SparseInverse
{
public:
  GatheredSolver(std::shared_ptr<const GatheredPattern> gathered, unsigned n_parts,
                 const std::function<std::unique_ptr<SparseInverse>(const SparsePattern &)> &make)
      : pattern(std::move(gathered)), ranks(pattern->distributed.ranks), width(n_parts),
        entries(ranks, width * pattern->distributed.columns.size()),
        unknowns(ranks, width * pattern->distributed.n_owned)
  {
    ask_root([&] {
      solver = make(pattern->whole);
      return 0;
    });
  }

  bool set_up(const std::vector<double> &values) override
  {
    const std::vector<double> by_ranks = entries.gather(values.data());
    n_negative = ask_root([&] {
      std::vector<double> by_rows(by_ranks.size());
      for (std::size_t k = 0; k < pattern->positions.size(); ++k)
        std::copy_n(&by_ranks[width * k], width, &by_rows[width * pattern->positions[k]]);
      return solver->set_up(by_rows) ? solver->negative_pivots() : no_answer;
    });
    return n_negative != no_answer;
  }

  void solve(const Vector &rhs, Vector &result) override
  {
    std::vector<double> whole = unknowns.gather(rhs.data());
    if (ranks.is_root()) {
      Vector load({}, whole.size()), solution = load;
      std::copy(whole.begin(), whole.end(), load.data());
      solver->solve(load, solution);
      std::copy_n(solution.data(), whole.size(), whole.begin());
    }
    unknowns.scatter(whole, result.data());
  }

  unsigned negative_pivots() const override { return std::max(n_negative, 0.0); }

  std::optional<unsigned> inertia() const override
  {
    const double count = ask_root([&] {
      const std::optional<unsigned> own = solver->inertia();
      return own ? *own : no_answer;
    });
    return count != no_answer ? std::optional<unsigned>(count) : std::nullopt;
  }

private:
  static constexpr double no_answer = -1, no_memory = -2;

  /// Runs a function on the root, and gives all ranks its value or its error.
  double ask_root(const std::function<double()> &function) const
  {
    double answer = 0;
    ranks.on_root([&] {
      try {
        answer = function();
      } catch (const std::bad_alloc &) {
        answer = no_memory;
      } catch (const OutOfMemory &) {
        answer = no_memory;
      }
    });
    if (answer = ranks.sum(answer); answer == no_memory)
      throw OutOfMemory(direct_solver_lacks_memory);
    return answer;
  }

  std::shared_ptr<const GatheredPattern> pattern;
  const Communicator &ranks;
  /// The doubles in a number.
  const std::size_t width;
  const Pieces entries, unknowns;
  /// Null on the other ranks.
  std::unique_ptr<SparseInverse> solver;
  double n_negative = 0;
};
} // namespace

std::unique_ptr<SparseInverse> make_gathered_solver(
    std::shared_ptr<const GatheredPattern> pattern, MatrixKind kind,
    const std::function<std::unique_ptr<SparseInverse>(const SparsePattern &)> &make)
{
  return std::make_unique<GatheredSolver>(std::move(pattern), kind == MatrixKind::complex ? 2 : 1,
                                          make);
}
} // namespace furca

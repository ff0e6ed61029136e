// Everything that rests on Epetra is in this file, since deal.II is moving away from it.

#include "base/offset.h"
#include "base/ranges.h"
#include "row_matrix.h"

#include <deal.II/lac/trilinos_precondition.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_sparsity_pattern.h>
#include <deal.II/lac/trilinos_vector.h>

#include <ml_MultiLevelPreconditioner.h>
#include <ml_epetra_utils.h>
#include <ml_utils.h>

#include <algorithm>
#include <tuple>

namespace furca
{
namespace
{
namespace trilinos = dealii::TrilinosWrappers;

/// ML draws its random vectors from one sequence that lasts as long as the process. With this call
/// before each set-up, a preconditioner depends on its matrix alone.
void restart_random_numbers(const Communicator &ranks)
{
  ML_set_random_seed(static_cast<int>(ranks.rank()) + 1);
}

class TrilinosMatrix
{
public:
  explicit TrilinosMatrix(const SparsePattern &shape) : pattern(shape), owned(pattern.n_global)
  {
    owned.add_range(pattern.first_owned, pattern.first_owned + pattern.n_owned);
    // Epetra lets the rows grow from the length that is given here.
    trilinos::SparsityPattern sparsity(owned, pattern.ranks.get(), 0);
    for_each_row([&](auto row, const auto &columns, std::size_t) {
      sparsity.add_entries(row, columns.data(), columns.data() + columns.size());
    });
    sparsity.compress();
    matrix.reinit(sparsity);
  }

  void fill(const std::vector<double> &values)
  {
    matrix = 0;
    for_each_row([&](auto row, const auto &columns, std::size_t first) {
      matrix.add(row, columns.size(), columns.data(), &values[first], false);
    });
    matrix.compress(dealii::VectorOperation::add);
  }

  const SparsePattern &pattern;
  dealii::IndexSet owned;
  trilinos::SparseMatrix matrix;

private:
  template <typename Visitor>
  void for_each_row(const Visitor &visit) const
  {
    std::vector<dealii::types::global_dof_index> columns;
    for (std::size_t row = 0; row + 1 < pattern.row_starts.size(); ++row) {
      columns.clear();
      for (std::size_t k = pattern.row_starts[row]; k < pattern.row_starts[row + 1]; ++k)
        columns.push_back(pattern.global_numbers[pattern.columns[k]]);
      if (!columns.empty())
        visit(pattern.global_numbers[row], columns, pattern.row_starts[row]);
    }
  }
};

class AlgebraicMultigrid : public SparseInverse, private TrilinosMatrix
{
public:
  AlgebraicMultigrid(const SparsePattern &shape, bool higher_order)
      : TrilinosMatrix(shape), source(owned, shape.ranks.get()), target(source)
  {
    options.higher_order_elements = higher_order;
    options.aggregation_threshold = 0.01;
  }

  bool set_up(const std::vector<double> &values) override
  {
    fill(values);
    restart_random_numbers(pattern.ranks);
    cycle.initialize(matrix, options);
    return true;
  }

  void solve(const Vector &rhs, Vector &result) override
  {
    std::copy_n(rhs.data(), rhs.size(), source.begin());
    cycle.vmult(target, source);
    std::copy_n(target.begin(), result.size(), result.data());
  }

private:
  trilinos::MPI::Vector source, target;
  trilinos::PreconditionAMG::AdditionalData options;
  trilinos::PreconditionAMG cycle;
};

/// Its columns are numbered rank by rank, as its rows are.
RowMatrix copy_of(const Epetra_CrsMatrix &matrix, const Communicator &ranks)
{
  SparsePattern shape{
      ranks, static_cast<unsigned>(matrix.DomainMap().NumMyElements()), 0, 0, {}, {0}, {}};
  std::tie(shape.first_owned, shape.n_global) = offset_and_total(ranks, shape.n_owned);

  std::vector<std::uint64_t> ghosts;
  for (int column = 0; column < matrix.NumMyCols(); ++column)
    if (const std::uint64_t global = matrix.ColMap().GID64(column);
        global - shape.first_owned >= shape.n_owned)
      ghosts.push_back(global);
  std::sort(ghosts.begin(), ghosts.end());
  shape.global_numbers =
      tabulated(shape.n_owned, [&](unsigned i) { return shape.first_owned + i; });
  push_back(shape.global_numbers, ghosts);
  const auto local = [&](int column) {
    return local_number(matrix.ColMap().GID64(column), shape.first_owned, shape.n_owned, ghosts);
  };

  std::vector<double> entries;
  for (int row = 0; row < matrix.NumMyRows(); ++row) {
    int length = 0, *columns = nullptr;
    double *values = nullptr;
    matrix.ExtractMyRowView(row, length, values, columns);
    entries.insert(entries.end(), values, values + length);
    std::transform(columns, columns + length, std::back_inserter(shape.columns), local);
    shape.row_starts.push_back(entries.size());
  }
  return {std::move(shape), std::move(entries)};
}

RowMatrix copy_of(ML_Operator &matrix, const Communicator &ranks)
{
  Epetra_CrsMatrix *converted = nullptr;
  int longest_row = 0;
  double seconds = 0;
  ML_Operator2EpetraCrsMatrix(&matrix, converted, longest_row, false, seconds);
  return copy_of(*std::unique_ptr<Epetra_CrsMatrix>(converted), ranks);
}
} // namespace

Aggregates aggregate(const SparsePattern &pattern, const std::vector<double> &values,
                     unsigned coarsest_size)
{
  // Entries below this share of the diagonal do not join two unknowns into one aggregate.
  constexpr double weak_coupling = 0.04;
  Teuchos::ParameterList options;
  ML_Epetra::SetDefaults("SA", options);
  options.set("ML output", 0);
  options.set("aggregation: type", "Uncoupled");
  options.set("aggregation: threshold", weak_coupling);
  options.set("coarse: max size", static_cast<int>(coarsest_size));
  for (const char *solver : {"smoother: type", "coarse: type"})
    options.set(solver, "do-nothing");

  TrilinosMatrix finest(pattern);
  finest.fill(values);
  restart_random_numbers(pattern.ranks);
  const ML_Epetra::MultiLevelPreconditioner hierarchy(finest.matrix.trilinos_matrix(), options);
  const ML &ml = *hierarchy.GetML();
  Aggregates result;
  result.matrices.push_back(copy_of(finest.matrix.trilinos_matrix(), pattern.ranks));
  for (int level = 1; level < ml.ML_num_actual_levels; ++level) {
    result.matrices.push_back(copy_of(ml.Amat[level], pattern.ranks));
    result.prolongations.push_back(copy_of(ml.Pmat[level], pattern.ranks));
  }
  return result;
}

std::unique_ptr<SparseInverse> make_algebraic_multigrid(const SparsePattern &pattern,
                                                        bool higher_order)
{
  return std::make_unique<AlgebraicMultigrid>(pattern, higher_order);
}
} // namespace furca

// Everything that rests on Epetra is in this file, since deal.II is moving away from it.

#include "direct_solvers.h"

#include <deal.II/lac/trilinos_precondition.h>
#include <deal.II/lac/trilinos_solver.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_sparsity_pattern.h>
#include <deal.II/lac/trilinos_vector.h>

namespace furca
{
namespace
{
namespace trilinos = dealii::TrilinosWrappers;

class TrilinosInverse : public SparseInverse
{
public:
  explicit TrilinosInverse(const SparsePattern &shape) : pattern(shape)
  {
    dealii::IndexSet owned(pattern.n_global);
    owned.add_range(pattern.first_owned, pattern.first_owned + pattern.n_owned);
    trilinos::SparsityPattern sparsity(owned, pattern.ranks.get());
    for_each_row([&](auto row, const auto &columns, std::size_t) {
      sparsity.add_entries(row, columns.data(), columns.data() + columns.size());
    });
    sparsity.compress();
    matrix.reinit(sparsity);
    source.reinit(owned, pattern.ranks.get());
    target.reinit(source);
  }

  bool set_up(const std::vector<double> &values) override
  {
    matrix = 0;
    for_each_row([&](auto row, const auto &columns, std::size_t first) {
      matrix.add(row, columns.size(), columns.data(), &values[first], false);
    });
    matrix.compress(dealii::VectorOperation::add);
    return invert();
  }

  void solve(const Vector &rhs, Vector &result) override
  {
    std::copy_n(rhs.data(), rhs.size(), source.begin());
    apply_inverse();
    std::copy_n(target.begin(), result.size(), result.data());
  }

protected:
  virtual bool invert() = 0;
  virtual void apply_inverse() = 0;

  const SparsePattern &pattern;
  trilinos::SparseMatrix matrix;
  trilinos::MPI::Vector source, target;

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

class AmesosSolver : public TrilinosInverse
{
public:
  using TrilinosInverse::TrilinosInverse;

private:
  bool invert() override
  {
    bool regular = true;
    try {
      solver.initialize(matrix);
    } catch (const trilinos::SolverDirect::ExcTrilinosError &) {
      regular = false;
    }
    return pattern.ranks.all(regular);
  }

  void apply_inverse() override { solver.solve(target, source); }

  dealii::SolverControl control;
  trilinos::SolverDirect solver{control};
};

class AlgebraicMultigrid : public TrilinosInverse
{
public:
  AlgebraicMultigrid(const SparsePattern &shape, bool higher_order) : TrilinosInverse(shape)
  {
    options.higher_order_elements = higher_order;
    options.aggregation_threshold = 0.01;
  }

private:
  bool invert() override
  {
    cycle.initialize(matrix, options);
    return true;
  }

  void apply_inverse() override { cycle.vmult(target, source); }

  trilinos::PreconditionAMG::AdditionalData options;
  trilinos::PreconditionAMG cycle;
};
} // namespace

std::unique_ptr<SparseInverse> make_amesos_solver(const SparsePattern &pattern)
{
  return std::make_unique<AmesosSolver>(pattern);
}

std::unique_ptr<SparseInverse> make_algebraic_multigrid(const SparsePattern &pattern,
                                                        bool higher_order)
{
  return std::make_unique<AlgebraicMultigrid>(pattern, higher_order);
}
} // namespace furca

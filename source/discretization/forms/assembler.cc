// Assembles sparse matrices from the operators' cell matrices.

#include "assembler.h"
#include "base/assertion.h"

#include <algorithm>

namespace furca
{
template <typename Visitor>
void Assembler::for_each_source(unsigned dof, const Visitor &visit) const
{
  if (is_free[dof])
    visit(dof, 1.0);
  else if (dependent_number[dof] >= 0)
    for (const auto &[source, weight] : space.dofs.dependents[dependent_number[dof]].terms)
      if (is_free[source])
        visit(source, weight);
}

Assembler::Assembler(const Space &unknowns)
    : space(unknowns), dependent_number(unknowns.n_local(), -1)
{
  const DofTable &dofs = space.dofs;
  std::vector<double> flags(space.is_free.begin(), space.is_free.end());
  flags.resize(space.n_local());
  space.exchange.update_ghosts(flags.data());
  is_free.assign(flags.begin(), flags.end());
  for (std::size_t k = 0; k < dofs.dependents.size(); ++k)
    dependent_number[dofs.dependents[k].dof] = k;

  pattern.ranks = space.mesh->ranks;
  pattern.n_owned = dofs.n_owned;
  pattern.first_owned = dofs.first_owned;
  pattern.n_global = dofs.n_global;
  std::vector<std::vector<unsigned>> rows(space.n_local());
  for (unsigned i = 0; i < dofs.n_owned; ++i) {
    pattern.global_numbers.push_back(dofs.first_owned + i);
    rows[i].push_back(i);
  }
  pattern.global_numbers.insert(pattern.global_numbers.end(), dofs.ghosts.begin(),
                                dofs.ghosts.end());

  std::vector<unsigned> coupled;
  for (std::size_t first = 0; first < dofs.cell_dofs.size(); first += space.element.size()) {
    coupled.clear();
    for (unsigned i = 0; i < space.element.size(); ++i)
      for_each_source(dofs.cell_dofs[first + i],
                      [&](unsigned dof, double) { coupled.push_back(dof); });
    std::sort(coupled.begin(), coupled.end());
    coupled.erase(std::unique(coupled.begin(), coupled.end()), coupled.end());
    for (const unsigned row : coupled)
      rows[row].insert(rows[row].end(), coupled.begin(), coupled.end());
  }
  pattern.row_starts.push_back(0);
  for (std::vector<unsigned> &row : rows) {
    std::sort(row.begin(), row.end());
    pattern.columns.insert(pattern.columns.end(), row.begin(), std::unique(row.begin(), row.end()));
    pattern.row_starts.push_back(pattern.columns.size());
    row = {};
  }
}

void Assembler::add(const CellOperator &matrix, std::vector<double> &values) const
{
  expect(values.size() == pattern.columns.size(), "the values fit the pattern");
  const CellSet &cells = matrix.cells;
  const std::size_t n = cells.element.size();
  std::vector<Lanes> entries(n * n);
  for (unsigned batch = 0; batch < cells.n_batches; ++batch) {
    for (unsigned j = 0; j < n; ++j)
      matrix.cell_column(batch, j, &entries[j * n]);
    for (unsigned lane = 0; lane < cells.n_filled(batch); ++lane) {
      const unsigned *dofs = &cells.dofs[batch * n * n_lanes + lane];
      for (std::size_t i = 0; i < n; ++i)
        for_each_source(dofs[i * n_lanes], [&](unsigned row, double row_weight) {
          for (std::size_t j = 0; j < n; ++j)
            for_each_source(dofs[j * n_lanes], [&](unsigned column, double column_weight) {
              values[pattern.position(row, column)] +=
                  row_weight * column_weight * entries[j * n + i][lane];
            });
        });
    }
  }
}

void Assembler::complete(const Vector &diagonal, double factor, std::vector<double> &values) const
{
  for (unsigned i = 0; i < pattern.n_owned; ++i)
    values[pattern.position(i, i)] += is_free[i] ? factor * diagonal[i] : 1;
}

void Assembler::add_principal(const PrincipalPart &principal, std::vector<double> &values)
{
  if (principal_version != principal.version) {
    principal_values = zeros();
    add(principal, principal_values);
    principal_values = scaled(1 / principal.factor, std::move(principal_values));
    principal_version = principal.version;
  }
  for (std::size_t k = 0; k < values.size(); ++k)
    values[k] += principal.factor * principal_values[k];
}
} // namespace furca

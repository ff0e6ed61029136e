// Assembles sparse matrices from the operators' cell matrices.

#include "assembler.h"

#include "base/assertion.h"
#include "base/ranges.h"

#include <algorithm>
#include <numeric>
#include <utility>

namespace furca
{
template <typename Visitor>
void Assembler::for_each_source(const FieldUnknowns &field, unsigned dof,
                                const Visitor &visit) const
{
  if (is_free[field.places[dof]])
    visit(field.places[dof], 1.0);
  else if (field.dependent_numbers[dof] >= 0)
    for (const auto &[source, weight] :
         field.space->dofs.dependents[field.dependent_numbers[dof]].terms)
      if (is_free[field.places[source]])
        visit(field.places[source], weight);
}

void Assembler::number_unknowns(const std::vector<const Space *> &spaces)
{
  pattern.ranks = spaces[0]->mesh->ranks;
  for (const Space *space : spaces) {
    pattern.n_owned += space->dofs.n_owned;
    pattern.first_owned += space->dofs.first_owned;
    pattern.n_global += space->dofs.n_global;
  }
  pattern.global_numbers.resize(pattern.n_owned);
  std::iota(pattern.global_numbers.begin(), pattern.global_numbers.end(), pattern.first_owned);
  is_free.resize(pattern.n_owned);

  unsigned offset = 0;
  for (const Space *space : spaces) {
    const DofTable &dofs = space->dofs;
    FieldUnknowns &field =
        fields.emplace_back(FieldUnknowns{space, {}, std::vector<int>(space->n_local(), -1)});
    for (std::size_t k = 0; k < dofs.dependents.size(); ++k)
      field.dependent_numbers[dofs.dependents[k].dof] = k;
    // A ghost learns from its owner whether it is free, and its global number.
    std::vector<double> flags(space->is_free.begin(), space->is_free.end()),
        numbers(space->n_local());
    flags.resize(space->n_local());
    std::iota(numbers.begin(), numbers.end(), pattern.first_owned + offset);
    space->exchange.update_ghosts(flags.data());
    space->exchange.update_ghosts(numbers.data());
    for (unsigned i = 0; i < space->n_local(); ++i) {
      field.places.push_back(i < dofs.n_owned ? offset + i : pattern.global_numbers.size());
      if (i >= dofs.n_owned) {
        pattern.global_numbers.push_back(numbers[i]);
        is_free.push_back(false);
      }
      is_free[field.places[i]] = flags[i] != 0;
    }
    offset += dofs.n_owned;
  }
}

Assembler::Assembler(const std::vector<const Space *> &spaces,
                     const std::vector<std::set<unsigned>> &coupled)
{
  number_unknowns(spaces);
  std::vector<std::vector<unsigned>> rows(is_free.size());
  for (unsigned i = 0; i < pattern.n_owned; ++i)
    rows[i].push_back(i);
  std::vector<std::vector<unsigned>> on_cell(fields.size());
  for (std::size_t cell = 0; cell < spaces[0]->cells.n_cells; ++cell) {
    for (std::size_t f = 0; f < fields.size(); ++f) {
      std::vector<unsigned> &own = on_cell[f];
      own.clear();
      for (unsigned i = 0, n = spaces[f]->element.size(); i < n; ++i)
        for_each_source(fields[f], spaces[f]->dofs.cell_dofs[cell * n + i],
                        [&](unsigned place, double) { own.push_back(place); });
      sort_distinct(own);
    }
    for (std::size_t f = 0; f < fields.size(); ++f)
      for (const unsigned row : on_cell[f])
        for (const unsigned g : coupled[f])
          push_back(rows[row], on_cell[g]);
  }
  pattern.row_starts.push_back(0);
  for (std::vector<unsigned> &row : rows) {
    std::sort(row.begin(), row.end());
    pattern.columns.insert(pattern.columns.end(), row.begin(), std::unique(row.begin(), row.end()));
    pattern.row_starts.push_back(pattern.columns.size());
    row = {};
  }
}

void Assembler::add(const CellOperator &matrix, std::vector<double> &values, unsigned field) const
{
  const std::size_t n = matrix.cells.element.size();
  std::vector<Lanes> entries(n * n);
  for (unsigned batch = 0; batch < matrix.cells.n_batches; ++batch) {
    for (unsigned j = 0; j < n; ++j)
      matrix.cell_column(batch, j, &entries[j * n]);
    add({field, matrix.cells}, {field, matrix.cells}, batch, entries.data(), values);
  }
}

void Assembler::add(const Side &rows, const Side &columns, unsigned batch, const Lanes *entries,
                    std::vector<double> &values) const
{
  expect(values.size() == pattern.columns.size(), "the values fit the pattern");
  const std::size_t m = rows.cells.element.size(), n = columns.cells.element.size();
  for (unsigned lane = 0; lane < rows.cells.n_filled(batch); ++lane) {
    const unsigned *row_dofs = &rows.cells.dofs[batch * m * n_lanes + lane],
                   *column_dofs = &columns.cells.dofs[batch * n * n_lanes + lane];
    for (std::size_t i = 0; i < m; ++i)
      for_each_source(
          fields[rows.field], row_dofs[i * n_lanes], [&](unsigned row, double row_weight) {
            for (std::size_t j = 0; j < n; ++j)
              for_each_source(fields[columns.field], column_dofs[j * n_lanes],
                              [&](unsigned column, double column_weight) {
                                values[pattern.position(row, column)] +=
                                    row_weight * column_weight * entries[j * m + i][lane];
                              });
          });
  }
}

void Assembler::complete(const Vector &diagonal, double factor, std::vector<double> &values) const
{
  for (unsigned i = 0; i < pattern.n_owned; ++i)
    values[pattern.position(i, i)] += is_free[i] ? factor * diagonal[i] : 1;
}

void Assembler::add_principal(const PrincipalPart &principal, std::vector<double> &values,
                              unsigned field)
{
  FieldUnknowns &own = fields[field];
  if (std::exchange(own.principal_version, principal.version) != principal.version) {
    std::vector<double> &entries = own.principal_entries = zeros();
    add(principal, entries, field);
    own.principal_places.clear();
    for (std::size_t k = 0; k < entries.size(); ++k)
      if (entries[k] != 0) {
        entries[own.principal_places.size()] = entries[k] / principal.factor;
        own.principal_places.push_back(k);
      }
    entries.resize(own.principal_places.size());
    entries.shrink_to_fit();
  }
  for (std::size_t k = 0; k < own.principal_places.size(); ++k)
    values[own.principal_places[k]] += principal.factor * own.principal_entries[k];
}
} // namespace furca

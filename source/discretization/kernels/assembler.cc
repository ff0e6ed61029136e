// Assembles sparse matrices from the operators' cell matrices.

#include "assembler.h"

#include "base/assertion.h"
#include "base/ranges.h"

#include <algorithm>
#include <climits>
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
  // For each cell and then each field, the free unknowns. For each of those, where it is listed.
  const std::size_t n_fields = fields.size();
  std::vector<std::vector<unsigned>> on_cell(spaces[0]->cells.n_cells * n_fields),
      listings(is_free.size());
  for (std::size_t k = 0; k < on_cell.size(); ++k) {
    const FieldUnknowns &field = fields[k % n_fields];
    const unsigned n = field.space->element.size();
    on_cell[k].reserve(n);
    for (unsigned i = 0; i < n; ++i)
      for_each_source(field, field.space->dofs.cell_dofs[k / n_fields * n + i],
                      [&](unsigned place, double) { on_cell[k].push_back(place); });
    sort_distinct(on_cell[k]);
    for (const unsigned place : on_cell[k])
      listings[place].push_back(k);
  }
  // This is a bound, and pages that stay untouched cost nothing.
  std::size_t most_entries = pattern.n_owned;
  for (std::size_t k = 0; k < on_cell.size(); ++k)
    for (const unsigned g : coupled[k % n_fields])
      most_entries += on_cell[k].size() * on_cell[k - k % n_fields + g].size();
  pattern.columns.reserve(most_entries);
  pattern.row_starts.push_back(0);
  std::vector<unsigned> row, merged, of_field;
  for (unsigned i = 0; i < listings.size(); ++i) {
    // The unknowns of one edge, face or cell follow each other, and have the same row.
    if (listings[i].empty())
      row.assign(i < pattern.n_owned ? 1 : 0, i);
    else if (i == 0 || listings[i] != listings[i - 1]) {
      const auto merge = [&](std::vector<unsigned> &all, const std::vector<unsigned> &more) {
        merged.clear();
        std::set_union(all.begin(), all.end(), more.begin(), more.end(),
                       std::back_inserter(merged));
        all.swap(merged);
      };
      row.clear();
      for (const unsigned g : coupled[listings[i][0] % n_fields]) {
        of_field.clear();
        for (const unsigned k : listings[i])
          merge(of_field, on_cell[k - k % n_fields + g]);
        merge(row, of_field);
      }
    }
    pattern.row_starts.push_back(push_back(pattern.columns, row).size());
  }
  position_of_column.resize(is_free.size());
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
  struct Column {
    unsigned place;
    /// Where its cell matrix's column begins among the entries.
    unsigned offset;
    double weight;
  };
  std::vector<Column> sources;
  for (unsigned lane = 0; lane < rows.cells.n_filled(batch); ++lane) {
    sources.clear();
    unsigned lowest = UINT_MAX, highest = 0;
    for (unsigned j = 0; j < n; ++j)
      for_each_source(fields[columns.field], columns.cells.dofs[(batch * n + j) * n_lanes + lane],
                      [&](unsigned place, double weight) {
                        sources.push_back({place, static_cast<unsigned>(j * m), weight});
                        lowest = std::min(lowest, place);
                        highest = std::max(highest, place);
                      });
    // One pass along a row notes where its columns are, and no entry is searched for.
    for (std::size_t i = 0; i < m && !sources.empty(); ++i)
      for_each_source(fields[rows.field], rows.cells.dofs[(batch * m + i) * n_lanes + lane],
                      [&](unsigned row, double row_weight) {
                        const std::size_t first = pattern.position(row, lowest);
                        const unsigned *column = &pattern.columns[first];
                        unsigned k = 0;
                        do
                          position_of_column[column[k]] = k;
                        while (column[k++] != highest);
                        for (const auto &[place, offset, weight] : sources)
                          values[first + position_of_column[place]] +=
                              row_weight * weight * entries[offset + i][lane];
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
    // The entries are assembled in the field's block of the values, and taken out again.
    add(principal, values, field);
    std::vector<bool> is_own(is_free.size());
    for (const unsigned place : own.places)
      is_own[place] = true;
    own.principal_places.clear();
    own.principal_entries.clear();
    for (const unsigned row : own.places)
      for (std::size_t k = pattern.row_starts[row]; k < pattern.row_starts[row + 1]; ++k)
        if (values[k] != 0 && is_own[pattern.columns[k]]) {
          own.principal_entries.push_back(std::exchange(values[k], 0) / principal.factor);
          own.principal_places.push_back(k);
        }
  }
  for (std::size_t k = 0; k < own.principal_places.size(); ++k)
    values[own.principal_places[k]] += principal.factor * own.principal_entries[k];
}
} // namespace furca

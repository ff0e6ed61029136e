#pragma once

// Declares the assembly of a sparse matrix on a space.

#include "discretization/spaces/space.h"
#include "stiffness.h"
#include <set>

#include <furca/algebra/sparse_matrix.h>

namespace furca
{
/// Makes sparse matrices, on the free unknowns of one or several fields, from cell operators. The
/// other unknowns get rows of the identity.
class Assembler
{
public:
  explicit Assembler(const Space &space) : Assembler({&space}, {{0}}) {}

  /// Each rank's unknowns are numbered field by field. `coupled` lists, for each field, those whose
  /// unknowns are in its rows.
  Assembler(const std::vector<const Space *> &spaces,
            const std::vector<std::set<unsigned>> &coupled);

  /// A matrix's values are as many as the pattern's entries.
  std::vector<double> zeros() const { return std::vector<double>(pattern.columns.size()); }

  void add(const CellOperator &matrix, std::vector<double> &values, unsigned field = 0) const;

  /// Some cells, as they are seen from one field.
  struct Side {
    unsigned field;
    const CellSet &cells;
  };

  /// Adds the cell matrices of a batch, which are stored column by column.
  void add(const Side &rows, const Side &columns, unsigned batch, const Lanes *entries,
           std::vector<double> &values) const;

  /// Adds a diagonal on the free unknowns, and the identity on the others.
  void complete(const Vector &diagonal, double factor, std::vector<double> &values) const;

  /// As add(), but the principal part is assembled again only when its version changes. It must be
  /// the first that is added to its field's own block.
  void add_principal(const PrincipalPart &principal, std::vector<double> &values,
                     unsigned field = 0);

  SparsePattern pattern;

private:
  struct FieldUnknowns {
    const Space *space;
    /// These are for each local unknown of the space: its place in the pattern, and among the
    /// dependents, where it is negative if it is none.
    std::vector<unsigned> places;
    std::vector<int> dependent_numbers;
    /// The entries of the principal part without its factor, their places among a matrix's values,
    /// and the version that they are of.
    std::vector<double> principal_entries{};
    std::vector<std::uint32_t> principal_places{};
    std::optional<unsigned> principal_version{};
  };

  /// Calls visit(place in the pattern, weight) for the free unknowns that a local unknown is made
  /// of.
  template <typename Visitor>
  void for_each_source(const FieldUnknowns &field, unsigned dof, const Visitor &visit) const;

  void number_unknowns(const std::vector<const Space *> &spaces);

  std::vector<FieldUnknowns> fields;
  /// For each place in the pattern.
  std::vector<bool> is_free;
  /// For each place, where it stands in the row that is being added to.
  mutable std::vector<unsigned> position_of_column;
};
} // namespace furca

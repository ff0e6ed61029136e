#pragma once

// Declares the assembly of a sparse matrix on a space.

#include "discretization/spaces/space.h"
#include "stiffness.h"

#include <furca/algebra/sparse_matrix.h>

namespace furca
{
/// Makes sparse matrices, on a space's free unknowns, from cell operators. The other unknowns get
/// rows of the identity.
class Assembler
{
public:
  explicit Assembler(const Space &unknowns);

  /// A matrix's values are as many as the pattern's entries.
  std::vector<double> zeros() const { return std::vector<double>(pattern.columns.size()); }

  void add(const CellOperator &matrix, std::vector<double> &values) const;

  /// Adds a diagonal on the free unknowns, and the identity on the others.
  void complete(const Vector &diagonal, double factor, std::vector<double> &values) const;

  /// As add(), but the principal part is assembled again only when its version changes.
  void add_principal(const PrincipalPart &principal, std::vector<double> &values);

  SparsePattern pattern;

private:
  /// Calls visit(free unknown, weight) for those that a local unknown is made of.
  template <typename Visitor>
  void for_each_source(unsigned dof, const Visitor &visit) const;

  const Space &space;
  std::vector<bool> is_free;
  /// For each local unknown, its place among the dependents; negative if it is none.
  std::vector<int> dependent_number;
  std::vector<double> principal_values;
  std::optional<unsigned> principal_version;
};
} // namespace furca

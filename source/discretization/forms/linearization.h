#pragma once

// The derivative of a weak form at one state.

#include "form.h"

namespace furca
{
/// The Jacobian J, and the weight W = (principal part) + diag(weight_diagonal), which is positive
/// definite and differs from J by terms of lower order. A form may have several at a time.
class Linearization
{
public:
  explicit Linearization(Form &weak_form);

  /// Makes J = dF/du + mass_shift M. Returns false where that is undefined or not elliptic.
  [[nodiscard]] bool take_at(const State &state, double mass_shift);

  void apply(const Vector &v, Vector &load) const;
  void apply_weight(const Vector &v, Vector &load) const;

  /// The entries of J, without a term that brings its own direct solver.
  std::vector<double> assemble(Assembler &assembler);

  /// That solver; null if no term has one.
  std::unique_ptr<SparseInverse> make_own_solver(Assembler &assembler) const;

  const PrincipalPart &principal() const { return *second_order; }

  /// load_i / W_ii for each free unknown, and load_i for the others.
  Vector local_changes(const Vector &load) const;

  const Form &form;
  /// The parameters and the time that it was taken at, without u.
  State taken_at;
  /// The lumped positive part of the terms without derivatives, and a little more.
  Vector weight_diagonal;

private:
  std::vector<std::unique_ptr<TermDerivative>> parts;
  const PrincipalPart *second_order = nullptr;
  /// The diagonal of the principal part without its factor, and the version that it is of.
  mutable Vector principal_diagonal;
  mutable std::optional<unsigned> diagonal_version;
};
} // namespace furca

#pragma once

// The derivative of a weak form at one state, without any solver for it.

#include "form.h"

namespace furca
{
/// The Jacobian J = dF/du + mass_shift M, the mass M, and the weight W. For each field, W is a
/// principal part plus a diagonal. It is positive definite, and it differs from J by terms of lower
/// order if the form is self-adjoint. A form may have any number of Jacobians at a time.
class Jacobian
{
public:
  explicit Jacobian(Form &weak_form);

  /// Returns false where the derivative is undefined or not elliptic.
  [[nodiscard]] bool take_at(const State &at, double shift);

  void apply(const Vector &v, Vector &result) const;
  void apply_transposed(const Vector &v, Vector &result) const;

  void apply_weight(const Vector &v, Vector &result) const;

  /// The entries of J among the fields' free unknowns, without a term that brings its own solver.
  std::vector<double> assemble(Assembler &assembler) const;

  /// A field's part of W that has derivatives; null if the field is not of second order. Jacobians
  /// share its tables, so it is this Jacobian's only until another one is used.
  const PrincipalPart *principal(unsigned field) const;

  /// load_i / W_ii for each free unknown, and load_i for the others.
  Vector local_changes(const Vector &load) const;

  /// Collective.
  const CouplingSizes &sizes() const;

  Form &form;
  State state;
  Slots slots;
  double mass_shift = 0;
  /// No other call of take_at(), on any Jacobian, has had this number.
  std::uint64_t serial = 0;

  std::shared_ptr<const Mass> mass;
  /// The lumped positive part of the terms without derivatives, and a little more.
  Vector weight_diagonal;
  /// For each number in a vector, its column of J and the fields' part of its row.
  std::vector<Vector> columns, rows;
  /// Whether any of them acts on the fields.
  bool has_coupled_numbers = false;

private:
  void sum_terms(const Vector &v, Vector &result, bool transposed) const;
  [[nodiscard]] bool differentiate_numbers();
  [[nodiscard]] bool complete_weight(bool is_defined_here);

  /// The derivative of each term, and for each field the one that has its principal part, if any.
  std::vector<std::unique_ptr<TermDerivative>> derivatives;
  std::vector<const TermDerivative *> second_order;
  /// For each field, the diffusivity that its part of W has on average.
  std::vector<double> diffusivities;
  mutable std::optional<CouplingSizes> coupling_sizes;
};
} // namespace furca

#pragma once

// The matrix M of the time derivatives, in M u_t + F(u) = 0.

#include "discretization/kernels/patch_forms.h"

namespace furca
{
class Form;

/// A mass matrix with other weights at the points of its rule.
struct WeightedMass : CellOperator {
  explicit WeightedMass(const Integrator &points) : CellOperator(points.cells), rule(points) {}

  const Lanes *weights(unsigned batch) const
  {
    return table.empty() ? rule.weights(batch) : &table[std::size_t{batch} * rule.n_points];
  }
  void add_image(unsigned batch, const Lanes *in, Lanes *out) const override
  {
    rule.evaluator.add_weighted_image(weights(batch), in, out);
  }

  const Integrator &rule;
  /// [batch][point]. While it is empty, the weights are those of the rule.
  std::vector<Lanes> table;
};

/// M at one set of parameters.
class Mass
{
public:
  Mass(Form &owner, const Slots &slots);

  /// Whether M is the same for these slots.
  bool is_at(const Slots &slots) const;

  /// The rows of prescribed unknowns and of an integral constraint are zero.
  void apply(const Vector &v, Vector &load) const;
  /// Adds `factor` times the product with all but the `own` blocks, or with the transpose of that.
  void add_rest(double factor, const Vector &v, Vector &load, bool transposed) const;
  /// The entries of `factor` times that rest, and those of the whole.
  std::vector<double> assemble_rest(const Assembler &assembler, double factor) const;
  std::vector<double> assemble(const Assembler &assembler) const;

  /// A positive diagonal matrix that is like M.
  const Vector &lumped() const;

  /// The factor of each field's time derivative in its own equation; empty if there is none.
  std::vector<std::optional<WeightedMass>> own;
  /// The means of those factors, and the masses of the numbers that a vector has.
  std::vector<double> means, of_numbers;
  bool is_defined = true;

private:
  const Form &form;
  /// The time derivatives of other fields.
  std::optional<PatchMatrix> cross;
  /// The slots that M depends on, with their values.
  std::map<unsigned, double> inputs;
  mutable std::optional<Vector> diagonal;
};
} // namespace furca

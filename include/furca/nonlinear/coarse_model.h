#pragma once

// Declares a cheap copy of a problem on a coarse mesh, which has its lowest modes.

#include <furca/nonlinear/problem.h>

namespace furca
{
/// The same equation with far fewer unknowns, for nested iteration. It supplies starting values,
/// and the problem that it belongs to solves to its own tolerance from there. It is trusted in one
/// thing: where has_all_low_modes(), the fine mesh is not searched for further unstable modes.
class CoarseModel
{
public:
  virtual ~CoarseModel() = default;

  virtual std::shared_ptr<Problem> problem() const = 0;

  /// These carry a function to the coarse problem, and back.
  virtual Vector restricted(const Vector &u) const = 0;
  virtual Vector prolonged(const Vector &coarse) const = 0;

  /// The transpose of prolonged().
  virtual Vector restricted_row(const Vector &row) const = 0;

  /// Restricts a residual, whose entries for prescribed unknowns are values rather than loads.
  virtual Vector restricted_equations(const Vector &residual) const = 0;

  /// The state in the coarse problem, if that has it to a few digits.
  virtual std::optional<State> resolved(const State &state) const = 0;

  /// The same for the state that the fine problem was last linearised at.
  virtual std::optional<State> resolved_linearization() = 0;

  /// Whether every mode of the fine Jacobian that can be unstable is smooth enough for this model.
  virtual bool has_all_low_modes() = 0;
};
} // namespace furca

#pragma once

// The smaller copies of a finite element problem, which give it starting values.

#include "discretization/transfers/nested_transfer.h"
#include "finite_element_problem.h"

#include <furca/nonlinear/coarse_model.h>

namespace furca
{
/// As a CoarseModel it serves a large problem on quadrilaterals or hexahedra, with elements of high
/// degree on a mesh some refinements coarser. A smooth solution is nearly as accurate there.
class CoarseProblems : public CoarseModel
{
public:
  explicit CoarseProblems(FiniteElementProblem &owner) : fine(owner) {}

  /// Whether the functions of a CoarseModel may be called.
  bool has_nested_model();

  std::shared_ptr<Problem> problem() const override { return nested; }
  Vector restricted(const Vector &u) const override
  {
    return moved(&NestedTransfer::interpolated, u, fine, *nested);
  }
  Vector prolonged(const Vector &v) const override
  {
    return moved(&NestedTransfer::prolonged, v, *nested, fine);
  }
  Vector restricted_row(const Vector &row) const override
  {
    return moved(&NestedTransfer::transposed, row, fine, *nested);
  }
  Vector restricted_equations(const Vector &residual) const override;
  std::optional<State> resolved(const State &state) const override;
  std::optional<State> resolved_linearization() override;
  bool has_all_low_modes() override;

  /// Whether the problem is too large to be searched for unstable modes without a thought.
  bool is_large() const;
  /// On any kind of mesh, the smallest copy that has a Jacobian's state and the waves that may grow
  /// there. It is linearised at that state. Null if there is none.
  std::shared_ptr<Problem> resolving(const Jacobian &jacobian);

private:
  std::shared_ptr<FiniteElementProblem> make(const Method &method,
                                             const std::shared_ptr<const Mesh> &mesh) const;
  void make_ladder();
  Snapshot choose_copy(const State &state, double wavenumber);
  Vector moved(Vector (NestedTransfer::*transfer)(const Vector &) const, const Vector &v,
               const FiniteElementProblem &from, const FiniteElementProblem &to) const;

  FiniteElementProblem &fine;
  std::shared_ptr<FiniteElementProblem> nested;
  std::deque<NestedTransfer> transfers;
  bool has_sought_nested = false;
  /// The state of the Jacobian with this serial number, if the nested model has it.
  std::optional<State> nested_state;
  std::uint64_t checked_serial = 0;
  /// The copy that resolving() chose for the Jacobian with this serial number, and its state.
  Snapshot chosen;
  std::uint64_t chosen_serial = 0;
  /// The copies that resolving() chooses from, the finest first.
  std::optional<std::vector<std::shared_ptr<FiniteElementProblem>>> ladder;
};
} // namespace furca

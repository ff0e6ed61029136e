#pragma once

// Declares the coarse model of a finite element problem.

#include "discretization/spaces/nested_transfer.h"

#include <furca/discretization/discrete_problem.h>
#include <furca/nonlinear/coarse_model.h>

namespace furca
{
/// The coarse model of a large problem on quadrilaterals or hexahedra: elements of high degree on a
/// mesh some refinements coarser. A smooth solution is nearly as accurate there as on the fine
/// mesh.
class NestedCoarseModel : public CoarseModel
{
public:
  /// The model's mesh and method; no mesh if the problem is too small, or has no coarser one.
  static std::pair<std::shared_ptr<const Mesh>, Method> choose(const DiscreteProblem &problem);

  NestedCoarseModel(DiscreteProblem &owner, const Space &own_space,
                    std::shared_ptr<DiscreteProblem> model, const Space &model_space);

  /// The owner was linearised here; without a state, with a shift that the model does not have.
  void note_linearization(const State *state);

  std::shared_ptr<Problem> problem() const override { return coarse; }
  Vector restricted(const Vector &u) const override { return transfer.interpolated(u); }
  Vector prolonged(const Vector &v) const override { return transfer.prolonged(v); }
  Vector restricted_row(const Vector &row) const override { return transfer.transposed(row); }
  Vector restricted_equations(const Vector &residual) const override;
  std::optional<State> resolved(const State &state) const override;
  std::optional<State> resolved_linearization() override;
  bool has_all_low_modes() override;

private:
  DiscreteProblem &fine;
  const Space &fine_space, &coarse_space;
  std::shared_ptr<DiscreteProblem> coarse;
  NestedTransfer transfer;
  /// The ratio of the two spaces' distances between nodes.
  double spacing_ratio;
  State linearized_at;
  bool is_linearized = false, is_checked = false;
  std::optional<State> coarse_state;
};
} // namespace furca

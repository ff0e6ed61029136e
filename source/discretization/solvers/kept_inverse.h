#pragma once

// The inverse with which a problem preconditions its latest Jacobian.

#include "jacobian_solver.h"

namespace furca
{
/// The factors of one Jacobian go on to precondition later ones, for as long as they are nearly
/// their inverses. So Newton's steps and the tangent after them mostly share one factorisation.
/// Factors in single precision serve on the same terms.
class KeptInverse
{
public:
  KeptInverse(JacobianSolver &owner, const DiscreteProblem &of) : solver(owner), problem(of) {}

  /// The inverse for a Jacobian, which must be the problem's latest.
  JacobianInverse &of(const std::shared_ptr<const Jacobian> &jacobian);
  /// To be called before the problem is linearised again. Drops what cannot serve then.
  void prepare_for_next();
  void reset() { inverse.reset(); }

  /// Null if there are none. They are the latest Jacobian's own if the problem is self-adjoint.
  const SparseInverse *factors() const { return inverse ? inverse->factors.get() : nullptr; }

private:
  bool is_nearly_inverse(const Jacobian &jacobian);

  JacobianSolver &solver;
  const DiscreteProblem &problem;
  std::optional<JacobianInverse> inverse;
  /// The serial numbers of the Jacobian that it was made of, and of the one that it was last used
  /// for.
  std::uint64_t made_of = 0, used_for = 0;
  /// n_restart_points at its last use.
  std::uint64_t used_at = 0;
  bool may_serve_others = false;
};
} // namespace furca

// Tests old factors P against a new Jacobian J by the power method on I - P^-1 J. That also shows
// a single mode in which the two differ, as they do where either is nearly singular.

#include "kept_inverse.h"

#include "nonlinear/restart_points.h"

namespace furca
{
namespace
{
/// In 2D and in 3D, old factors are kept if each of their solves leaves at most this share of the
/// error. A factorisation costs as much as some twenty solves in 2D, and some eighty in 3D.
constexpr std::array<double, 2> largest_contraction = {0.02, 0.25};
/// With fewer unknowns a factorisation takes hundredths of a second in any precision.
constexpr double fewest_for_single_precision = 3000;
} // namespace

JacobianInverse &KeptInverse::of(const std::shared_ptr<const Jacobian> &jacobian)
{
  if (inverse && made_of != jacobian->serial &&
      (used_at != n_restart_points ||
       (used_for != jacobian->serial && !is_nearly_inverse(*jacobian))))
    inverse.reset();
  if (!inverse) {
    // The pivots of a self-adjoint problem give its index, a band is factorised as fast as it is
    // tested, and time steps keep their own factors.
    const unsigned dim = problem.mesh->kind().dim;
    const bool is_direct = solver.is_direct(*jacobian),
               may_be_inexact = is_direct && !jacobian->form.is_self_adjoint && dim > 1 &&
                                jacobian->mass_shift == 0;
    // In 3D, factors in single precision save far more than the further iterations cost.
    if (may_be_inexact && dim == 3 && problem.n_unknowns() >= fewest_for_single_precision &&
        !(inverse.emplace(solver, jacobian, 0, true, false, true).factors &&
          is_nearly_inverse(*jacobian)))
      inverse.reset();
    if (!inverse)
      inverse.emplace(solver, jacobian, 0, is_direct);
    made_of = jacobian->serial;
    may_serve_others = may_be_inexact && inverse->factors;
  }
  used_for = jacobian->serial;
  used_at = n_restart_points;
  return *inverse;
}

void KeptInverse::prepare_for_next()
{
  if (!may_serve_others || used_at != n_restart_points)
    inverse.reset();
}

bool KeptInverse::is_nearly_inverse(const Jacobian &jacobian)
{
  if (jacobian.mass_shift != 0)
    return false;
  const Layout &layout = jacobian.form.layout;
  Vector error = layout.zero_vector(), load = error, found = error;
  for (unsigned f = 0; f < layout.n_fields(); ++f)
    layout.set_part(error, f, layout.space(f).noise(f));
  layout.add_to_numbers(error, std::vector(jacobian.rows.size(), 1.0));
  std::array<double, 2> sizes{};
  for (double &size : sizes) {
    problem.count(&WorkCounts::jacobian_products);
    jacobian.apply(error, load);
    inverse->apply(load, found);
    error.add(-1, found);
    size = error.max_norm();
  }
  return std::isfinite(sizes[0]) &&
         sizes[1] <= largest_contraction[problem.mesh->kind().dim / 3] * sizes[0];
}
} // namespace furca

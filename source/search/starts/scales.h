#pragma once

// Finds solutions that are orders of magnitude larger or smaller than the centre of a search, such
// as the hot state of an ignition problem. Paths and Newton steps change u by a share of its size,
// and give up long before they arrive there. The Galerkin equation in one function costs only a
// residual, so its roots can be looked for on every scale.

#include <furca/nonlinear/problem.h>

namespace furca
{
/// The states origin + r direction, for all r > 0.
struct Ray {
  State origin;
  Vector direction;
};

/// The rays from the centre along both signs of the first `count` modes, and the ray of the
/// centre's own multiples, which has the fields of a system in their natural proportions.
std::vector<Ray> rays_through(const Snapshot &modes, unsigned count);

/// The isolated solutions that Newton's method reaches from the places on the ray where the
/// equation in its direction holds, or nearly does. `unit` is the centre's nonlinear scale.
std::vector<State> solutions_near(const std::shared_ptr<Problem> &problem, const Ray &ray,
                                  double unit);
} // namespace furca

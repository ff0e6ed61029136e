// Evaluates the formula of Kuznetsov's Elements of Applied Bifurcation Theory, section 5.4, for M
// u_t = -F. With B and C the second and third derivatives of F, -2 c1 = p^H (C(q, q, conj q) + 2
// B(q, h11) + B(conj q, h20)), where J h11 = -B(q, conj q) and (J + 2 i omega M) h20 = -B(q, q). B
// and C are differences of the exact Jacobian.

#include "modes.h"

#include <furca/base/error.h>

#include <array>

namespace furca
{
namespace
{
/// Five-point differences over this share of the unit leave about its fourth power. With a shorter
/// spacing, the rounding of the diffusion terms would show in the third derivative.
constexpr double spacing_of_derivatives = 2e-2;

/// A point of the five-point formulas, with twelve times its weight in the first and in the second
/// derivative.
struct Node {
  double position, first, second;
};
constexpr std::array<Node, 5> stencil{
    {{2, -1, -1}, {-2, 1, -1}, {1, 8, 16}, {-1, -8, 16}, {0, 0, -30}}};
} // namespace

double first_lyapunov_coefficient(Problem &problem, const State &state, const Mode &critical,
                                  double unit)
{
  const double omega = critical.value.imag();
  const double size = std::sqrt(problem.linearization()->squared_norm(critical.vector[0]) +
                                problem.linearization()->squared_norm(critical.vector[1]));
  const Vector a = 1 / size * critical.vector[0], b = 1 / size * critical.vector[1];
  // This gives B(v, w) for each w, and then C(v, v, w) for each.
  const auto along = [&](const Vector &v, const ComplexVector &others) {
    const double h = spacing_of_derivatives * unit / problem.length(v);
    ComplexVector sums(2 * others.size(), v.zeros_like());
    for (const Node &node : stencil) {
      require_linearization(problem, moved(state, node.position * h, v), " beside the point");
      for (std::size_t k = 0; k < others.size(); ++k) {
        const Vector image = problem.jacobian_times(others[k]);
        sums[k].add(node.first / (12 * h), image);
        sums[others.size() + k].add(node.second / (12 * h * h), image);
      }
    }
    return sums;
  };

  // With q = a + i b, each form is a sum of those of a and b. Every call leaves the problem
  // linearised at the state.
  const ComplexVector by_a = along(a, {a, b}), by_b = along(b, {a, b});
  const auto solve = [&](Complex shift, const ComplexVector &load) {
    return solve_shifted(problem, shift, *problem.linearization()->inverse(shift), load);
  };
  const Vector h11 = solve(0, {-1 * (by_a[0] + by_b[1])})[0];
  const ComplexVector h20 = solve({0, 2 * omega}, {by_b[1] - by_a[0], -2 * by_a[1]});
  const ComplexVector with_a = along(a, {2 * h11 + h20[0], h20[1]}),
                      with_b = along(b, {h20[1], 2 * h11 - h20[0]});
  const ComplexVector sum{by_a[2] + by_b[2] + with_a[0] + with_b[0],
                          by_a[3] + by_b[3] + with_a[1] + with_b[1]};
  return -share_of_mode(problem, critical.value, {a, b}, sum).real() / (2 * omega);
}
} // namespace furca

// Evaluates the formula of Kuznetsov's Elements of Applied Bifurcation Theory, section 5.4, for M
// u_t = -F. With B and C the second and third derivatives of F, -2 c1 = p^H (C(q, q, conj q) + 2
// B(q, h11) + B(conj q, h20)), where J h11 = -B(q, conj q) and (J + 2 i omega M) h20 = -B(q, q). B
// and C are differences of the exact Jacobian.

#include "modes.h"

#include <furca/base/error.h>

namespace furca
{
namespace
{
/// Central differences over this share of the unit leave about its square, and their rounding less.
constexpr double spacing_of_derivatives = 1e-3;

class Differences
{
public:
  Differences(Problem &equations, const State &centre, double length)
      : problem(equations), state(centre), step(length)
  {
  }

  /// B(a, b) for each b or, if `is_third`, C(a, a, b).
  ComplexVector along(const Vector &a, const ComplexVector &others, bool is_third) const
  {
    const double h = step / problem.length(a);
    ComplexVector sums(others.size(), a.zeros_like());
    for (const double side : {1.0, -1.0, 0.0}) {
      State moved = state;
      moved.u.add(side * h, a);
      if (!problem.linearize(moved))
        throw NumericalError("the equation's derivative is undefined beside the point");
      for (std::size_t k = 0; k < others.size(); ++k)
        sums[k].add(is_third ? (side == 0 ? -2 : 1) / (h * h) : side / (2 * h),
                    problem.jacobian_times(others[k]));
    }
    return sums;
  }

private:
  Problem &problem;
  const State &state;
  double step;
};
} // namespace

double first_lyapunov_coefficient(Problem &problem, const State &state, const Mode &critical,
                                  double unit)
{
  const double omega = critical.value.imag();
  const double size = std::sqrt(problem.linearization()->squared_norm(critical.vector[0]) +
                                problem.linearization()->squared_norm(critical.vector[1]));
  const Vector a = 1 / size * critical.vector[0], b = 1 / size * critical.vector[1];
  const Differences derivative(problem, state, spacing_of_derivatives * unit);

  // With q = a + i b, each form is a sum of those of a and b. Every call leaves the problem
  // linearised at the state.
  const ComplexVector by_a = derivative.along(a, {a, b}, false),
                      by_b = derivative.along(b, {b}, false);
  const auto solve = [&](Complex shift, const ComplexVector &load) {
    return solve_shifted(problem, shift, *problem.linearization()->inverse(shift), load);
  };
  const Vector h11 = solve(0, {-1 * (by_a[0] + by_b[0])})[0];
  const ComplexVector h20 = solve({0, 2 * omega}, {by_b[0] - by_a[0], -2 * by_a[1]});
  const ComplexVector with_a = derivative.along(a, {h11, h20[0], h20[1]}, false),
                      with_b = derivative.along(b, {h11, h20[0], h20[1]}, false);
  const ComplexVector twice_a = derivative.along(a, {a, b}, true),
                      twice_b = derivative.along(b, {a, b}, true);
  const ComplexVector sum{twice_a[0] + twice_b[0] + 2 * with_a[0] + with_a[1] + with_b[2],
                          twice_a[1] + twice_b[1] + 2 * with_b[0] + with_a[2] - with_b[1]};
  return -share_of_mode(problem, critical.value, {a, b}, sum).real() / (2 * omega);
}
} // namespace furca

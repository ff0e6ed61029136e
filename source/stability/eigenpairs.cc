// Solves the symmetric eigenproblem of a Jacobian with the mass matrix.

#include "algebra/weighted_eigensolver.h"
#include "rightmost.h"

#include <furca/algebra/eigensolver.h>
#include <furca/base/error.h>
#include <furca/nonlinear/eigenpairs.h>

#include <algorithm>
#include <cmath>

namespace furca
{
namespace
{
/// The residuals that are allowed, relative to the root of an eigenvalue's size. The error of a
/// symmetric problem's eigenvalue is the square of its residual. The guard need only be told from
/// the others.
constexpr double symmetric_residual = 1e-7, nonsymmetric_residual = 1e-10, guard_residual = 1e-2;
/// An eigenvalue below this share of the weight's lowest is near zero.
constexpr double near_zero = 0.1;

/// The values are the rates of decay. A complex pair gives two vectors that span its plane. The
/// list may end with the first of them alone, so eigenvalues cannot be recovered from its span.
Eigenpairs rightmost_eigenpairs(Snapshot start, unsigned count)
{
  Problem &problem = *start.problem;
  const std::vector<Mode> modes = rightmost_modes(problem, start.vectors, count);
  Eigenpairs pairs{{start.problem, std::move(start.state), {}},
                   {},
                   near_zero * problem.linearization()->window().slowest,
                   {},
                   ""};
  for (const Mode &mode : modes)
    for (const Vector &v : real_spectrum(problem, {mode}).vectors)
      if (pairs.values.size() < count) {
        pairs.values.push_back(-mode.value.real());
        pairs.modes.vectors.push_back(1 / std::sqrt(std::abs(v.dot(problem.mass_times(v)))) * v);
      }
  return pairs;
}
} // namespace

Eigenpairs find_eigenpairs(Snapshot start, unsigned count)
{
  Problem &problem = *start.problem;
  if (!problem.linearize(start.state))
    throw NumericalError("the operator is undefined somewhere on the mesh");
  if (unless_self_adjoint(problem))
    return rightmost_eigenpairs(std::move(start), count);
  const EigenProblem pencil{
      [&](const Vector &v, Vector &result) { problem.apply(v, result); },
      [&](const Vector &v, Vector &result) { problem.apply_mass(v, result); },
      [&](const Vector &v, Vector &result) { problem.invert_weight(v, result); },
      problem.is_symmetric(),
      problem.constraints(),
      [&](unsigned n) { return problem.generic_vector(n); }};
  // A smoothed vector is mostly the weight's lowest mode.
  const Vector smooth = problem.unweighted(problem.mass_times(problem.generic_vector(0)));
  const double scale =
      smooth.dot(problem.weighted(smooth)) / smooth.dot(problem.mass_times(smooth));

  EigenRequest request;
  request.count = [count](const std::vector<double> &) { return count; };
  request.tolerance = [&](double value) {
    return (pencil.symmetric ? symmetric_residual : nonsymmetric_residual) *
           std::sqrt(std::abs(value) + scale);
  };
  request.guard_tolerance = [&](double value) {
    return guard_residual * std::sqrt(std::abs(value) + scale);
  };
  for (Vector &v : start.vectors)
    request.start.push_back(problem.homogeneous(std::move(v)));
  request.n_generic = 2 + (start.vectors.empty() ? count + count / 4 : 0);

  const Operator weight = [&](const Vector &v, Vector &result) { problem.apply_weight(v, result); };
  std::optional<Spectrum> spectrum =
      std::isfinite(scale) ? lowest_eigenpairs(pencil, request, weight) : Spectrum();
  if (!spectrum)
    throw NumericalError("the eigenvalues did not converge");
  if (spectrum->values.size() > count) {
    spectrum->values.resize(count);
    spectrum->vectors.resize(count);
  }
  start.vectors = std::move(spectrum->vectors);
  return {std::move(start), std::move(spectrum->values), near_zero * scale, {}, ""};
}
} // namespace furca

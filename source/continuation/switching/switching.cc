// Reduces the problem to the kernel by the Lyapunov-Schmidt method (Golubitsky and Schaeffer,
// 1985), and solves the reduced equations.

#include "algebra/projection.h"
#include "base/assertion.h"
#include "stability/shifted_solves.h"

#include <furca/base/text.h>
#include <furca/continuation/sphere_roots.h>
#include <furca/continuation/switching.h>
#include <furca/nonlinear/stability.h>

#include <algorithm>
#include <cmath>

namespace furca
{
namespace
{
/// The first eigenvalue is also kept below the gap to the next one over this.
constexpr double clear_of_gap = 30;
/// The mixed derivative is first taken over this share of the parameter's scale. A change below the
/// same share over the whole scale means that the eigenvalues do not move.
constexpr double first_spacing = 1e-6;
/// The eigenvalues are linear in the parameter as far as their slope is within this share of its
/// first value.
constexpr double nearly_linear = 0.05;
/// An eigenvalue that moves this many times more slowly than the fastest does not cross zero.
constexpr double slowest_crossing = 1e5;
/// The sphere has at most this share of the nonlinear scale for its radius.
constexpr double largest_radius = 0.2;
/// The reduced equations are tiny on a small sphere, so they are solved for to rounding. Below
/// `reduction_noise` of the radius they are nothing else. Their derivative only steers.
constexpr double reduction_tolerance = 1e-12, reduction_noise = 1e-11, derivative_tolerance = 1e-7;
/// In the natural scales, half-branches leave at wide angles, so one within this cosine is the
/// same.
constexpr double same_direction = 0.95;
/// A signature below this share of the largest is too weak to fix a vector of a basis.
constexpr double weakest_signature = 1e-2;

/// How far the kernel's eigenvalues have moved from zero at a half-branch's first point: far enough
/// to be clear of rounding, and so little that nothing else happens before.
constexpr double first_eigenvalue = 3e-4, least_first_eigenvalue = 30 * negligible_eigenvalue;

/// The equations g(a, delta) = 0 that are left when all of F but its part in the kernel is solved
/// for, at the state point + kernel a + primary delta + (the rest).
class Reduction
{
public:
  Reduction(const Path &space, const State &centre, std::vector<Vector> basis, Direction along)
      : path(space), problem(*space.problem), point(centre), kernel(std::move(basis)),
        primary(std::move(along)), system(problem, space.scales.u),
        linear_part(projected(kernel, [&](const Vector &v) { return problem.jacobian_times(v); }))
  {
    for (const Vector &v : kernel)
      system.pin(kernel_load(problem, v));
    system.pin(path.pins(point));
  }

  struct Value {
    State state;
    /// The values of g, without its linear part at the branch point, which only rounding or the
    /// mesh leaves.
    std::vector<double> equations;
  };

  std::optional<Value> evaluate(const std::vector<double> &a, double delta)
  {
    State state = path.moved(point, delta, primary);
    add_combination(state.u, 1, kernel, a);
    const NewtonResult result = system.correct(state, {reduction_tolerance});
    if (!result)
      return std::nullopt;
    std::vector<double> equations = scaled(-1, linear_part * a);
    for (std::size_t i = 0; i < a.size(); ++i)
      equations[i] -= result.slack[i];
    return Value{std::move(state), std::move(equations)};
  }

  /// The derivative of g by a and delta, from a difference of the Jacobian over `step`.
  std::optional<DenseMatrix> mixed_derivative(double step)
  {
    std::vector<Vector> changes;
    if (!problem.linearize(path.moved(point, step, primary)))
      return std::nullopt;
    for (const Vector &v : kernel)
      changes.push_back(problem.jacobian_times(v));
    if (!system.linearize(point))
      return std::nullopt;
    DenseMatrix result(kernel.size(), kernel.size());
    for (unsigned j = 0; j < kernel.size(); ++j) {
      auto response =
          system.solve(changes[j] - problem.jacobian_times(kernel[j]), {}, derivative_tolerance);
      if (!response)
        return std::nullopt;
      response->slack.resize(kernel.size());
      result.set_column(j, scaled(1 / step, response->slack));
    }
    return result;
  }

  /// A radius at which g is about `slope` times the radius, and at most `largest`.
  double radius_for(double slope, double largest)
  {
    std::vector<double> direction(kernel.size());
    for (std::size_t i = 0; i < direction.size(); ++i)
      direction[i] = std::cos(1.0 + 2.0 * i);
    direction = scaled(1 / norm(direction), direction);
    // The radius shrinks by one factor each time. A ratio that stays `undiminished` is not falling.
    constexpr double radius_shrinkage = 2.5, undiminished = 0.9;
    constexpr unsigned most_radii = 14;
    // A mesh that lacks a symmetry makes the bifurcation imperfect, with a fold of its own where
    // the cubic term is below g(0). The sphere stays outside that.
    const std::optional<Value> centre = evaluate(scaled(0, direction), 0);
    const double imperfection = centre ? norm(centre->equations) : 0;
    double radius = largest, last_ratio = INFINITY;
    for (unsigned attempt = 0; attempt < most_radii; ++attempt, radius /= radius_shrinkage) {
      double ratio = 0;
      unsigned n_defined = 0;
      for (const double sign : {1.0, -1.0})
        if (const std::optional<Value> value = evaluate(scaled(sign * radius, direction), 0)) {
          ratio = std::max(ratio, norm(value->equations) / radius);
          ++n_defined;
        }
      if (n_defined == 0)
        continue;
      // A source that is homogeneous of degree one looks the same at every radius.
      if (ratio <= 2 * slope || ratio > undiminished * last_ratio ||
          ratio * radius < std::pow(radius_shrinkage, 3) * imperfection)
        break;
      last_ratio = ratio;
    }
    return radius;
  }

private:
  const Path &path;
  Problem &problem;
  const State &point;
  std::vector<Vector> kernel;
  Direction primary;
  ExtendedSystem system;
  DenseMatrix linear_part;
};

} // namespace

std::vector<Vector> canonical_basis(Problem &problem, const std::vector<Vector> &kernel)
{
  const unsigned m = kernel.size();
  const std::shared_ptr<const Linearization> linearization = problem.linearization();
  std::vector<std::vector<double>> candidates;
  for (unsigned j = 0; j < m; ++j) {
    // The signature does not tell the copies of a function apart that a continuous symmetry makes.
    std::vector<double> signature =
        linearization && m > 1 ? linearization->anchors(kernel[j]) : std::vector<double>();
    if (signature.empty())
      signature = problem.signature(kernel[j]);
    candidates.resize(signature.size(), std::vector<double>(m));
    for (std::size_t i = 0; i < signature.size(); ++i)
      candidates[i][j] = signature[i];
  }
  double largest = 0;
  for (const std::vector<double> &candidate : candidates)
    largest = std::max(largest, norm(candidate));
  for (unsigned j = 0; j < m; ++j)
    candidates.push_back(scaled(largest > 0 ? largest : 1, DenseMatrix::identity(m).column(j)));

  std::vector<std::vector<double>> chosen;
  std::vector<Vector> basis;
  for (std::vector<double> &candidate : candidates) {
    for (const std::vector<double> &axis : chosen)
      add_scaled(candidate, -dot(axis, candidate), axis);
    if (chosen.size() < m && norm(candidate) > weakest_signature * largest) {
      chosen.push_back(scaled(1 / norm(candidate), candidate));
      basis.push_back(combination(kernel, chosen.back()));
    }
  }
  return basis;
}

BranchDirections find_branch_directions(const Path &path, const State &point,
                                        std::vector<Vector> kernel, const Direction &primary,
                                        double gap)
{
  expect(!kernel.empty(), "a branch point has a kernel");
  Problem &problem = *path.problem;
  BranchDirections directions;
  directions.natural = path.scales;
  directions.warning = "the branches that leave it could not be found";
  if (!(std::abs(primary.parameter) > 0) || !problem.linearize(point))
    return directions;
  kernel = canonical_basis(problem, kernel);
  directions.natural.u = nonlinear_scale(problem, point, kernel[0]);

  Path local = path;
  local.scales.u = std::max(directions.natural.u, problem.magnitude(point.u));
  const Direction along = (1 / primary.parameter) * primary;
  Reduction reduction(local, point, kernel, along);
  std::optional<DenseMatrix> rate =
      reduction.mixed_derivative(first_spacing * path.scales.parameter);
  double slope = std::clamp(gap / clear_of_gap, least_first_eigenvalue, first_eigenvalue);
  if (rate && largest_column(*rate) * path.scales.parameter > first_spacing) {
    directions.natural.parameter = 1 / largest_column(*rate);
    // The first points must lie where the eigenvalues are still linear in the parameter, which is
    // not far if they soon come back to zero.
    const auto is_linear = [&] {
      const auto further = reduction.mixed_derivative(slope * directions.natural.parameter);
      return further &&
             std::abs(largest_column(*further) * directions.natural.parameter - 1) < nearly_linear;
    };
    while (slope > least_first_eigenvalue / 10 && !is_linear())
      slope /= 4;
    rate = reduction.mixed_derivative(slope / clear_of_gap * directions.natural.parameter);
  }
  for (const double sign : {1.0, -1.0})
    directions.offsets.push_back(sign * slope * directions.natural.parameter * along);
  const std::optional<DenseMatrix> inverse_rate = rate ? inverse(*rate) : std::nullopt;
  if (!inverse_rate ||
      largest_column(*inverse_rate) > slowest_crossing * directions.natural.parameter) {
    directions.warning = "its eigenvalue does not cross zero, so " + directions.warning;
    return directions;
  }

  const double radius = reduction.radius_for(slope, largest_radius * directions.natural.u /
                                                        problem.length(kernel[0]));
  // To leading order g = g(a, 0) + delta rate a, so g vanishes where this field is delta a.
  const SphereField field = [&](const std::vector<double> &direction) {
    const auto value = reduction.evaluate(scaled(radius, direction), 0);
    if (!value)
      return std::vector<double>();
    // A linear problem leaves only rounding errors.
    const bool is_noise = norm(value->equations) < reduction_noise * radius;
    return scaled(is_noise ? 0 : -1 / radius, *inverse_rate * value->equations);
  };
  const unsigned n_moving =
      std::max(count_broken_symmetries(problem, kernel[0]), path.n_broken) - path.n_broken;
  const bool symmetric = n_moving > 0;
  RadialDirections found;
  // Where the symmetries turn any direction in the kernel into any other, one stands for all,
  // however the mesh prefers some.
  const std::vector<double> first = DenseMatrix::identity(kernel.size()).column(0);
  if (const std::vector<double> value =
          symmetric && n_moving + 1 == kernel.size() ? field(first) : std::vector<double>();
      !value.empty())
    found.roots = {{first, value[0], true}};
  else
    found = find_radial_directions(kernel.size(), field, symmetric);

  bool complete = found.complete, has_continuum = false;
  for (const RadialDirections::Root &root : found.roots) {
    const auto value = reduction.evaluate(scaled(radius, root.direction), root.factor);
    if (value)
      directions.offsets.push_back(path.difference(value->state, point));
    complete &= value.has_value();
    has_continuum |= root.degenerate && !symmetric;
  }
  directions.warning =
      !complete ? concat(count_of(directions.offsets.size() - 2, "half-branch", "half-branches"),
                         " could be found, but there may be more")
      : has_continuum ? "its solutions form a continuum, of which one branch is followed"
                      : "";
  return directions;
}

std::optional<unsigned> matching_direction(const Path &natural_path,
                                           const std::vector<Direction> &offsets,
                                           const Direction &direction)
{
  const Direction unit = natural_path.normalised(direction);
  std::optional<unsigned> best;
  double best_cosine = same_direction;
  for (unsigned i = 0; i < offsets.size(); ++i) {
    const double cosine = natural_path.inner(unit, natural_path.normalised(offsets[i]));
    if (cosine > best_cosine) {
      best = i;
      best_cosine = cosine;
    }
  }
  return best;
}
} // namespace furca

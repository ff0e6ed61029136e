// Newton's method with deflation (Farrell, Birkisson and Funke, 2015), and the starts that it is
// tried from.

#include "base/ranges.h"

#include <furca/base/random.h>
#include <furca/continuation/switching.h>
#include <furca/nonlinear/homotopy.h>
#include <furca/nonlinear/newton.h>
#include <furca/nonlinear/stability.h>
#include <furca/search/deflation.h>
#include <furca/search/reduced_system.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace furca
{
namespace
{
/// How far a known solution repels, and the longest step, as shares of the start's size.
struct Boldness {
  double reach, longest_step;
};

struct DeflationOptions {
  /// Starts take turns with these accuracies of their linear solves, which lead to different
  /// solutions.
  std::array<double, 3> truncations = {0.5, 0.1, 0.3};
  /// A start is given up after so many steps.
  unsigned most_iterations = 40;
  /// A start is also given up once it has grown by this factor.
  double runaway_growth = 30;
  /// Plain Newton takes over from a step below this share of the size of u.
  double short_step = 3e-3;
  /// A solution within this share of the size of u from a known solution is that solution.
  double same_solution = 1e-5;
  /// The size of u counts as at least this share of the start's size.
  double least_size = 0.1;
  /// Exact steps, from a factorisation, can be bold.
  Boldness with_factors{0.3, 0.35};
  /// Truncated steps, from an iteration, must be more careful.
  Boldness with_iteration{0.1, 0.2};
  /// Another solution may lie near along a mode whose eigenvalue is below this.
  double soft_eigenvalue = 0.3;
  /// The search starts these shares of the solution's size away along such a mode. The far starts
  /// reach neighbours that the near ones miss.
  std::array<double, 4> offsets_beside = {0.3, -0.3, 0.5, -0.5};
  /// Pairs are formed among this many of the lowest modes.
  unsigned n_paired = 5;
};
constexpr DeflationOptions deflating;

std::vector<double> blend(unsigned n_modes, unsigned n)
{
  std::vector<double> weights(n_modes);
  if (n < 2 * n_modes) {
    weights[n / 2] = n % 2 == 0 ? 1 : -1;
    return weights;
  }
  unsigned rest = n - 2 * n_modes;
  for (unsigned j = 1; j < std::min(n_modes, deflating.n_paired); ++j)
    for (unsigned i = 0; i < j; ++i, rest -= 4)
      if (rest < 4) {
        weights[i] = rest % 2 == 0 ? 0.8 : -0.8;
        weights[j] = rest < 2 ? 1 : -1;
        return weights;
      }
  Random random(n);
  const unsigned n_used = std::min(n_modes, 3 + rest % n_modes);
  for (unsigned j = 0; j < n_used; ++j)
    weights[j] = random.next();
  return weights;
}
} // namespace

Deflation::Deflation(const std::shared_ptr<Problem> &equations)
    : problem(std::make_shared<TrialProblem>(equations))
{
}

void Deflation::add_known(const Vector &u)
{
  const Vector centred = problem->centred(u);
  duals.push_back(problem->metric_times(centred));
  squared_norms.push_back(centred.dot(duals.back()));
}

std::vector<double> Deflation::squared_distances(const Vector &u, const Vector &dual) const
{
  std::vector<double> squares = products(duals, u);
  const double own = u.dot(dual);
  for (std::size_t i = 0; i < squares.size(); ++i)
    squares[i] = std::max(own - 2 * squares[i] + squared_norms[i], 0.0);
  return squares;
}

std::optional<State> Deflation::solve(State start, unsigned variant)
{
  State &state = start;
  Vector residual = state.u.zeros_like();
  if (!problem->impose_data(state) || !problem->linearize(state))
    return std::nullopt;
  const double first_length = problem->magnitude(state.u);
  const double unit = first_length > 1e-12 * state.u.max_norm()
                          ? first_length
                          : nonlinear_scale(*problem, state, problem->generic_vector(0));
  for (unsigned iteration = 0; iteration < deflating.most_iterations; ++iteration) {
    if (!problem->residual(state, residual) || !problem->linearize(state))
      break;
    // Far from a solution an exact step is mostly made of nearly singular, wiggly modes. A few
    // Krylov steps leave those out.
    const std::optional<Vector> newton =
        solve_jacobian(*problem, -1 * residual, deflating.truncations[variant % 3]);
    const Vector centred = problem->centred(state.u), dual = problem->metric_times(centred);
    const double length = std::sqrt(std::abs(centred.dot(dual)));
    if (!newton || length > deflating.runaway_growth * unit)
      break;
    const double step_length = problem->length(*newton),
                 size = std::max(length, deflating.least_size * unit);

    std::vector<double> squares = squared_distances(centred, dual);
    const auto is_known = [&](double radius) {
      return any_of(squares, [&](double square) { return square <= radius * radius; });
    };
    if (step_length < deflating.short_step * size &&
        !is_known(3 * step_length + deflating.same_solution * size)) {
      State root = state;
      if (newton_correct(*problem, root)) {
        const Vector found = problem->centred(root.u);
        squares = squared_distances(found, problem->metric_times(found));
        if (is_known(deflating.same_solution * size) ||
            !is_isolated(spectrum_at(*problem, root).value_or(Spectrum())))
          break;
        add_known(root.u);
        return root;
      }
    }

    // With the factor (1 + reach^2 / distance^2) for each known solution, the deflated Newton step
    // is a multiple of the plain one.
    const Boldness boldness =
        problem->is_factorised() ? deflating.with_factors : deflating.with_iteration;
    const double reach = boldness.reach * unit, own_rate = newton->dot(dual);
    const std::vector<double> known_rates = products(duals, *newton);
    double slope = 0;
    for (std::size_t i = 0; i < squares.size(); ++i)
      slope -= 2 * (own_rate - known_rates[i]) / (squares[i] * (1 + squares[i] / (reach * reach)));
    const double factor = 1 / (1 - slope),
                 longest = boldness.longest_step * std::max(length, unit) / step_length;
    if (!std::isfinite(factor * step_length))
      break;
    state.u.add(std::clamp(factor, -longest, longest), *newton);
  }
  return std::nullopt;
}

std::vector<State> starts_beside(Problem &problem, const State &solution)
{
  const double size = problem.magnitude(solution.u);
  const Spectrum spectrum =
      size > 0 ? spectrum_at(problem, solution).value_or(Spectrum()) : Spectrum();
  std::vector<State> starts;
  for (const unsigned k : nearest_zero(spectrum.values, 2)) {
    if (std::abs(spectrum.values[k]) >= deflating.soft_eigenvalue)
      break;
    const Vector mode = canonical_basis(problem, {spectrum.vectors[k]})[0];
    for (const double offset : deflating.offsets_beside)
      starts.emplace_back(solution).u.add(offset * size / problem.length(mode), mode);
  }
  return starts;
}

unsigned n_systematic_starts(unsigned n_modes)
{
  const unsigned paired = std::min(n_modes, deflating.n_paired);
  return 1 + 2 * n_modes + 2 * paired * (paired - 1);
}

State deflation_start(const Eigenpairs &pairs, unsigned n)
{
  const Snapshot &modes = pairs.modes;
  if (n == 0 || modes.vectors.empty())
    return modes.state;
  const Vector direction = combination(modes.vectors, blend(modes.vectors.size(), n - 1));
  const ReducedSystem line(*modes.problem, modes.state, {direction});
  const std::vector<double> radii = line.radii_along({1});
  return line.state_at({radii.empty()
                            ? 2 * nonlinear_scale(*modes.problem, modes.state, direction) /
                                  modes.problem->length(direction)
                            : radii[n % radii.size()]});
}
} // namespace furca

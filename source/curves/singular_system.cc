// The equations of singular_curve.h, with a block triangular preconditioner. Second derivatives are
// central differences of the exact Jacobian. They steer Newton's method, but are not in its
// residual.

#include "algebra/blocks.h"
#include "continuation/scales.h"
#include "continuation/tolerances.h"
#include "singular_curve.h"
#include "stability/modes.h"

#include <furca/base/error.h>
#include <furca/nonlinear/stability.h>

namespace furca
{
namespace
{
struct SingularOptions {
  /// A difference over this share of the unit balances its own error against rounding.
  double spacing = 3e-5;
  /// The inverses are of singular matrices, so they are shifted by this share of the mode's rate.
  double damping = 0.05;
  /// The preconditioner keeps the frequency above this share of f.
  double least_root = 0.1;
  /// The steps along a curve are to follow its states, so the modes have this weight in their
  /// length.
  double weight_of_modes = 0.02;
};
constexpr SingularOptions options;
} // namespace

SingularCurve::SingularCurve(Role kind, const std::shared_ptr<Problem> &original,
                             const std::array<FreeParameter, 2> &free, unsigned count)
    : AugmentedCurve(original, free[1], count, kind == Role::fold ? 2 : 3), role(kind)
{
  numbers = {free[0], {count, 1}};
  numbers.resize(n_blocks - 1);
}

State SingularCurve::guess_from(const Snapshot &point)
{
  State state = point.state;
  std::vector<Vector> blocks{state.u};
  for (unsigned k = 0; k + 1 < n_blocks; ++k)
    blocks.push_back(role == Role::branch_point && k == 1 ? point.vectors[k]
                                                          : base->homogeneous(point.vectors[k]));
  require_linearization(*base, state, " there");
  n_broken = count_broken_symmetries(*base, state.u);
  const double factor =
      unit / std::hypot(base->length(blocks[1]), role == Role::hopf ? base->length(blocks[2]) : 0);
  blocks[1] *= factor;
  if (role == Role::branch_point)
    state.parameters.push_back(0);
  if (role == Role::hopf) {
    const Vector &v = blocks[1], &w = blocks[2] *= factor;
    f = -w.dot(base->jacobian_times(v)) / w.dot(base->mass_times(w));
    state.parameters.push_back(v.dot(base->jacobian_times(w)) / (f * v.dot(base->mass_times(v))));
  }
  state.u = joined(blocks);
  return state;
}

Snapshot SingularCurve::singular_point(const State &state) const
{
  Snapshot point = in_blocks({nullptr, state, {}});
  point.vectors.resize(role == Role::hopf ? 2 : 1);
  return point;
}

double SingularCurve::frequency(const State &state) const
{
  return role == Role::hopf ? f * std::sqrt(std::max(extra(state), 0.0)) : 0;
}

std::vector<Vector> SingularCurve::mode_equations(const Linearization &at,
                                                  const std::vector<Vector> &blocks, double k) const
{
  std::vector<Vector> loads(1);
  for (unsigned j = 1; j < n_blocks; ++j) {
    loads.push_back(at.jacobian_times(blocks[j]));
    if (role == Role::hopf)
      loads[j].add(j == 1 ? f : -k * f, at.mass_times(blocks[3 - j]));
  }
  return loads;
}

bool SingularCurve::residual(const State &state, Vector &result)
{
  const State steady = first_block(state);
  const std::shared_ptr<const Linearization> at = linearized(*base, steady);
  if (!at)
    return false;
  std::vector<Vector> loads =
      mode_equations(*at, split(state.u), role == Role::hopf ? extra(state) : 0);
  Vector rate = loads[0] = steady.u;
  if (!base->residual(steady, loads[0]))
    return false;
  for (unsigned j = 0; j < 2 && role == Role::branch_point; ++j) {
    const FreeParameter &parameter = j == 0 ? numbers[0] : along;
    if (!base->parameter_derivative(steady, parameter.index, rate))
      return false;
    loads[2].add(across[j] * parameter.scale, rate);
  }
  if (role == Role::branch_point)
    loads[0].add(extra(state), unfolding_load);
  result = joined(loads);
  return true;
}

std::optional<Operator> SingularCurve::curvature(const State &state, const Vector &v,
                                                 std::array<double, 2> direction) const
{
  const double step =
      options.spacing / std::hypot(base->length(v) / unit, direction[0], direction[1]);
  std::array<std::shared_ptr<const Linearization>, 2> sides;
  for (const unsigned side : {0, 1}) {
    const double length = side == 0 ? step : -step;
    State beside = state;
    beside.u.add(length, v);
    beside.parameters[numbers[0].index] += length * direction[0] * numbers[0].scale;
    beside.parameters[along.index] += length * direction[1] * along.scale;
    if (!(sides[side] = linearized(*base, beside)))
      return std::nullopt;
  }
  return [sides, step](const Vector &change, Vector &result) {
    result = 0.5 / step * (sides[0]->jacobian_times(change) - sides[1]->jacobian_times(change));
  };
}

bool SingularCurve::linearize(const State &state, double)
{
  // Second derivatives are symmetric, so that of J v by u is the change of J along v.
  const State steady = first_block(state);
  const std::vector<Vector> blocks = split(state.u);
  curvatures.clear();
  for (unsigned j = 1; j < n_blocks; ++j) {
    std::optional<Operator> change = curvature(
        steady, blocks[j], role == Role::branch_point && j == 2 ? across : std::array<double, 2>{});
    if (!change)
      return false;
    curvatures.push_back(std::move(*change));
  }
  linearized_k = role == Role::hopf ? extra(state) : 0;
  if (!(at_state = linearized(*base, steady)))
    return false;
  if (of_state)
    return true;
  preconditioned_root = std::max(frequency(state) / f, options.least_root);
  const double rate = role == Role::hopf ? f * preconditioned_root
                                         : blocks[1].dot(base->weighted(blocks[1])) /
                                               std::abs(blocks[1].dot(base->mass_times(blocks[1])));
  of_mode = of_state = at_state->inverse(options.damping * rate);
  if (role == Role::hopf)
    of_mode = at_state->inverse(rate * Complex(options.damping, 1));
  return true;
}

void SingularCurve::release()
{
  curvatures.clear();
  at_state.reset();
  of_mode = of_state = nullptr;
}

void SingularCurve::apply(const Vector &x, Vector &result)
{
  const std::vector<Vector> blocks = split(x);
  std::vector<Vector> loads = mode_equations(*at_state, blocks, linearized_k);
  loads[0] = at_state->jacobian_times(blocks[0]);
  for (unsigned j = 1; j < n_blocks; ++j)
    loads[j].add(1, image(curvatures[j - 1], blocks[0]));
  result = joined(loads);
}

void SingularCurve::precondition(const Vector &load, Vector &result)
{
  // With r for the root of k, the eigenvector of a Hopf point is v - i w / r.
  const double factor = role == Role::hopf ? -preconditioned_root : 1;
  ComplexVector rest = split(load);
  const Vector u = (*of_state)({rest[0]})[0];
  rest.erase(rest.begin());
  for (unsigned j = 0; j < rest.size(); ++j)
    rest[j] = (j == 0 ? 1 : 1 / factor) * (rest[j] - image(curvatures[j], u));
  rest = (*of_mode)(std::move(rest));
  rest.back() *= factor;
  rest.insert(rest.begin(), u);
  result = joined(rest);
}

void SingularCurve::apply_metric(const Vector &v, Vector &result)
{
  // The w of a branch point changes with dp, and so is no part of the curve's shape.
  result = blockwise(v, [&](const Vector &block, unsigned k) {
    return (k == 0                                 ? 1
            : k == 2 && role == Role::branch_point ? 0
                                                   : options.weight_of_modes) *
           base->metric_times(block);
  });
}

Vector SingularCurve::centred(Vector u) const
{
  return blockwise(u, [&](const Vector &block, unsigned k) {
    return k == 0 ? base->centred(block) : options.weight_of_modes * block;
  });
}

std::vector<Vector> SingularCurve::conditions(const State &guess)
{
  // The mode may be scaled. At a branch point it may be added to w, and at a Hopf point the pair
  // may be turned into (w, -k v).
  const std::vector<Vector> blocks = split(guess.u);
  const Vector zero = blocks[0].zeros_like(), &v = blocks[1], &w = blocks.back();
  std::vector<std::vector<Vector>> motions{{zero, v}};
  if (role == Role::hopf)
    motions = {{zero, v, w}, {zero, w, -extra(guess) * v}};
  if (role == Role::branch_point) {
    motions = {{zero, v, zero}, {zero, zero, v}};
    unfolding_load = base->linearize(first_block(guess)) ? kernel_load(*base, v) : zero;
  }
  std::vector<Vector> rows;
  for (const std::vector<Vector> &motion : motions) {
    const Vector load = blockwise(
        joined(motion), [&](const Vector &block, unsigned) { return base->metric_times(block); });
    rows.push_back(1 / (unit * std::sqrt(joined(motion).dot(load))) * load);
  }
  return rows;
}

std::vector<Vector> SingularCurve::pins(const Path &, const State &state)
{
  // A symmetry that moves the state is in the kernel of J in every block.
  const State steady = first_block(state);
  std::vector<Vector> all;
  for (const Vector &load :
       broken_symmetries(*base, steady.u, n_broken > 0 && base->linearize(steady) ? n_broken : 0))
    for (unsigned j = 0; j < n_blocks; ++j)
      all.push_back(
          blockwise(state.u, [&](const Vector &, unsigned k) { return (k == j ? 1 : 0) * load; }));
  return all;
}

std::vector<double> SingularCurve::kernel_shares(const State &state,
                                                 const std::vector<Vector> &loads)
{
  const Snapshot fold = singular_point(state);
  ExtendedSystem system(*base, unit);
  const bool is_defined = base->linearize(fold.state);
  system.pin(kernel_load(*base, fold.vectors[0]));
  system.pin(broken_symmetries(*base, fold.state.u, n_broken));
  std::vector<double> shares;
  for (const Vector &load : loads) {
    const auto response = is_defined && system.linearize(fold.state)
                              ? system.solve(load, {}, exact_solve)
                              : std::nullopt;
    shares.push_back(response ? response->slack[0] : NAN);
  }
  return shares;
}

TestFunction SingularCurve::test_function(Role special)
{
  return [this, special](const Point &point) -> double {
    const State &state = point.state;
    if (special == Role::bogdanov_takens)
      return extra(state);
    release();
    const auto [problem, steady, modes] = singular_point(state);
    // At a cusp, the second derivative of F along the kernel is in the range of J.
    if (special == Role::cusp) {
      const std::optional<Operator> change = curvature(steady, modes[0]);
      return change ? kernel_shares(state, {image(*change, modes[0])})[0] : NAN;
    }
    const double omega = frequency(state);
    if (omega == 0)
      return NAN;
    const Mode mode{{0, omega}, 1, {modes[0], -f / omega * modes[1]}};
    return first_lyapunov_coefficient(
        *base, steady, mode, oscillation_scale(*base, steady, mode.vector, std::max(f, omega)));
  };
}
} // namespace furca

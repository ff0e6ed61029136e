// Implements harmonic balance. F and J are taken at equally spaced phases. The preconditioner is
// that of the mean state, in which the harmonics are apart, so the cost is in proportion to that of
// a steady solve.

#include "orbit_system.h"

#include "algebra/blocks.h"
#include "base/ranges.h"
#include "continuation/tolerances.h"
#include "stability/thresholds.h"

#include <furca/base/interruption.h>

#include <algorithm>

namespace furca
{
namespace
{
struct HarmonicBalanceOptions {
  /// An orbit along a branch has only four digits in time, so Newton's method stops here.
  double newton_tolerance = 1e-8;
  double tangent_tolerance = 1e-7;
  /// This share of the frequency is added to each shift, so that an inverse exists at a Hopf point.
  double damping = 0.05;
  /// Harmonics within this ratio of each other share an inverse.
  double spread = 1.5;
  /// Above so many unknowns factors take much memory, so the spread is wider and its shifts are
  /// real.
  double most_with_complex_factors = 5000;
  double wide_spread = 4;
  double most_harmonics = 64;
  /// A solve keeps up to a hundred vectors with all harmonics, so their entries on a rank are
  /// limited too.
  double most_entries = 1e6;
  /// The multipliers along a branch are off by about this much.
  double multiplier_noise = 3e-4;
};
constexpr HarmonicBalanceOptions options;
} // namespace

OrbitSystem::OrbitSystem(const std::shared_ptr<Problem> &original, const ParameterRange &range,
                         OrbitDescriber describer)
    : AugmentedCurve(original, {range.index, range.width()}, 0, 1), parameter_name(range.name),
      describe_orbit(std::move(describer))
{
  numbers.resize(1);
  test_noise = options.multiplier_noise;
}

State OrbitSystem::guess_from(State steady, const Series &u, double frequency)
{
  n_blocks = u.coefficients.size();
  n_parameters = steady.parameters.size();
  numbers = {{n_parameters, frequency}};
  steady.parameters.push_back(frequency);
  return {joined(u.coefficients), steady.parameters, 0};
}

std::shared_ptr<OrbitSystem> OrbitSystem::like(const std::shared_ptr<Problem> &other,
                                               unsigned harmonics) const
{
  auto system = std::make_shared<OrbitSystem>(*this);
  system->release();
  system->base = other;
  system->n_blocks = 2 * harmonics + 1;
  return system;
}

Vector OrbitSystem::carried(const OrbitSystem &from, const Vector &x) const
{
  const Series u{from.base != base ? base->carry(*from.base, from.split(x)) : from.split(x)};
  return joined(u.with_harmonics(n_harmonics()).coefficients);
}

std::vector<Vector> OrbitSystem::symmetry_loads(const Vector &x)
{
  std::vector<std::vector<Vector>> blocks;
  for (const Vector &coefficient : split(x)) {
    std::vector<Vector> loads = base->symmetry_loads(coefficient);
    blocks.resize(loads.size());
    for (std::size_t j = 0; j < loads.size(); ++j)
      blocks[j].push_back(std::move(loads[j]));
  }
  return mapped(blocks, joined);
}

void OrbitSystem::hold_symmetries(const State &shape)
{
  held.clear();
  if (!base->linearize(state_with(series(shape.u).at(0), shape)))
    return;
  const Series zero = series(shape.u.zeros_like());
  std::vector<Vector> basis{balance(zero.samples(zero.n_samples()), series(shape.u), 1)},
      loads = symmetry_loads(shape.u);
  const double size = std::sqrt(basis[0].dot(basis[0]));
  basis[0] *= 1 / size;
  for (unsigned j = 0; j < loads.size(); ++j) {
    add_combination(loads[j], -1, basis, products(basis, loads[j]));
    if (const double rest = std::sqrt(loads[j].dot(loads[j])); rest > mesh_asymmetry * size) {
      basis.push_back(1 / rest * loads[j]);
      held.push_back(j);
    }
  }
}

std::vector<Vector> OrbitSystem::pins(const Path &, const State &state)
{
  // A pin is scaled by the weight, which is that of the latest linearisation.
  if (held.empty() || !base->linearize(first_block(state)))
    return {};
  return items_at(symmetry_loads(state.u), held);
}

double OrbitSystem::drift(const State &state)
{
  // The residual is what the pins take up.
  const std::vector<Vector> loads = pins({}, state);
  Vector rest = state.u;
  double rate = 0;
  for (std::size_t j = 0; j < loads.size() && (j > 0 || residual(state, rest)); ++j)
    rate = std::max(rate, std::abs(loads[j].dot(rest)) / loads[j].dot(loads[j]));
  return rate * 2 * M_PI / frequency(state);
}

Vector OrbitSystem::centred(Vector x) const
{
  std::fill_n(x.data(), x.size() / n_blocks, 0);
  return x;
}

std::vector<double> OrbitSystem::signature(const Vector &x)
{
  const std::vector<Vector> c = split(x);
  std::vector<double> averages = base->signature(c[0]);
  const std::vector<double> of_cosine = base->signature(c[1]), of_sine = base->signature(c[2]);
  for (std::size_t n = 0; n < averages.size(); ++n)
    averages[averages.size() - 1 - n] += std::hypot(of_cosine[n], of_sine[n]);
  return averages;
}

double OrbitSystem::newton_tolerance() const
{
  return options.newton_tolerance;
}

Vector OrbitSystem::balance(const std::vector<Vector> &samples, const Series &u, double rate) const
{
  Series sum = Series::through(samples, n_harmonics());
  const Series slope = u.derivative();
  for (std::size_t k = 1; k < sum.coefficients.size(); ++k)
    sum.coefficients[k].add(rate, base->mass_times(slope.coefficients[k]));
  return joined(sum.coefficients);
}

bool OrbitSystem::residual(const State &state, Vector &result)
{
  const Series u = series(state.u);
  std::vector<Vector> samples = u.samples(u.n_samples());
  // The mass is taken with the linearisation.
  if (!(frequency(state) > 0) || !base->linearize(state_with(samples[0], state)))
    return false;
  for (Vector &sample : samples)
    if (!base->residual(state_with(sample, state), sample))
      return false;
  result = balance(samples, u, frequency(state));
  return true;
}

bool OrbitSystem::linearize(const State &state, double)
{
  const Series u = series(state.u);
  linearized_frequency = frequency(state);
  jacobians.clear();
  for (Vector &sample : u.samples(u.n_samples()))
    if (!jacobians.emplace_back(linearized(*base, state_with(std::move(sample), state))))
      return false;
  if (!inverses.empty())
    return true;

  const std::shared_ptr<const Linearization> mean = linearized(*base, first_block(state));
  const bool is_large = u.coefficients[0].global_size() > options.most_with_complex_factors;
  for (unsigned first = 0; mean && first <= n_harmonics(); first = inverses.size()) {
    const unsigned last = std::min<unsigned>(
        first < 2 ? first : (is_large ? options.wide_spread : options.spread) * first,
        n_harmonics());
    const double middle = std::sqrt(first * last);
    inverses.resize(
        last + 1,
        mean->inverse(linearized_frequency *
                      (is_large && first > 1 ? middle : Complex(options.damping, middle))));
  }
  return mean != nullptr;
}

void OrbitSystem::release()
{
  jacobians.clear();
  inverses.clear();
}

void OrbitSystem::apply(const Vector &x, Vector &result)
{
  stop_if_overdue(x.ranks());
  const Series u = series(x);
  std::vector<Vector> samples = u.samples(u.n_samples());
  for (std::size_t j = 0; j < samples.size(); ++j)
    samples[j] = jacobians[j]->jacobian_times(samples[j]);
  result = balance(samples, u, linearized_frequency);
}

void OrbitSystem::precondition(const Vector &load, Vector &result)
{
  // a cos + b sin is the real part of (a - i b) exp(i k phase).
  std::vector<Vector> c = split(load);
  c[0] = (*inverses[0])({c[0]})[0];
  for (unsigned k = 1; k <= n_harmonics(); ++k) {
    ComplexVector z = (*inverses[k])({std::move(c[2 * k - 1]), -1 * std::move(c[2 * k])});
    c[2 * k - 1] = std::move(z[0]);
    c[2 * k] = -1 * std::move(z[1]);
  }
  result = joined(c);
}

std::vector<Vector> OrbitSystem::conditions(const State &guess)
{
  const Vector slope = joined(series(guess.u).derivative().coefficients),
               load = metric_times(slope);
  return {1 / (unit * std::sqrt(slope.dot(load))) * load};
}

void OrbitSystem::apply_metric(const Vector &x, Vector &result)
{
  result = blockwise(x, [&](const Vector &block, unsigned k) {
    return (k == 0 ? 1 : 0.5) * base->metric_times(block);
  });
}

double Orbit::parameter() const
{
  return point.state.parameters[system->along.index];
}

double Orbit::period() const
{
  return 2 * M_PI / system->frequency(point.state);
}

Series Orbit::series() const
{
  return system->series(point.state.u);
}

State Orbit::state_at(double phase) const
{
  return system->state_with(series().at(phase), point.state);
}

double Orbit::amplitude() const
{
  return system->magnitude(point.state.u);
}

std::optional<Orbit> Orbit::on(const std::shared_ptr<Problem> &problem, unsigned n_harmonics,
                               bool holds_parameter) const
{
  system->release();
  Orbit other{system->like(problem, n_harmonics), point};
  const Path path = other.system->path();
  for (Vector *x : {&other.point.state.u, &other.point.tangent.u})
    *x = other.system->carried(*system, *x);
  for (Vector &modes : other.point.spectrum.vectors)
    modes = other.system->carried(*system, modes);
  std::optional<Point> found =
      point_near(path, other.point.state, path.normalised(other.point.tangent),
                 {default_newton_tolerance, moderately_conditioned, contraction_after_transfer},
                 options.tangent_tolerance, holds_parameter);
  other.system->release();
  if (!found)
    return std::nullopt;
  other.point.state = std::move(found->state);
  other.point.tangent = std::move(found->tangent);
  return other;
}

std::optional<Orbit> Orbit::resolved(double tolerance, bool holds_parameter) const
{
  const Vector one = system->problem()->zero_vector();
  const double most =
      std::clamp(options.most_entries * one.ranks().size() / (2 * one.global_size()),
                 options.most_harmonics / 8, options.most_harmonics);
  std::optional<Orbit> orbit = *this;
  while (orbit && orbit->series().tail() > tolerance && orbit->system->n_harmonics() + 1 <= most) {
    // The harmonics of a smooth orbit fall geometrically.
    const double now = orbit->system->n_harmonics(),
                 needed = (now - 2) * std::log(tolerance) / std::log(orbit->series().tail()) + 3;
    orbit = orbit->on(system->problem(),
                      std::min(std::clamp(needed, 1.25 * now + 1, 2 * now), most), holds_parameter);
  }
  return orbit;
}
} // namespace furca

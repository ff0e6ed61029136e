// Implements harmonic balance. F and J are taken at equally spaced phases. The preconditioner is
// that of the mean state, in which the harmonics are apart, so the cost is in proportion to that of
// a steady solve.
#include "orbit_system.h"
#include "stability/thresholds.h"

#include "algebra/blocks.h"

#include <furca/base/interruption.h>

namespace furca
{
OrbitSystem::OrbitSystem(std::shared_ptr<Problem> equations, std::vector<double> values,
                         FreeParameter free, unsigned harmonics)
    : Arc(std::move(equations)), n_harmonics(harmonics), parameters(std::move(values)),
      index(free.index)
{
  scales = {free.scale, 1};
}

std::unique_ptr<OrbitSystem> OrbitSystem::like(const std::shared_ptr<Problem> &other,
                                               unsigned harmonics) const
{
  auto system = std::make_unique<OrbitSystem>(other, parameters,
                                              FreeParameter{index, scales[parameter]}, harmonics);
  system->scales = scales;
  system->unit = unit;
  system->held = held;
  return system;
}

ArcPoint OrbitSystem::carried(const OrbitSystem &from, const ArcPoint &point)
{
  const auto own = [&](const Unknowns &x) {
    Series u = from.series(x.main);
    if (from.problem != problem)
      u.coefficients = problem->carry(*from.problem, u.coefficients);
    return Unknowns{joined(u.with_harmonics(n_harmonics).coefficients), x.extra};
  };
  return {own(point.at), normalised(own(point.tangent))};
}

std::vector<Vector> OrbitSystem::symmetry_loads(const Vector &x) const
{
  std::vector<std::vector<Vector>> blocks;
  for (const Vector &coefficient : series(x).coefficients) {
    std::vector<Vector> loads = problem->symmetry_loads(coefficient);
    blocks.resize(loads.size());
    for (std::size_t j = 0; j < loads.size(); ++j)
      blocks[j].push_back(std::move(loads[j]));
  }
  std::vector<Vector> loads(blocks.size());
  std::transform(blocks.begin(), blocks.end(), loads.begin(), joined);
  return loads;
}

void OrbitSystem::hold_symmetries(const Vector &shape, ArcPoint &point)
{

  held.clear();
  if (!problem->linearize(state(point.at, series(shape).at(0))))
    return;
  const Series zero = series(shape.zeros_like());
  std::vector<Vector> basis{balance(zero.samples(zero.n_samples()), series(shape), 1)},
      loads = symmetry_loads(shape);
  const double size = std::sqrt(basis[0].dot(basis[0]));
  basis[0] *= 1 / size;
  for (unsigned j = 0; j < loads.size(); ++j) {
    add_combination(loads[j], -1, basis, products(basis, loads[j]));
    if (const double rest = std::sqrt(loads[j].dot(loads[j])); rest > mesh_asymmetry * size) {
      basis.push_back(1 / rest * loads[j]);
      held.push_back(j);
    }
  }
  scales.resize(2 + held.size(), scales[frequency]);
  point.at.extra.resize(scales.size());
  point.tangent.extra.resize(scales.size());
}

Series OrbitSystem::series(const Vector &x) const
{
  return {blocks_of(x, 2 * n_harmonics + 1)};
}

State OrbitSystem::state(const Unknowns &orbit, Vector u) const
{
  State result{std::move(u), parameters, 0};
  result.parameters[index] = orbit.extra[parameter];
  return result;
}

double OrbitSystem::amplitude(const Unknowns &orbit, const Unknowns &like)
{
  Vector wave = like.main;
  std::fill_n(wave.data(), problem->zero_vector().size(), 0);
  const Vector load = metric_times(wave);
  return orbit.main.dot(load) / std::sqrt(wave.dot(load));
}

Vector OrbitSystem::balance(const std::vector<Vector> &samples, const Series &u, double rate) const
{
  Series sum = Series::through(samples, n_harmonics);
  const Series slope = u.derivative();
  for (std::size_t k = 1; k < sum.coefficients.size(); ++k)
    sum.coefficients[k].add(rate, problem->mass_times(slope.coefficients[k]));
  return joined(sum.coefficients);
}

bool OrbitSystem::residual(const Unknowns &x, Vector &result)
{
  const Series u = series(x.main);
  std::vector<Vector> samples = u.samples(u.n_samples());
  // The mass is taken with the linearisation.
  if (!problem->linearize(state(x, samples[0])))
    return false;
  for (Vector &sample : samples)
    if (!problem->residual(state(x, sample), sample))
      return false;
  result = balance(samples, u, x.extra[frequency]);
  const std::vector<Vector> loads = held.empty() ? std::vector<Vector>() : symmetry_loads(x.main);
  for (std::size_t j = 0; j < held.size(); ++j)
    result.add(x.extra[2 + j], loads[held[j]]);
  return true;
}

bool OrbitSystem::linearize(const Unknowns &x)
{
  const Series u = series(x.main);
  jacobians.clear();
  for (Vector &sample : u.samples(u.n_samples())) {
    if (!problem->linearize(state(x, std::move(sample))))
      return false;
    jacobians.push_back(problem->linearization());
  }
  linearized_frequency = x.extra[frequency];
  return true;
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

bool OrbitSystem::prepare_preconditioner(const Unknowns &x)
{
  // A little damping keeps the first harmonic's inverse finite at a Hopf point. Higher harmonics
  // that are near each other share an inverse. Where factors take much memory, more of them share
  // one, and its shift is real.
  constexpr double damping = 0.05, large = 5000;
  const bool is_large = problem->zero_vector().global_size() > large;
  const double spread = is_large ? 4 : 1.5;
  inverses.clear();
  if (!(x.extra[frequency] > 0) || !problem->linearize(state(x, series(x.main).coefficients[0])))
    return false;
  for (unsigned first = 0; first <= n_harmonics; first = inverses.size()) {
    const unsigned last = std::min<unsigned>(first < 2 ? first : spread * first, n_harmonics);
    const double middle = std::sqrt(first * last);
    inverses.resize(last + 1, problem->linearization()->inverse(
                                  x.extra[frequency] *
                                  (is_large && first > 1 ? middle : Complex(damping, middle))));
  }
  return true;
}

void OrbitSystem::precondition(const Vector &residual, Vector &result)
{
  // a cos + b sin is the real part of (a - i b) exp(i k phase).
  std::vector<Vector> c = series(residual).coefficients;
  c[0] = (*inverses[0])({c[0]})[0];
  for (unsigned k = 1; k <= n_harmonics; ++k) {
    ComplexVector z = (*inverses[k])({std::move(c[2 * k - 1]), -1 * std::move(c[2 * k])});
    c[2 * k - 1] = std::move(z[0]);
    c[2 * k] = -1 * std::move(z[1]);
  }
  result = joined(c);
}

std::vector<Vector> OrbitSystem::conditions(const Unknowns &guess)
{
  const Vector slope = joined(series(guess.main).derivative().coefficients),
               load = metric_times(slope);
  std::vector<Vector> rows{1 / (unit * std::sqrt(slope.dot(load))) * load};
  const std::vector<Vector> loads =
      held.empty() ? std::vector<Vector>() : symmetry_loads(guess.main);
  for (const unsigned j : held)
    rows.push_back(std::sqrt(rows[0].dot(rows[0]) / loads[j].dot(loads[j])) * loads[j]);
  return rows;
}

Vector OrbitSystem::metric_times(const Vector &x)
{
  std::vector<Vector> c = series(x).coefficients;
  for (std::size_t k = 0; k < c.size(); ++k)
    c[k] = (k == 0 ? 1 : 0.5) * problem->metric_times(c[k]);
  return joined(c);
}

std::optional<Orbit> Orbit::on(const std::shared_ptr<Problem> &problem, unsigned n_harmonics,
                               bool holds_parameter) const
{
  const std::shared_ptr<OrbitSystem> other = system->like(problem, n_harmonics);
  const ArcPoint guess = other->carried(*system, point);
  std::optional<ArcPoint> found = holds_parameter
                                      ? other->at_value(guess, OrbitSystem::parameter, parameter())
                                      : other->step(guess, 0);
  if (!found)
    return std::nullopt;
  return Orbit{other, std::move(*found)};
}

std::optional<Orbit> Orbit::resolved(double tolerance, bool holds_parameter) const
{
  // A solve keeps up to a hundred vectors with all harmonics, so their entries on a rank are
  // limited too.
  constexpr double most_harmonics = 64, most_entries = 1e6;
  const Vector one = system->problem->zero_vector();
  const double most = std::clamp(most_entries * one.ranks().size() / (2 * one.global_size()),
                                 most_harmonics / 8, most_harmonics);
  std::optional<Orbit> orbit = *this;
  while (orbit && orbit->series().tail() > tolerance && orbit->system->n_harmonics + 1 <= most) {
    // The harmonics of a smooth orbit fall geometrically.
    const double now = orbit->system->n_harmonics,
                 needed = (now - 2) * std::log(tolerance) / std::log(orbit->series().tail()) + 3;
    orbit = orbit->on(system->problem, std::min(std::clamp(needed, 1.25 * now + 1, 2 * now), most),
                      holds_parameter);
  }
  return orbit;
}
} // namespace furca

// Implements the scaled geometry of a branch: lengths, angles and interpolation.

#include "base/assertion.h"
#include "stability/modes.h"
#include "tolerances.h"

#include <furca/base/error.h>
#include <furca/continuation/path.h>
#include <furca/nonlinear/newton.h>
#include <furca/nonlinear/stability.h>

#include <algorithm>
#include <cmath>

namespace furca
{

void Direction::add(double factor, const Direction &other)
{
  u.add(factor, other.u);
  parameter += factor * other.parameter;
}

Direction operator*(double factor, Direction direction)
{
  direction.u *= factor;
  direction.parameter *= factor;
  return direction;
}

unsigned Point::index() const
{
  return morse_index(spectrum.values);
}

double Point::smallest_eigenvalue() const
{
  double smallest = 1;
  for (const double mu : spectrum.values)
    smallest = std::min(smallest, std::abs(mu));
  return smallest;
}

State Path::moved(State state, double factor, const Direction &direction) const
{
  expect(parameter < state.parameters.size(), "the state has the parameter of the path");
  state.u.add(factor, direction.u);
  state.parameters[parameter] += factor * direction.parameter;
  return state;
}

Direction Path::difference(const State &to, const State &from) const
{
  return {to.u - from.u, value(to) - value(from)};
}

double Path::inner(const Direction &a, const Direction &b) const
{
  return a.u.dot(problem->metric_times(b.u)) / (scales.u * scales.u) +
         a.parameter * b.parameter / (scales.parameter * scales.parameter);
}

double Path::length(const Direction &direction) const
{
  return std::sqrt(std::abs(inner(direction, direction)));
}

Direction Path::normalised(const Direction &direction) const
{
  return (1 / length(direction)) * direction;
}

std::vector<Vector> Path::pins(const State &state) const
{
  if (n_broken == 0 || !problem->linearize(state))
    return {};
  return broken_symmetries(*problem, state.u, n_broken);
}

ExtendedSystem Path::extended_system(const State &state, const Direction *normal) const
{
  ExtendedSystem result(*problem, scales.u);
  if (normal != nullptr) {
    result.free_parameter(parameter, scales.parameter);
    result.require((1 / (scales.u * scales.u)) * problem->metric_times(normal->u),
                   {normal->parameter / (scales.parameter * scales.parameter)});

    result.expect_slow(normal->u);
  }
  result.pin(pins(state));
  return result;
}

NewtonResult Path::correct(State &state, const Direction *normal,
                           const NewtonOptions &options) const
{
  return extended_system(state, normal).correct(state, options);
}

bool Path::is_solution(const State &state) const
{
  // Beside a branch point u is far smaller than its unit, and the residual must be too.
  constexpr double least_share_of_unit = 1e-3;
  return has_small_residual(*problem, state, pins(state), least_share_of_unit * scales.u);
}

std::optional<Direction> Path::tangent(const State &state, const Direction &guess,
                                       double tolerance) const
{
  ExtendedSystem plane = extended_system(state, &guess);
  if (!plane.linearize(state))
    return std::nullopt;
  const ExtendedVector start{guess.u, {guess.parameter}, {}};
  std::optional<ExtendedVector> result = plane.solve(state.u.zeros_like(), {1}, tolerance, &start);
  if (!result)
    return std::nullopt;
  return normalised({std::move(result->u), result->parameters[0]});
}

namespace
{
/// Linearises the path's problem at a state, and returns the pins there.
std::vector<Vector> pins_at(const Path &path, const State &state)
{
  if (!path.problem->linearize(state))
    throw NumericalError("the equation's derivative is undefined");
  return broken_symmetries(*path.problem, state.u, path.n_broken);
}
} // namespace

Spectrum Path::spectrum(const State &state, const Spectrum &nearby) const
{
  return stability_spectrum(*problem, pins_at(*this, state), nearby.vectors);
}

Spectrum Path::followed_spectrum(const State &state, const Spectrum &nearby) const
{
  return furca::followed_spectrum(*problem, pins_at(*this, state), nearby);
}

void Path::analyse(Point &point, const Spectrum &nearby) const
{
  // A move of this share of a large constant in u, or in the parameter, is still told from
  // rounding.
  constexpr double least_relative_move = 1e-12;
  const double least_move =
      least_relative_move * std::max(point.state.u.max_norm() / scales.u,
                                     std::abs(value(point.state)) / scales.parameter);
  std::tie(point.spectrum, point.slopes) =
      spectrum_with_slopes(*problem, point.state, pins_at(*this, point.state), nearby,
                           {point.tangent.u, parameter, point.tangent.parameter, least_move});
}

double Cubic::value(double at) const
{
  const double rest = 1 - at;
  return start + at * at * (3 - 2 * at) * (end - start) +
         at * rest * (rest * start_slope - at * end_slope);
}

double Cubic::slope(double at) const
{
  const double rest = 1 - at;
  return 6 * at * rest * (end - start) + rest * (1 - 3 * at) * start_slope +
         at * (3 * at - 2) * end_slope;
}

double bisect(const std::function<double(double)> &function)
{
  const bool starts_negative = function(0) < 0;
  double low = 0, high = 1;
  constexpr unsigned halvings_to_rounding = 55;
  for (unsigned i = 0; i < halvings_to_rounding; ++i) {
    const double middle = (low + high) / 2;
    ((function(middle) < 0) == starts_negative ? low : high) = middle;
  }
  return (low + high) / 2;
}

Segment::Segment(const Path &space, const Point &from, const Point &to)
    : path(space), a(from), b(to),
      angle(std::acos(std::clamp(space.inner(from.tangent, to.tangent), -1.0, 1.0))),
      chord(space.difference(to.state, from.state))
{
  // A circular arc is this much longer than its chord.
  length = path.length(chord) * (1 + angle * angle / 24);
}

Direction Segment::combine(double of_chord, double of_start, double of_end) const
{
  Direction sum = of_chord * chord;
  sum.add(of_start * length, a.tangent);
  sum.add(of_end * length, b.tangent);
  return sum;
}

State Segment::state_at(double position) const
{
  const double rest = 1 - position;
  return path.moved(a.state, position,
                    combine(position * (3 - 2 * position), rest * rest, -position * rest));
}

Direction Segment::tangent_at(double position) const
{
  const double rest = 1 - position;
  return path.normalised(
      combine(6 * position * rest, rest * (1 - 3 * position), position * (3 * position - 2)));
}

Direction Segment::end_curvature() const
{
  return (1 / (length * length)) * combine(-6, 2, 4);
}

Cubic Segment::parameter_cubic() const
{
  return {path.value(a.state), path.value(b.state), length * a.tangent.parameter,
          length * b.tangent.parameter};
}

bool Segment::is_smooth() const
{
  // Rounding errors in the two states swamp the direction of a very short chord.
  constexpr double noise = 1e-8;
  // On an arc that turns by less than the first, the chord is within the second share of its length
  // from the mean of the two tangents. A step that has jumped to another branch is not.
  constexpr double largest_angle = 0.55, largest_offset = 0.07;
  return angle < largest_angle &&
         path.length(combine(1, -0.5, -0.5)) < largest_offset * length + noise;
}

std::optional<Point> Segment::solve_at(double position, double conditioning) const
{
  // The tangent is to have about this error, after the system has magnified that of its solver.
  constexpr double tangent_error = 1e-9;
  const State guess = state_at(position);
  const Direction normal = tangent_at(position);
  Point point{guess, {}, {}, {}};
  const NewtonOptions options = locating_options(conditioning);
  if (!path.correct(point.state, &normal, options) ||
      path.length(path.difference(point.state, guess)) > largest_drift * length + drift_noise)
    return std::nullopt;
  std::optional<Direction> tangent =
      path.tangent(point.state, normal, tangent_error * conditioning);
  if (!tangent)
    return std::nullopt;
  point.tangent = std::move(*tangent);
  return point;
}
} // namespace furca

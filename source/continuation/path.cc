// Implements the scaled geometry of a branch: lengths, angles and interpolation.

#include "algebra/projection.h"
#include "algebra/roots.h"
#include "base/assertion.h"
#include "curve.h"
#include "tolerances.h"

#include <furca/continuation/path.h>
#include <furca/nonlinear/newton.h>
#include <furca/nonlinear/stability.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace furca
{
void Direction::add(double factor, const Direction &other)
{
  u.add(factor, other.u);
  parameter += factor * other.parameter;
  others.resize(std::max(others.size(), other.others.size()));
  add_scaled(others, factor, other.others);
}

Direction operator*(double factor, Direction direction)
{
  direction.u *= factor;
  direction.parameter *= factor;
  direction.others = scaled(factor, std::move(direction.others));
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
  for (std::size_t j = 0; j < direction.others.size(); ++j)
    state.parameters[curve->numbers[j].index] += factor * direction.others[j];
  return state;
}

Direction Path::difference(const State &to, const State &from) const
{
  Direction change{to.u - from.u, value(to) - value(from)};
  for (const FreeParameter &number : curve_of(*this).numbers)
    change.others.push_back(to.parameters[number.index] - from.parameters[number.index]);
  return change;
}

double Path::inner(const Direction &a, const Direction &b) const
{
  double sum = a.u.dot(problem->metric_times(b.u)) / (scales.u * scales.u) +
               a.parameter * b.parameter / (scales.parameter * scales.parameter);
  for (std::size_t j = 0; j < std::min(a.others.size(), b.others.size()); ++j)
    sum += a.others[j] * b.others[j] / std::pow(curve->numbers[j].scale, 2);
  return sum;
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
  return curve_of(*this).pins(*this, state);
}

ExtendedSystem Path::extended_system(const State &state, const Direction *normal) const
{
  ExtendedSystem result(*problem, scales.u);
  Curve &kind = curve_of(*this);
  if (normal != nullptr)
    result.free_parameter(parameter, scales.parameter);
  for (const FreeParameter &number : kind.numbers)
    result.free_parameter(number.index, number.scale);
  if (normal != nullptr) {
    std::vector<double> row{normal->parameter / (scales.parameter * scales.parameter)};
    for (std::size_t j = 0; j < normal->others.size(); ++j)
      row.push_back(normal->others[j] / std::pow(kind.numbers[j].scale, 2));
    result.require((1 / (scales.u * scales.u)) * problem->metric_times(normal->u), row);
    // The preconditioner of an augmented system is no inverse of its weight, so nothing is deflated
    // there.
    if (!curve)
      result.expect_slow(normal->u);
  }
  for (Vector &row : kind.conditions(state))
    result.require(std::move(row), {});
  result.pin(pins(state));
  return result;
}

NewtonResult Path::correct(State &state, const Direction *normal,
                           const NewtonOptions &options) const
{
  curve_of(*this).release();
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
  ExtendedVector start{guess.u, guess.others, {}};
  start.parameters.resize(curve_of(*this).numbers.size());
  start.parameters.insert(start.parameters.begin(), guess.parameter);
  std::optional<ExtendedVector> result = plane.solve(state.u.zeros_like(), {1}, tolerance, &start);
  if (!result)
    return std::nullopt;
  return normalised({std::move(result->u),
                     result->parameters[0],
                     {result->parameters.begin() + 1, result->parameters.end()}});
}

Spectrum Path::spectrum(const State &state, const Spectrum &nearby) const
{
  return curve_of(*this).spectrum(*this, state, nearby);
}

void Path::analyse(Point &point, const Spectrum &nearby) const
{
  curve_of(*this).analyse(*this, point, nearby);
}

std::optional<Point> point_near(const Path &path, State guess, const Direction &heading,
                                const NewtonOptions &options, double tangent_tolerance,
                                bool holds_parameter)
{
  std::optional<Direction> tangent =
      path.correct(guess, holds_parameter ? nullptr : &heading, options)
          ? path.tangent(guess, heading, tangent_tolerance)
          : std::nullopt;
  return tangent ? std::optional(Point{std::move(guess), std::move(*tangent)}) : std::nullopt;
}

std::optional<Point> zero_near(const Path &path, Point point, const TestFunction &function,
                               const SecantOptions &options)
{
  double value = function(point), move = options.first_move, travelled = move;
  for (unsigned n = 0;
       n < options.most_moves && !std::isnan(value) && std::abs(travelled) < options.farthest;
       ++n, travelled += move) {
    std::optional<Point> next = point_near(
        path, path.moved(point.state, move, point.tangent), point.tangent,
        relocating_options(path.curve ? moderately_conditioned : 1), options.tangent_tolerance);
    if (!next)
      break;
    point = std::move(*next);
    const double before = std::exchange(value, function(point));
    move *= value == 0 ? 0 : value / (before - value);
    if (std::abs(move) < options.last_move) {
      point.state = path.moved(point.state, move, point.tangent);
      return point;
    }
  }
  return std::nullopt;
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
  // An undefined value counts as positive.
  const auto defined = [&](double at) { return std::fmin(function(at), INFINITY); };
  const Sample start{0, defined(0)}, end{1, defined(1)};
  return (start.value < 0) == (end.value < 0) ? 1 : find_root(defined, start, end, 0).value_or(1);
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
  constexpr double noise_of_chord = 1e-8;
  // On an arc that turns by less than `sharpest_turn`, the chord is within `chord_offset` of its
  // length from the mean of the two tangents. A step that has jumped to another branch is not.
  constexpr double sharpest_turn = 0.55, chord_offset = 0.07;
  return angle < sharpest_turn &&
         path.length(combine(1, -0.5, -0.5)) < chord_offset * length + noise_of_chord;
}

std::optional<Point> Segment::solve_at(double position, double conditioning) const
{
  // The tangent is to have about this error, after the system has magnified that of its solver.
  constexpr double tangent_error = 1e-9;
  const State guess = state_at(position);
  std::optional<Point> point =
      point_near(path, guess, tangent_at(position), locating_options(conditioning),
                 tangent_error * conditioning);
  return point && path.length(path.difference(point->state, guess)) <=
                      largest_drift * length + drift_noise
             ? point
             : std::nullopt;
}
} // namespace furca

// Implements Newton's method on a curve, and the search for a zero along it.
#include "arc.h"

#include <cmath>

namespace furca
{
namespace
{
/// Newton's method ends with a correction below the first length, which leaves about its square. It
/// gives up after one above the second.
constexpr double last_correction = 3e-7, longest_correction = 0.5;
constexpr unsigned most_iterations = 9;
/// The residual of each linear system is reduced by one of these factors. A fold is where the
/// tangent has no part along the parameter, so the search for one needs the last.
constexpr double of_correction = 1e-4, of_tangent = 1e-7, of_exact_tangent = 1e-11;
} // namespace

Unknowns moved(Unknowns a, double factor, const Unknowns &b)
{
  a.main.add(factor, b.main);
  for (std::size_t j = 0; j < a.extra.size(); ++j)
    a.extra[j] += factor * b.extra[j];
  return a;
}

double Arc::inner(const Unknowns &a, const Unknowns &b)
{
  double sum = a.main.dot(metric_times(b.main)) / (unit * unit);
  for (std::size_t j = 0; j < scales.size(); ++j)
    sum += a.extra[j] * b.extra[j] / (scales[j] * scales[j]);
  return sum;
}

Unknowns Arc::normalised(const Unknowns &direction)
{
  const double factor = 1 / std::sqrt(inner(direction, direction));
  return {factor * direction.main, scaled(factor, direction.extra)};
}

Unknowns Arc::along(unsigned number, const Unknowns &like) const
{
  Unknowns direction{like.main.zeros_like(), std::vector<double>(scales.size())};
  direction.extra[number] = scales[number];
  return direction;
}

bool Arc::differentiate(const Unknowns &x, Border &border)
{
  // Differences take in a mass that changes with a parameter too. This spacing leaves ten digits.
  constexpr double spacing = 1e-6;
  border.columns.assign(scales.size(), x.main);
  Vector behind = x.main;
  for (unsigned j = 0; j < scales.size(); ++j) {
    const Unknowns direction = along(j, x);
    if (!residual(moved(x, spacing, direction), border.columns[j]) ||
        !residual(moved(x, -spacing, direction), behind))
      return false;
    border.columns[j] = 0.5 / spacing * (border.columns[j] - behind);
  }
  return linearize(x);
}

std::optional<ArcPoint> Arc::correct(const Unknowns &guess, const Unknowns &normal)
{
  std::optional<ArcPoint> point = iterate(guess, normal);
  release();
  return point;
}

std::optional<ArcPoint> Arc::iterate(const Unknowns &guess, const Unknowns &normal)
{
  const unsigned n = scales.size();
  if (!prepare_preconditioner(guess))
    return std::nullopt;
  Border border{{},
                conditions(guess),
                DenseMatrix(n, n),
                unit * std::sqrt(problem->zero_vector().global_size() / guess.main.global_size())};
  border.rows.push_back(1 / (unit * unit) * metric_times(normal.main));
  for (unsigned j = 0; j < n; ++j)
    border.corner(n - 1, j) = normal.extra[j] / scales[j];
  const auto unscaled = [&](Unknowns x) {
    for (unsigned j = 0; j < n; ++j)
      x.extra[j] *= scales[j];
    return x;
  };

  Unknowns x = guess, rhs{guess.main, std::vector<double>(n)};
  double last_length = longest_correction;
  for (n_iterations = 1; last_length > last_correction; ++n_iterations) {
    if (n_iterations > most_iterations || !residual(x, rhs.main) || !differentiate(x, border))
      return std::nullopt;
    // The conditions are linear, so only the errors of earlier solves are left in them.
    const Unknowns offset = moved(x, -1, guess);
    rhs.extra = products(border.rows, offset.main);
    rhs.extra.back() = inner(offset, normal);
    const std::optional<Unknowns> change =
        BorderedSolver(*this, border).solve(rhs, [](double first) {
          return std::max(of_correction * first, of_correction * last_correction);
        });
    if (!change)
      return std::nullopt;
    const Unknowns correction = unscaled(*change);
    const double length = std::sqrt(std::abs(inner(correction, correction)));
    if (!(length < last_length))
      return std::nullopt;
    last_length = length;
    x = moved(std::move(x), -1, correction);
  }

  rhs = {guess.main.zeros_like(), DenseMatrix::identity(n).column(n - 1)};
  std::optional<Unknowns> tangent = needs_exact_tangents
                                        ? BorderedSolver(*this, border).solve(rhs, of_exact_tangent)
                                        : std::nullopt;
  if (!tangent)
    tangent = BorderedSolver(*this, border).solve(rhs, of_tangent);
  if (!tangent)
    return std::nullopt;
  return ArcPoint{std::move(x), normalised(unscaled(*tangent))};
}

std::optional<ArcPoint> Arc::step(const ArcPoint &from, double length)
{
  return correct(moved(from.at, length, from.tangent), from.tangent);
}

std::optional<ArcPoint> Arc::at_value(const ArcPoint &near, unsigned number, double value)
{
  Unknowns guess =
      moved(near.at, (value - near.at.extra[number]) / near.tangent.extra[number], near.tangent);
  guess.extra[number] = value;
  Unknowns normal = along(number, guess);
  normal.extra[number] *= near.tangent.extra[number] < 0 ? -1 : 1;
  std::optional<ArcPoint> point = correct(guess, normal);
  if (point)
    point->at.extra[number] = value;
  return point;
}

std::optional<ArcPoint> Arc::shifted(const ArcPoint &from, const ArcPoint &base, double distance)
{
  return correct(moved(from.at, distance / inner(from.tangent, base.tangent), from.tangent),
                 base.tangent);
}

std::optional<ArcPoint> Arc::zero_between(const ArcPoint &a, double at_a, const ArcPoint &b,
                                          double at_b, const TestFunction &function,
                                          double tolerance)
{
  // This is regula falsi in the form of Anderson and Bjorck.
  constexpr unsigned most_tries = 30;
  double other = 0, at_other = at_a, last = inner(moved(b.at, -1, a.at), a.tangent), at_last = at_b;
  std::optional<ArcPoint> point = b;
  for (unsigned k = 0; k < most_tries && at_last != 0; ++k) {
    const double next = last - at_last * (last - other) / (at_last - at_other);
    if (k > 0 && std::abs(next - last) < tolerance)
      break;
    point =
        std::abs(next) < std::abs(next - last) ? step(a, next) : shifted(*point, a, next - last);
    if (!point)
      return std::nullopt;
    const double value = function(*point);
    if (!std::isfinite(value))
      return std::nullopt;
    if (value * at_last < 0) {
      other = last;
      at_other = at_last;
    } else
      at_other *= value / at_last < 1 ? 1 - value / at_last : 0.5;
    last = next;
    at_last = value;
  }
  return point;
}

std::optional<ArcPoint> Arc::zero_near(const ArcPoint &near, const TestFunction &function)
{
  // These are lengths along the curve. After a move below the second, far less than that is left.
  constexpr double first_move = 1e-3, last_move = 3e-5, farthest = 0.2;
  double before = function(near), move = first_move;
  std::optional<ArcPoint> point = near;
  for (unsigned k = 0; k < most_iterations && std::abs(move) < farthest; ++k) {
    point = shifted(*point, near, move);
    if (!point || (k > 0 && std::abs(move) < last_move))
      return point;
    const double value = function(*point);
    move *= value / (before - value);
    before = value;
  }
  return std::nullopt;
}
} // namespace furca

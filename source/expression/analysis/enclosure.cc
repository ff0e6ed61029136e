// Interval arithmetic (Moore, 1966): the range of each operation, and how much roughness it adds or
// passes on.

#include "enclosure.h"

#include "base/ranges.h"
#include "expression/reading/table.h"

namespace furca::expression
{
namespace
{
const Enclosure unbounded{-INFINITY, INFINITY, INFINITY};

/// The share of a function's change that counts as roughness, when its argument covers `span` times
/// the length on which the function is nearly linear. Quadrature follows two such lengths well, and
/// eight not at all.
double rough_share(double span)
{
  constexpr double smooth_span = 2, rough_span = 8;
  return span <= smooth_span ? 0 : span < rough_span ? std::pow(span / rough_span, 4) : 1;
}

/// Whether zero lies inside. A switch on the very face of a cell does not cut the cell.
bool straddles(const Enclosure &a, double rounding = 0)
{
  const double margin = std::isfinite(a.width()) ? 1e-9 * a.width() + rounding : 0;
  return a.low < -margin && a.high > margin;
}

Enclosure between(double a, double b)
{
  return std::isunordered(a, b) ? unbounded : Enclosure{std::min(a, b), std::max(a, b)};
}

Enclosure hull(const Enclosure &a, const Enclosure &b)
{
  return {std::min(a.low, b.low), std::max(a.high, b.high)};
}

Enclosure negated(const Enclosure &a)
{
  return {-a.high, -a.low, a.roughness};
}

Enclosure sum(const Enclosure &a, const Enclosure &b)
{
  return {a.low + b.low, a.high + b.high, a.roughness + b.roughness};
}

Enclosure product(const Enclosure &a, const Enclosure &b)
{
  const auto times = [](double x, double y) { return x == 0 || y == 0 ? 0 : x * y; };
  Enclosure result = hull(between(times(a.low, b.low), times(a.low, b.high)),
                          between(times(a.high, b.low), times(a.high, b.high)));
  result.roughness = times(a.largest_size(), b.roughness) + times(b.largest_size(), a.roughness);
  return result;
}

/// Gives the range of a function of `a` its own roughness, and that which it takes over from `a`.
Enclosure composed(Enclosure range, const Enclosure &a, double span)
{
  const double inherited = a.roughness > 0 ? std::min(1.0, a.roughness / a.width()) : 0;
  const double share = rough_share(span) + inherited;
  range.roughness = share > 0 ? share * range.width() : 0;
  return range;
}

Enclosure absolute(const Enclosure &a)
{
  return {a.smallest_size(), a.largest_size(),
          a.roughness + (straddles(a) ? std::min(-a.low, a.high) : 0)};
}

Enclosure clamped(const Enclosure &a, double low, double high)
{
  return a.high < low || a.low > high
             ? Enclosure{NAN, NAN}
             : Enclosure{std::max(a.low, low), std::min(a.high, high), a.roughness};
}

/// A singular function changes on the scale of the distance to its singularity.
double span_near_zero(const Enclosure &a)
{
  return a.width() / (2 * a.smallest_size());
}

Enclosure monotone(Operation operation, const Enclosure &a, double span)
{
  return composed(between(compute(operation, &a.low), compute(operation, &a.high)), a, span);
}

Enclosure raised(Enclosure a, double exponent)
{
  // A power up to this is as easy to integrate as the elements themselves.
  constexpr double low_degree = 4;
  if (!is_integer(exponent))
    a = clamped(a, 0, INFINITY);
  else if (is_integer(exponent / 2))
    a = {a.smallest_size(), a.largest_size(), a.roughness};
  if (exponent < 0 && straddles(a))
    return unbounded;
  // The sign of a zero at the end decides the sign of the pole there.
  const Enclosure range = between(std::pow(a.low == 0 ? 0.0 : a.low, exponent),
                                  std::pow(a.high == 0 && a.low < 0 ? -0.0 : a.high, exponent));
  if (!is_integer(exponent) || exponent < 0)
    return composed(range, a, std::max(1.0, std::abs(exponent)) * span_near_zero(a));
  return composed(range, a, exponent > low_degree ? exponent * a.width() / a.largest_size() : 0);
}

Enclosure power_of(const Enclosure &a, const Enclosure &b)
{
  if (b.width() == 0)
    return raised(a, b.low);
  const Enclosure base = clamped(a, 0, INFINITY);
  const Enclosure exponent = product(b, monotone(Operation::log, base, span_near_zero(base)));
  return monotone(Operation::exp, exponent, exponent.width());
}

/// The sine, or with `phase` = pi / 2 the cosine.
Enclosure wave(const Enclosure &a, double phase)
{
  const auto reaches = [&](double angle) {
    return std::floor((a.high + phase - angle) / (2 * pi)) >=
           std::ceil((a.low + phase - angle) / (2 * pi));
  };
  Enclosure range = between(std::sin(a.low + phase), std::sin(a.high + phase));
  range.high = reaches(pi / 2) ? 1 : range.high;
  range.low = reaches(-pi / 2) ? -1 : range.low;
  return composed(range, a, a.width());
}

/// The range of a special function, from its values at points that are close enough for its waves.
Enclosure sampled(Operation operation, const Enclosure &order, const Enclosure &a)
{
  // More than two waves are rough in any case, and the first two are the highest.
  constexpr unsigned n_steps = 16;
  constexpr double longest_step = pi / 4;
  Enclosure range{INFINITY, -INFINITY};
  for (const double own_order : {order.low, order.high})
    for (unsigned k = 0; k <= n_steps + 1; ++k) {
      const double value = special_function(
          operation, own_order,
          k > n_steps ? a.high : a.low + k * std::min(a.width() / n_steps, longest_step));
      if (!std::isfinite(value))
        return unbounded;
      range = hull(range, {value, value});
    }
  const bool is_entire = (operation == Operation::bessel_j || operation == Operation::bessel_i) &&
                         order.width() == 0 && is_integer(order.low);
  return composed(range, a, a.width() + order.width() + (is_entire ? 0 : span_near_zero(a)));
}

Enclosure angle(const Enclosure &y, const Enclosure &x)
{
  if (x.low < 0 && straddles(y))
    return {-pi, pi, 2 * pi};
  const auto at = [&](double b, double a) { return std::atan2(b == 0 && y.low < 0 ? -0.0 : b, a); };
  const Enclosure range = hull(between(at(y.low, x.low), at(y.low, x.high)),
                               between(at(y.high, x.low), at(y.high, x.high)));
  const Enclosure both{0, x.width() + y.width(), x.roughness + y.roughness};
  return composed(range, both,
                  both.width() / (2 * std::hypot(x.smallest_size(), y.smallest_size())));
}

/// 1 where a < b.
Enclosure comparison(const Enclosure &a, const Enclosure &b)
{
  const Enclosure gap = sum(b, negated(a));
  const double rounding =
      4 * std::numeric_limits<double>::epsilon() * std::min(a.largest_size(), b.largest_size());
  if (straddles(gap, rounding))
    return {0, 1, 1};
  return gap.high > -gap.low ? Enclosure{1, 1} : Enclosure{0, 0};
}

Enclosure larger(const Enclosure &a, const Enclosure &b)
{
  const Enclosure gap = sum(b, negated(a));
  if (!straddles(gap))
    return gap.high > -gap.low ? b : a;
  return {std::max(a.low, b.low), std::max(a.high, b.high), absolute(gap).roughness};
}

/// A smooth function is zero nowhere that counts, but a rough one may be zero on a part of the box.
Enclosure is_nonzero(const Enclosure &a)
{
  if (a.smallest_size() == 0 && a.roughness > 0)
    return {0, 1, 1};
  return a.largest_size() > 0 ? Enclosure{1, 1} : Enclosure{0, 0};
}

Enclosure selected(const Enclosure &condition, const Enclosure &a, const Enclosure &b)
{
  const Enclosure truth = is_nonzero(condition);
  if (truth.width() == 0)
    return truth.low == 1 ? a : b;
  Enclosure result = hull(a, b);
  result.roughness = result.width();
  return result;
}

Enclosure sign_of(const Enclosure &a)
{
  return sum(product({2, 2}, comparison({}, a)), {-1, -1});
}

/// The range of a cubic between two points, from its values and slopes there. A polynomial lies
/// between the least and the greatest of its coefficients in Bernstein's basis.
Enclosure cubic_range(const std::array<double, 2> &values, const std::array<double, 2> &slopes,
                      double width)
{
  return hull(between(values[0], values[1]),
              between(values[0] + slopes[0] * width / 3, values[1] - slopes[1] * width / 3));
}

/// A table's roughness is its distance from the cubic that interpolates it at Chebyshev's points.
/// So smooth data are smooth however many points they have, and one outlier among them is seen.
Enclosure table_range(const PiecewiseCubic &function, const Enclosure &a)
{
  if (!a.is_bounded()) {
    Enclosure all =
        table_range(function, {function.breaks.front() - 1, function.breaks.back() + 1});
    all.roughness = all.width();
    return all;
  }
  // These are the points, and the divided differences of Newton's form.
  std::array<double, 4> points{}, differences{};
  for (unsigned i = 0; i < 4; ++i) {
    points[i] = a.low + a.width() * (1 - std::cos(pi * (i + 0.5) / 4)) / 2;
    differences[i] = function(points[i]);
  }
  for (unsigned order = 1; order < 4; ++order)
    for (unsigned i = 3; i >= order; --i)
      differences[i] = (differences[i] - differences[i - 1]) / (points[i] - points[i - order]);

  const std::size_t first = function.piece_at(a.low), last = function.piece_at(a.high);
  Enclosure range{INFINITY, -INFINITY};
  double distance = 0;
  for (std::size_t piece = first; piece <= last; ++piece) {
    const std::array<double, 2> ends{piece == first ? a.low : function.breaks[piece - 1],
                                     piece == last ? a.high : function.breaks[piece]};
    std::array<double, 2> values{}, slopes{}, errors{}, error_slopes{};
    for (unsigned end = 0; end < 2; ++end) {
      double value = 0, slope = 0;
      for (unsigned i = 4; i-- > 0;) {
        slope = slope * (ends[end] - points[i]) + value;
        value = value * (ends[end] - points[i]) + differences[i];
      }
      values[end] = function.value(piece, ends[end]);
      slopes[end] = function.slope(piece, ends[end]);
      errors[end] = values[end] - value;
      error_slopes[end] = slopes[end] - slope;
    }
    range = hull(range, cubic_range(values, slopes, ends[1] - ends[0]));
    if (ends[1] > ends[0])
      distance =
          std::max(distance, cubic_range(errors, error_slopes, ends[1] - ends[0]).largest_size());
  }
  // A smaller distance is the rounding of the interpolant.
  constexpr double rounding_of_interpolant = 1e-13;
  range = composed(range, a, 0);
  range.roughness +=
      first < last && distance > rounding_of_interpolant * range.largest_size() ? distance : 0;
  return range;
}

Enclosure apply(Operation operation, const Enclosure &a, const Enclosure &b, const Enclosure &c)
{
  const Enclosure size{a.smallest_size(), a.largest_size(), a.roughness};
  switch (operation) {
  case Operation::add:
    return sum(a, b);
  case Operation::subtract:
    return sum(a, negated(b));
  case Operation::multiply:
  case Operation::scale:
    return product(a, b);
  case Operation::divide:
    return product(a, raised(b, -1));
  case Operation::negate:
    return negated(a);
  case Operation::power:
    return power_of(a, b);
  case Operation::signed_power:
    return product(sign_of(a), power_of(size, b));
  case Operation::less:
  case Operation::less_equal:
    return comparison(a, b);
  case Operation::equal:
    return sum({1, 1}, negated(is_nonzero(sum(a, negated(b)))));
  case Operation::not_equal:
    return is_nonzero(sum(a, negated(b)));
  case Operation::select:
    return selected(a, b, c);
  case Operation::min:
    return negated(larger(negated(a), negated(b)));
  case Operation::max:
    return larger(a, b);
  case Operation::abs:
    return absolute(a);
  case Operation::sign:
    return sign_of(a);
  case Operation::exp:
  case Operation::expm1:
  case Operation::sinh:
    return monotone(operation, a, a.width());
  case Operation::cosh:
    return monotone(operation, size, a.width());
  case Operation::sech:
    return monotone(operation, size, 2 * a.width());
  case Operation::tanh:
  case Operation::erf:
    return monotone(operation, a, 2 * a.width());
  case Operation::atan:
  case Operation::asinh:
    return monotone(operation, a, 2 * a.width() / (1 + size.low));
  case Operation::log:
  case Operation::log10:
    return monotone(operation, clamped(a, 0, INFINITY), span_near_zero(a));
  case Operation::asin:
  case Operation::acos:
  case Operation::atanh:
    return monotone(operation, clamped(a, -1, 1), a.width() / (2 * std::max(1 - size.high, 0.0)));
  case Operation::acosh:
    return monotone(operation, clamped(a, 1, INFINITY), span_near_zero(sum(a, {-1, -1})));
  case Operation::sin:
    return wave(a, 0);
  case Operation::cos:
    return wave(a, pi / 2);
  case Operation::tan:
    return product(wave(a, 0), raised(wave(a, pi / 2), -1));
  case Operation::atan2:
    return angle(a, b);
  case Operation::bessel_j:
  case Operation::bessel_y:
  case Operation::bessel_i:
  case Operation::bessel_k:
  case Operation::bessel_zero:
  case Operation::polygamma:
    return sampled(operation, a, b);
  case Operation::table:
    return table_range(table_numbered(b.low).function, a);
  case Operation::constant:
  case Operation::variable:
    break;
  }
  throw std::logic_error("constants and variables are not computed from arguments");
}
} // namespace

std::vector<Enclosure> point_box(const std::vector<double> &slot_values)
{
  return mapped(slot_values, [&](const double value) { return Enclosure{value, value}; });
}

IntervalExtension::IntervalExtension(const Expression &formula) : whole(formula)
{
  const std::vector<Expression> formulas{formula};
  for (const Schedule::Step &step : Schedule(formulas).steps)
    steps.push_back({step.expression->node().get(), step.arguments});
  values.resize(steps.size());
}

Enclosure IntervalExtension::operator()(const std::vector<Enclosure> &box) const
{
  for (std::size_t s = 0; s < steps.size(); ++s) {
    const auto &[node, arguments] = steps[s];
    Enclosure &value = values[s];
    if (node->arguments.empty()) {
      value = node->operation == Operation::variable ? box.at(node->slot)
                                                     : Enclosure{node->value, node->value};
      continue;
    }
    std::array<double, 3> numbers{};
    bool is_point = true;
    for (std::size_t i = 0; i < node->arguments.size(); ++i) {
      numbers[i] = values[arguments[i]].low;
      is_point &= values[arguments[i]].width() == 0;
    }
    if (is_point) {
      const double number = compute(node->operation, numbers.data());
      value = {number, number};
    } else
      value =
          apply(node->operation, values[arguments[0]], values[arguments[1]], values[arguments[2]]);
    if (std::isunordered(value.low, value.high))
      value = unbounded;
    // Comparing in this way round also replaces a roughness that is NaN.
    if (!(value.roughness <= value.width()))
      value.roughness = value.width();
  }
  return values.back();
}
} // namespace furca::expression

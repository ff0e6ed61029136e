// Builds, keeps and evaluates tables. Data are interpolated by the monotone cubic of Fritsch and
// Butland (1984).

#include "table.h"

#include "base/ranges.h"
#include "expression/analysis/structure.h"
#include "expression/build.h"

#include <furca/expression/program.h>

#include <algorithm>
#include <cmath>
#include <deque>
#include <map>
#include <mutex>
#include <numeric>
#include <utility>

namespace furca::expression
{
namespace
{
struct Tables {
  std::mutex mutex;
  std::deque<Table> by_number;
  /// The key is a table's bytes, since its numbers have no order if one has overflowed.
  std::map<std::string, std::size_t> numbers;
};

Tables &tables()
{
  static Tables all;
  return all;
}

double number_of(const PiecewiseCubic &function)
{
  Table table{function, 0, 0};
  PiecewiseCubic derivative = function;
  for (std::array<double, 4> &piece : derivative.pieces) {
    for (unsigned power = table.degree + 1; power < piece.size(); ++power)
      table.degree = piece[power] != 0 ? power : table.degree;
    piece = {piece[1], 2 * piece[2], 3 * piece[3], 0};
  }
  if (table.degree > 0)
    table.derivative = number_of(derivative);

  Tables &all = tables();
  const std::lock_guard lock(all.mutex);
  const auto [place, is_new] = all.numbers.emplace(
      bytes_of(function.breaks) + bytes_of(function.pieces), all.numbers.size());
  if (is_new)
    all.by_number.push_back(std::move(table));
  return place->second;
}

/// The slope at an end, from the two nearest intervals, limited so that the cubic stays monotone.
double end_slope(double width, double next_width, double chord, double next_chord)
{
  const double slope =
      ((2 * width + next_width) * chord - width * next_chord) / (width + next_width);
  return slope * chord <= 0 ? 0 : std::abs(slope) > 3 * std::abs(chord) ? 3 * chord : slope;
}

/// A term as a weight, which has no slot but the given one, times the other factors.
std::pair<Expression, Expression> split_weight(const Expression &term, unsigned slot,
                                               unsigned depth = 0)
{
  // The search into a product is bounded, to keep long products linear.
  constexpr unsigned deepest = 8;
  if (const std::set<unsigned> slots = slots_in(term); slots.size() == slots.count(slot))
    return {term, 1};
  if (depth == deepest || term.node()->arguments.empty())
    return {1, term};
  const auto split = [&](unsigned k) { return split_weight(argument(term, k), slot, depth + 1); };
  if (is(term, Operation::negate)) {
    const auto [weight, rest] = split(0);
    return {-weight, rest};
  }
  if (is(term, Operation::multiply) || is(term, Operation::divide)) {
    const auto [left_weight, left_rest] = split(0);
    const auto [right_weight, right_rest] = split(1);
    const Operation operation = term.node()->operation;
    return {build(operation, {left_weight, right_weight}),
            build(operation, {left_rest, right_rest})};
  }
  return {1, term};
}

/// The values of a formula that has one slot, where that is 0, 1, 2 and so on.
std::vector<double> values_at_indices(const Expression &formula, unsigned slot, std::size_t count)
{
  std::vector<double> indices(count), values(count);
  std::iota(indices.begin(), indices.end(), 0);
  const std::vector<const double *> inputs(slot + 1, indices.data());
  double *output = values.data();
  ExpressionProgram({formula}, slot + 1).evaluate(inputs.data(), count, &output);
  return values;
}

/// The formula that is values[k] where `index` is the whole number k.
Expression lookup(const Expression &index, const std::vector<double> &values)
{
  PiecewiseCubic steps{{}, {{values.at(0), 0, 0, 0}}};
  for (std::size_t k = 1; k < values.size(); ++k)
    if (values[k] != values[k - 1]) {
      steps.breaks.push_back(k - 0.5);
      steps.pieces.push_back({values[k], 0, 0, 0});
    }
  return steps.breaks.empty() ? values[0] : build(Operation::table, {index, number_of(steps)});
}
} // namespace

std::size_t PiecewiseCubic::piece_at(double argument) const
{
  return std::lower_bound(breaks.begin(), breaks.end(), argument) - breaks.begin();
}

double PiecewiseCubic::value(std::size_t piece, double argument) const
{
  const std::array<double, 4> &c = pieces[piece];
  if (piece == 0 || piece == breaks.size())
    return c[0];
  const double s = argument - breaks[piece - 1];
  return c[0] + s * (c[1] + s * (c[2] + s * c[3]));
}

double PiecewiseCubic::slope(std::size_t piece, double argument) const
{
  if (piece == 0 || piece == breaks.size())
    return 0;
  const std::array<double, 4> &c = pieces[piece];
  const double s = argument - breaks[piece - 1];
  return c[1] + s * (2 * c[2] + s * 3 * c[3]);
}

double PiecewiseCubic::operator()(double argument) const
{
  return if_defined(argument, argument, value(piece_at(argument), argument));
}

const Table &table_numbered(double number)
{
  Tables &all = tables();
  const std::lock_guard lock(all.mutex);
  return all.by_number.at(static_cast<std::size_t>(number));
}

double table_value(double argument, double number)
{
  return table_numbered(number).function(argument);
}

Expression monotone_cubic(const Expression &argument, const std::vector<double> &points,
                          const std::vector<double> &values)
{
  const std::size_t n = points.size() - 1;
  std::vector<double> widths(n), chords(n);
  for (std::size_t k = 0; k < n; ++k) {
    widths[k] = points[k + 1] - points[k];
    chords[k] = (values[k + 1] - values[k]) / widths[k];
  }
  std::vector<double> slopes(n + 1, chords[0]);
  for (std::size_t k = 1; k < n; ++k) {
    // This is a weighted harmonic mean, and 0 at an extreme.
    const double before = 2 * widths[k] + widths[k - 1], after = widths[k] + 2 * widths[k - 1];
    slopes[k] = chords[k - 1] * chords[k] > 0
                    ? (before + after) / (before / chords[k - 1] + after / chords[k])
                    : 0;
  }
  if (n > 1) {
    slopes[0] = end_slope(widths[0], widths[1], chords[0], chords[1]);
    slopes[n] = end_slope(widths[n - 1], widths[n - 2], chords[n - 1], chords[n - 2]);
  }

  PiecewiseCubic function{points, {{values[0], 0, 0, 0}}};
  for (std::size_t k = 0; k < n; ++k)
    function.pieces.push_back(
        {values[k], slopes[k], (3 * chords[k] - 2 * slopes[k] - slopes[k + 1]) / widths[k],
         (slopes[k] + slopes[k + 1] - 2 * chords[k]) / (widths[k] * widths[k])});
  function.pieces.push_back({values[n], 0, 0, 0});
  return build(Operation::table, {argument, number_of(function)});
}

std::optional<Expression> tabulated_sum(const std::vector<Expression> &terms, unsigned slot,
                                        std::size_t n_values)
{
  // Fewer terms are summed about as fast as a table is searched, and messages can show them.
  constexpr std::size_t fewest_terms = 16;
  if (terms.size() < fewest_terms)
    return std::nullopt;

  struct LikeTerms {
    Expression weight, rest;
    std::size_t count = 0;
  };
  std::vector<LikeTerms> groups;
  std::map<const ExpressionNode *, std::size_t> group_of_rest;
  for (const Expression &term : terms) {
    auto [weight, rest] = term.depends_on(slot) ? split_weight(term, slot)
                                                : std::pair<Expression, Expression>(1, term);
    const auto [place, is_new] = group_of_rest.emplace(rest.node().get(), groups.size());
    LikeTerms &group = is_new ? groups.emplace_back(LikeTerms{0, rest}) : groups[place->second];
    group.weight = group.weight + weight;
    ++group.count;
  }
  Expression sum;
  bool has_table = false;
  for (LikeTerms &group : groups) {
    if (group.count >= fewest_terms && group.weight.depends_on(slot)) {
      group.weight =
          lookup(Expression::variable(slot), values_at_indices(group.weight, slot, n_values));
      has_table = true;
    }
    sum = sum + group.weight * group.rest;
  }
  return has_table ? std::optional(sum) : std::nullopt;
}
} // namespace furca::expression

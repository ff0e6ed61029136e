// Follows the coefficients from one state to another by interval arithmetic.

#include "expression/analysis/structure.h"
#include "model/evaluation.h"
#include "model/structure.h"

#include <furca/geometry/shape.h>

namespace furca
{
namespace
{
using expression::Enclosure;

/// A function along a straight line in its slots, at positions from 0 to 1.
class Section
{
public:
  Section(const Expression &formula, std::vector<double> start, std::vector<double> end)
      : function(formula), extension(formula), from(std::move(start)), to(std::move(end))
  {
  }

  Passage passage() const
  {
    if (range(0, 1).is_bounded())
      return has_hidden_extreme() ? Passage::rough : Passage::smooth;
    return has_pole() ? Passage::pole : Passage::smooth;
  }

private:
  /// Off the middle, so that it does not fall on a pole at a round number.
  static double cut(double low, double high) { return low + 0.4871 * (high - low); }

  double value(double position) const
  {
    std::vector<double> slots = from;
    for (std::size_t s = 0; s < slots.size(); ++s)
      slots[s] += position * (to[s] - from[s]);
    return function.evaluate(slots);
  }

  Enclosure range(double low, double high) const
  {
    std::vector<Enclosure> box(from.size());
    for (std::size_t s = 0; s < box.size(); ++s) {
      const double a = from[s] + low * (to[s] - from[s]), b = from[s] + high * (to[s] - from[s]);
      box[s] = {std::min(a, b), std::max(a, b)};
    }
    return extension(box);
  }

  /// It follows the part on which interval arithmetic sees a pole. That of sin(u)/u is none.
  bool has_pole() const
  {
    constexpr double telling_growth = 30;
    double low = 0, high = 1;
    const auto size = [&] { return std::max(std::abs(value(low)), std::abs(value(high))); };
    const double first_size = size();
    for (unsigned halving = 0; halving < 20; ++halving)
      (range(low, cut(low, high)).is_bounded() ? low : high) = cut(low, high);
    return size() > telling_growth * first_size;
  }

  /// Interval arithmetic overrates a range, so it only leads the way to a value that proves it.
  bool has_hidden_extreme() const
  {
    // A feature below this share of a coefficient's size does not change a diagram's structure.
    constexpr double negligible_feature = 1e-3;
    constexpr std::size_t most_parts = 150;
    const double first = value(0), last = value(1);
    const double margin = negligible_feature * std::max(std::abs(first), std::abs(last));
    const double low = std::min(first, last) - margin, high = std::max(first, last) + margin;
    std::vector<std::pair<double, double>> parts{{0, 1}};
    for (std::size_t k = 0; k < parts.size() && k < most_parts; ++k) {
      const auto [start, end] = parts[k];
      const Enclosure values = range(start, end);
      if ((k == 0 && values.roughness <= margin) || (values.low >= low && values.high <= high))
        continue;
      if (const double inside = value(cut(start, end)); inside < low || inside > high)
        return true;
      parts.insert(parts.end(), {{start, cut(start, end)}, {cut(start, end), end}});
    }
    return false;
  }

  Expression function;
  expression::IntervalExtension extension;
  std::vector<double> from, to;
};
} // namespace

Passage passage_between(const Model &model, const Domain &domain, const State &from,
                        const State &to, const std::array<std::pair<double, double>, 2> &extremes)
{
  const auto varies = [&](const Expression &e) {
    for (std::size_t p = 0; p < model.parameter_values.size(); ++p)
      if (from.parameters[p] != to.parameters[p] && e.depends_on(slot::first_parameter + p))
        return true;
    return e.depends_on(slot::u);
  };
  const auto [low, high] = domain.bounding_box();
  std::vector<double> start = slot_values(from.parameters, from.time),
                      end = slot_values(to.parameters, to.time);
  for (std::vector<double> *slots : {&start, &end}) {
    set_position(*slots, centre_of({low, high}));
    (*slots)[slot::grad2] = 1;
  }

  Passage passage = Passage::smooth;
  const auto look_at = [&](const Expression &function) {
    for (const auto &[before, after] : extremes) {
      start[slot::u] = before;
      end[slot::u] = after;
      passage = std::max(passage, Section(function, start, end).passage());
    }
  };

  const auto has_u = [](const Expression &e) { return e.depends_on(slot::u); };
  for (const Expression &coefficient : model.formulas()) {
    for (const Expression &part :
         expression::coefficients_in(coefficient, varies, depends_on_position))
      look_at(part);
    // On a branch where u = 0, a parameter's coefficient shows only in the Jacobian.
    for (const Expression &part : expression::coefficients_in(coefficient, varies, has_u))
      look_at(part);
  }
  return passage;
}
} // namespace furca

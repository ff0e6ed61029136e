// Finds the times at which an equation's data turn, so that time steps do not pass over a pulse.

#include "model/structure.h"
#include "views.h"

#include "expression/analysis/enclosure.h"
#include "expression/analysis/structure.h"
#include "model/evaluation.h"

#include <set>

namespace furca
{
namespace
{
constexpr std::size_t n_even_times = 100000;
/// A step across a jump in the data must stay longer than the shortest step.
constexpr double shortest_interval = 1e-9;

/// Even times, and more between them wherever the function of time is rough.
std::vector<Coordinates> sample_times(const Expression &series, const Model &model, double end)
{
  const expression::IntervalExtension range(series);
  std::vector<expression::Enclosure> box =
      expression::point_box(slot_values(model.parameter_values, 0));
  std::vector<Coordinates> times;
  std::vector<expression::Enclosure> open;
  for (std::size_t k = 0; k < n_even_times; ++k) {
    times.push_back({end * (k + 0.5) / n_even_times});
    if (k > 0)
      open.push_back({times[k - 1][0], times[k][0]});
  }
  open.insert(open.end(), {{0, times.front()[0]}, {times.back()[0], end}});
  for (std::size_t k = 0; k < open.size() && times.size() < 2 * n_even_times; ++k) {
    const expression::Enclosure interval = box[slot::t] = open[k];
    if (interval.width() < shortest_interval * end || !(range(box).roughness > 0))
      continue;
    const double middle = (interval.low + interval.high) / 2;
    times.push_back({middle});
    open.insert(open.end(), {{interval.low, middle}, {middle, interval.high}});
  }
  std::sort(times.begin(), times.end());
  return times;
}

void add_turns(const Expression &series, const Model &model, double end, std::set<double> &turns)
{
  const std::vector<Coordinates> times = sample_times(series, model, end);
  const std::vector<double> values =
      evaluate_at(series.substitute(slot::t, Expression::variable(slot::x)),
                  {{}, model.parameter_values, 0}, times);
  double noise = 0;
  for (const double value : values)
    noise = std::max(noise, std::isfinite(value) ? 1e-12 * std::abs(value) : 0);
  const auto trend = [&](std::size_t k) {
    return (values[k + 1] - values[k] > noise ? 1 : 0) -
           (values[k] - values[k + 1] > noise ? 1 : 0);
  };
  for (std::size_t k = 1; k + 1 < times.size(); ++k)
    if (trend(k) != trend(k - 1))
      turns.insert(times[k][0]);
}
} // namespace

std::vector<double> turning_times(const Model &model, const Domain &domain, double end)
{
  const auto has_time = [](const Expression &e) { return e.depends_on(slot::t); };
  const auto has_more = [](const Expression &e) {
    return depends_on_position(e) || e.depends_on(slot::u) || e.depends_on(slot::grad2);
  };
  const auto [low, high] = domain.bounding_box();
  std::set<double> turns;
  for (const Model &view : scalar_views(model, domain))
    for (const Expression &coefficient : view.formulas()) {
      // A pulse that acts in one place shows in a part of the formula that has only the time.
      for (const Expression &series : expression::coefficients_in(coefficient, has_time, has_more))
        add_turns(series, model, end, turns);
      if (!has_time(coefficient) || !has_more(coefficient))
        continue;
      for (const double share : {0.21, 0.5, 0.87}) {
        Coordinates point{};
        Expression series = coefficient.substitute(slot::u, share).substitute(slot::grad2, share);
        for (unsigned d = 0; d < 3; ++d)
          series = series.substitute(slot::x + d, point[d] = low[d] + share * (high[d] - low[d]));
        if (series = series.substitute(slot::r, distance(point, {})); has_time(series))
          add_turns(series, model, end, turns);
      }
    }
  return {turns.begin(), turns.end()};
}
} // namespace furca

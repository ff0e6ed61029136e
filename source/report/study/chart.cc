// Draws the errors of a study against the unknowns and against the time, and its values.

#include "base/ranges.h"
#include "report/charts.h"
#include "report/drawing/markup.h"
#include "series.h"

#include <furca/base/text.h>

#include <cmath>

namespace furca
{
namespace
{
using Row = Results::StudyRow;
using Number = std::function<std::optional<double>(const Row &)>;

/// A study is nearest to its limit on this many last levels.
constexpr std::size_t n_fitted = 3;

/// The slope of log y against log x over the last points, by least squares.
double fitted_slope(const std::vector<PlotPoint> &points)
{
  const std::size_t n = std::min(points.size(), n_fitted);
  double x = 0, y = 0, xx = 0, xy = 0;
  for (std::size_t k = points.size() - n; k < points.size(); ++k) {
    const double a = std::log(points[k].x), b = std::log(points[k].y);
    x += a;
    y += b;
    xx += a * a;
    xy += a * b;
  }
  constexpr double least_spread = 1e-9;
  const double spread = n * xx - x * x;
  return spread > least_spread ? (n * xy - x * y) / spread : NAN;
}

std::vector<PlotPoint> points_of(const StudySeries &series, const Number &x, const Number &y,
                                 bool is_logarithmic)
{
  std::vector<PlotPoint> points;
  for (const Row &row : series)
    if (x(row) > 0.0 && y(row) && (*y(row) > 0 || !is_logarithmic))
      points.push_back({*x(row), *y(row)});
  return points;
}

/// The symbol tells the strategy, and the dashes tell the degree, so that grey print shows both.
Style style_of(const Row &row, std::size_t place_of_degree, bool names_degree)
{
  const std::vector<Style> strategies = {{"uniform", "#0b3c7a", 1.6, "", Symbol::circle},
                                         {"graded", "#d55e00", 1.6, "", Symbol::square},
                                         {"adaptive", "#009e73", 1.6, "", Symbol::triangle}};
  const std::array dashes = {"", "7 3", "1.5 2.5", "7 2.5 1.5 2.5", "12 3"};
  Style style = *find_if(strategies, [&](const Style &one) { return one.label == row.strategy; });
  style.dashes = dashes[place_of_degree % dashes.size()];
  style.label += names_degree ? concat(", ", italic("p"), " = ", row.degree) : "";
  return style;
}

enum class View { errors, times, values };

Plot study_plot(const std::vector<StudySeries> &all, unsigned dim, View view)
{
  const std::string &quantity = all[0][0].quantity;
  const bool is_power_law = view != View::values || all_of(all, [](const StudySeries &series) {
                              return all_of(series, [](const Row &row) {
                                return !row.error && row.value.value_or(1) > 0;
                              });
                            });
  const Number x = view == View::times ? Number(&Row::cpu_seconds) : Number(&Row::unknowns),
               y = view == View::values ? &Row::value : &Row::error;
  Plot plot;
  plot.x = {view == View::times ? "CPU time in seconds" : "unknowns", Axis::Scale::logarithmic};
  plot.y = {(view != View::values && quantity.rfind("error", 0) != 0 ? "error of " : "") +
                escaped(quantity),
            is_power_law ? Axis::Scale::logarithmic : Axis::Scale::linear};

  std::vector<unsigned> degrees =
      mapped(all, [](const StudySeries &series) { return series[0].degree; });
  sort_distinct(degrees);
  // For each order of theory, the last point of the lowest series that has it.
  std::map<double, PlotPoint> slopes;
  for (const StudySeries &series : all) {
    const Row &first = series[0];
    Style style = style_of(first, place_in(degrees, first.degree), degrees.size() > 1);
    const std::vector<PlotPoint> points = points_of(series, x, y, is_power_law);
    const auto size = [&](const Row &row) { return row.mesh_size(dim); };
    const double order = is_power_law ? fitted_slope(points_of(series, size, y, true)) : NAN;
    if (view != View::times && std::isfinite(order))
      style.label += view == View::errors ? ", order " + number_label(order, 3)
                                          : ", growth " + number_label(-order, 3);
    if (view != View::values && first.theory && points.size() > 1) {
      const auto height = [&](PlotPoint point) {
        return point.y * std::pow(point.x, *first.theory / dim);
      };
      PlotPoint &lowest = slopes.try_emplace(*first.theory, points.back()).first->second;
      lowest = height(points.back()) < height(lowest) ? points.back() : lowest;
    }
    const unsigned number = plot.add(style);
    plot.lines.push_back({points, {number}});
    for (const PlotPoint point : points)
      plot.marks.push_back({point, number, ""});
  }
  // A slope runs a little below its series, over one doubling of the cells a side. Against the time
  // it is that of a solver whose work is in proportion to the unknowns.
  constexpr double share_below = 0.6;
  const unsigned theory = plot.add(
      {view == View::errors ? "order of theory" : "order of theory, if each unknown takes as long",
       "#6b727c", 0.8});
  for (const auto &[order, last] : slopes) {
    const auto at = [&, order = order, last = last](double doublings) {
      return PlotPoint{last.x / std::exp2(dim * doublings),
                       share_below * last.y * std::exp2(order * doublings)};
    };
    plot.lines.push_back({{at(1), at(0)}, {theory}});
    plot.labels.push_back({at(0.5), number_label(order, 3)});
  }
  return plot;
}
} // namespace

std::vector<Chart> study_charts(const ReportSubject &subject)
{
  std::vector<Chart> charts;
  for (const std::vector<StudySeries> &all : series_by_quantity(subject.results)) {
    const std::string &quantity = all[0][0].quantity;
    const auto note = subject.results.study_notes.find(quantity);
    const std::string suffix = charts.empty() ? "" : concat("-", charts.size() + 1);
    Chart &chart = charts.emplace_back(
        Chart{"Study of " + quantity,
              "Orders are fitted to the last three levels: against h on uniform meshes, and "
              "unknowns^(-1/dim) on others. " +
                  (note != subject.results.study_notes.end() ? note->second : ""),
              {}});
    const auto add = [&](const char *name, const std::string &file, View view, const auto &has_it) {
      if (any_of(all, [&](const StudySeries &series) { return any_of(series, has_it); }))
        chart.views.push_back(
            {name, file + suffix, study_plot(all, subject.domain.dim(), view).draw()});
    };
    add("error", "study", View::errors, [](const Row &row) { return row.error > 0.0; });
    add("error by time", "study-time", View::times,
        [](const Row &row) { return row.error > 0.0 && row.cpu_seconds > 0.0; });
    add("value", "study-value", View::values,
        [](const Row &row) { return row.value != row.error; });
  }
  return filtered(charts, [](const Chart &chart) { return !chart.views.empty(); });
}
} // namespace furca

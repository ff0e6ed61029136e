// Draws the charts of studies, spectra, profiles and histories.

#include "charts.h"

#include "base/ranges.h"
#include "discretization/measures/registry.h"
#include "report/drawing/markup.h"
#include "report/pictures/portrait.h"

#include <furca/base/text.h>

#include <algorithm>
#include <cmath>

namespace furca
{
namespace
{
using Row = Results::StudyRow;

constexpr std::size_t bytes_of_views = 800000, most_profiles = 12;

/// A measure's label, with its italics and its subscript marked up.
std::string axis_label(const std::string &measure)
{
  std::string label = escaped(measure_label(measure));
  for (std::size_t start = 0; (start = label.find('*')) != std::string::npos;) {
    const std::size_t length = label.find('*', start + 1) - start;
    label.replace(start, length + 1, italic(label.substr(start + 1, length - 1)));
  }
  if (label != measure && label.size() > 2 && label[label.size() - 2] == '_')
    label.replace(label.size() - 2, 2,
                  tag("tspan", {{"dy", 4}, {"font-size", 10}}, label.substr(label.size() - 1)));
  return label;
}

/// The line log y = intercept + slope log x through the last three points, where a study is nearest
/// to its limit.
struct PowerLaw {
  explicit PowerLaw(const std::vector<PlotPoint> &points)
  {
    const std::size_t n = std::min<std::size_t>(points.size(), 3);
    double x = 0, y = 0, xx = 0, xy = 0;
    for (std::size_t k = points.size() - n; k < points.size(); ++k) {
      const double a = std::log(points[k].x), b = std::log(points[k].y);
      x += a;
      y += b;
      xx += a * a;
      xy += a * b;
    }
    const double spread = n * xx - x * x;
    slope = spread > 1e-9 ? (n * xy - x * y) / spread : NAN;
    intercept = (y - slope * x) / n;
  }

  /// A little below the line, where the points do not hide it.
  PlotPoint below(double x) const
  {
    return {x, std::exp(intercept + slope * std::log(x) - 0.15 * std::abs(slope))};
  }

  double slope, intercept;
};

/// The errors or the values of a study; against h if all its meshes are uniform.
Plot study_plot(const ReportSubject &subject, bool of_errors)
{
  const std::vector<Row> &rows = subject.results.study;
  const bool by_h = all_of(rows, [](const Row &row) { return row.strategy == "uniform"; });
  const bool is_power_law = of_errors || all_of(rows, [](const Row &row) {
                              return !row.error && row.value.value_or(1) > 0;
                            });
  const std::string &quantity = subject.results.study_quantity;
  Plot plot;
  plot.x = {by_h ? italic("h") : "unknowns", Axis::Scale::logarithmic};
  plot.y = {(of_errors && quantity.rfind("error", 0) != 0 ? "error of " : "") + escaped(quantity),
            is_power_law ? Axis::Scale::logarithmic : Axis::Scale::linear};

  const std::vector<Style> styles = {{"uniform", "#0b3c7a", 1.6, "", Symbol::circle},
                                     {"graded", "#d55e00", 1.6, "", Symbol::square},
                                     {"adaptive", "#009e73", 1.6, "", Symbol::triangle}};
  std::vector<std::vector<PlotPoint>> fits;
  for (Style style : styles) {
    std::vector<PlotPoint> points, by_size;
    for (const Row &row : rows)
      if (const std::optional<double> y = of_errors ? row.error : row.value;
          row.strategy == style.label && y && (*y > 0 || !is_power_law)) {
        points.push_back({by_h ? row.h : row.unknowns, *y});
        by_size.push_back({row.strategy == "uniform"
                               ? row.h
                               : std::pow(row.unknowns, -1.0 / subject.domain.dim()),
                           *y});
      }
    if (const double order = PowerLaw(by_size).slope; is_power_law && std::isfinite(order)) {
      style.label +=
          of_errors ? ", order " + number_label(order, 3) : ", growth " + number_label(-order, 3);
      const PowerLaw fit(points);
      fits.push_back({fit.below(points[points.size() - std::min<std::size_t>(points.size(), 3)].x),
                      fit.below(points.back().x)});
    }
    const unsigned number = plot.add(style);
    plot.lines.push_back({points, {number}});
    for (const PlotPoint point : points)
      plot.marks.push_back({point, number, ""});
  }
  const unsigned fitted = plot.add({"fitted slope", "#7d8590", 1, "4 3"});
  for (const std::vector<PlotPoint> &fit : fits)
    plot.lines.push_back({fit, {fitted}});
  return plot;
}
} // namespace

std::vector<Chart::View> views_by_measure(const ReportSubject &subject, const std::string &name,
                                          const std::function<Plot(const std::string &)> &plot_of)
{
  std::vector<std::string> measures = subject.columns.measures;
  measures.insert(measures.begin(), largest_size);
  push_back(measures, subject.columns.later_measures);
  std::vector<Chart::View> views;
  std::size_t bytes = 0;
  for (const std::string &measure : measures) {
    Plot plot = plot_of(measure);
    if (none_of(plot.marks, [](const Plot::Mark &mark) { return std::isfinite(mark.point.y); }))
      continue;
    const std::string &first = subject.columns.fields[0];
    plot.y.label =
        measure == largest_size ? "max |" + italic(escaped(first)) + "|" : axis_label(measure);
    plot.y.counts = measure == "index" || measure == "unknowns";
    const bool is_first = measure == measures.front();
    views.push_back({is_first ? "max |" + first + "|" : measure,
                     is_first ? name : concat(name, "-", measure), plot.draw()});
    bytes += views.back().drawing.body.size() + views.back().drawing.targets.size();
    if (bytes > bytes_of_views)
      break;
  }
  return views;
}

SolutionMarks::SolutionMarks(Plot &target, const Catalogue &items) : plot(target), catalogue(items)
{
  const auto add_style = [&](const char *label, const char *colour, Symbol symbol) {
    return plot.add({label, colour, 0, "", symbol});
  };
  roles[Role::solution] = add_style("reported solution", "#222", Symbol::dot);
  roles[Role::fold] = add_style("fold", "#222", Symbol::diamond);
  roles[Role::branch_point] = add_style("branch point", "#222", Symbol::circle);
  multiple = add_style("multiple branch point", "#222", Symbol::square);
  roles[Role::hopf] = add_style("Hopf point", "#c1121f", Symbol::triangle);
  roles[Role::cusp] = add_style("cusp", "#b5489a", Symbol::triangle);
  roles[Role::orbit_fold] = add_style("fold of orbits", "#009e73", Symbol::diamond);
  roles[Role::orbit_branch] = add_style("branch point of orbits", "#009e73", Symbol::circle);
  roles[Role::period_doubling] = add_style("period doubling", "#009e73", Symbol::square);
  roles[Role::torus] = add_style("torus point", "#009e73", Symbol::triangle);
  roles[Role::bogdanov_takens] = add_style("Bogdanov-Takens point", "#c1121f", Symbol::square);
  roles[Role::bautin] = add_style("Bautin point", "#c1121f", Symbol::diamond);
  unresolved = add_style("unresolved", "#e69f00", Symbol::ring);
  spurious = add_style("spurious", "#c1121f", Symbol::cross);
}

void SolutionMarks::add(const Results::Solution &solution, PlotPoint point)
{
  const bool is_multiple = solution.role == Role::branch_point && solution.multiplicity > 1;
  plot.marks.push_back({point, is_multiple ? multiple : roles.at(solution.role),
                        catalogue.link(solution_id(solution.number))});
  if (is_doubtful(solution.description))
    plot.marks.push_back(
        {point,
         verdict_named(solution.description.verdict) == Verdict::spurious ? spurious : unresolved,
         ""});
}

Chart study_chart(const ReportSubject &subject, const Catalogue &)
{
  const std::vector<Row> &rows = subject.results.study;
  Chart chart{"Study of " + subject.results.study_quantity,
              "Orders are fitted to the last three levels: against h on uniform meshes, and "
              "unknowns^(-1/dim) on others. " +
                  subject.results.study_note,
              {}};
  if (any_of(rows, [](const Row &row) { return row.error > 0.0; }))
    chart.views.push_back({"error", "study", study_plot(subject, true).draw()});
  if (any_of(rows, [](const Row &row) { return row.value != row.error; }))
    chart.views.push_back({"value", "study-value", study_plot(subject, false).draw()});
  return chart;
}

Chart spectrum_chart(const ReportSubject &subject, const Catalogue &catalogue)
{
  const std::vector<Results::Eigenvalue> &eigenvalues = subject.results.eigenvalues;
  if (eigenvalues.size() < 2)
    return {};
  const bool is_complex = eigenvalues[0].frequency.has_value();
  Plot plot;
  plot.height = is_complex ? 300 : 220;
  plot.x.label = is_complex ? "growth rate" : "number";
  plot.x.counts = !is_complex;
  plot.y.label = is_complex ? "frequency" : "eigenvalue";
  const unsigned style = plot.add({is_complex ? "stable" : "", "#0b3c7a", 0, "", Symbol::dot}),
                 unstable = plot.add({"unstable", "#d55e00", 0, "", Symbol::dot});
  double height = 0;
  for (std::size_t k = 0; k < eigenvalues.size(); ++k) {
    const Results::Eigenvalue &one = eigenvalues[k];
    plot.marks.push_back(
        {is_complex ? PlotPoint{one.value, *one.frequency} : PlotPoint{k + 1.0, one.value},
         is_complex && one.value > 0 ? unstable : style, catalogue.link(concat("e", k + 1))});
    height = std::max({height, std::abs(one.frequency.value_or(0)), std::abs(one.value) / 4});
  }
  if (is_complex)
    plot.lines.push_back({{{0, -height}, {0, height}}, {plot.add({"", "#7d8590", 1, "4 3"})}});
  return {"Spectrum", "", {{"", "spectrum", plot.draw()}}};
}

Chart profile_chart(const ReportSubject &subject, const Catalogue &catalogue)
{
  std::vector<const Item *> drawn;
  for (const Item &item : catalogue.stored)
    if (subject.columns.has_time && !item.graph.values.empty())
      drawn.push_back(&item);
  if (drawn.empty())
    return {};
  std::vector<std::pair<std::string, Picture>> pictures;
  for (const std::size_t k : spread(drawn.size(), most_profiles))
    pictures.emplace_back(drawn[k]->caption, drawn[k]->graph);
  return {"Profiles in time",
          "",
          {{"", "profiles",
            profiles(pictures, subject.domain.is_radial(), subject.columns.fields[0])}}};
}

Chart history_chart(const ReportSubject &subject, const Catalogue &catalogue)
{
  if (!subject.columns.has_time || subject.results.solutions.size() < 2)
    return {};
  const auto plot_of = [&](const std::string &measure) {
    Plot plot;
    plot.height = 240;
    plot.x.label = italic("t");
    plot.lines = {{{}, {plot.add({"", "#0b3c7a", 1.4})}}};
    SolutionMarks marks(plot, catalogue);
    for (const Results::Solution &solution : subject.results.solutions) {
      const PlotPoint point{solution.description.time, measure_of(solution.description, measure)};
      plot.lines[0].points.push_back(point);
      marks.add(solution, point);
    }
    return plot;
  };
  return {"Measures in time", "", views_by_measure(subject, "history", plot_of)};
}
} // namespace furca

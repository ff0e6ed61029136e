// Draws the charts of spectra, profiles and histories.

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

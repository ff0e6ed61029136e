// Draws bifurcation diagrams in one and two parameters. Each line goes through its rows, and
// through the special points that the tracer has recorded between them.

#include "base/ranges.h"
#include "charts.h"
#include "output/stored_names.h"
#include "report/drawing/markup.h"

#include <algorithm>
#include <cmath>

namespace furca
{
namespace
{
using Chain = std::vector<const Description *>;

bool is_of_two_parameters(Role role)
{
  return role == Role::cusp || role == Role::bogdanov_takens || role == Role::bautin;
}

/// The points of a branch or curve, with its special points in their places.
template <typename Points>
Chain chain_of(const Results &results, unsigned line, bool is_curve, const Points &points)
{
  Chain chain = mapped(points, [](const Description &point) { return &point; });
  std::size_t n_inserted = 0;
  for (const Incidence &one : results.incidences)
    if (one.line == line && one.is_on_curve == is_curve && one.after_point)
      chain.insert(chain.begin() + *one.after_point + n_inserted++,
                   &results.solutions[one.solution - 1].description);
  return chain;
}

Style unresolved_style()
{
  return {"not resolved by the mesh", "#c9ced4", 1};
}

/// Whether the mesh fails to resolve an end of the segment before a place in a chain.
bool is_unresolved_segment(const Chain &chain, std::size_t end)
{
  return is_unresolved_row(*chain[end - 1]) || is_unresolved_row(*chain[end]);
}

/// In this order, a style's place is the Morse index.
void add_stability_styles(Plot &plot)
{
  plot.add({"stable", "#0b3c7a", 2.4});
  plot.add({"unstable, index 1", "#d55e00", 1.4, "6 3.5"});
  plot.add({"index 2", "#009e73", 1.4, "6 3.5"});
  plot.add({"index 3", "#b5489a", 1.4, "6 3.5"});
  plot.add({"index 4 or more", "#7d8590", 1.3, "3 3"});
  plot.add({"stability unknown", "#222", 1.2, "1 3"});
  plot.add(unresolved_style());
}

/// A special point's index leaves its kernel out, so a segment has the larger one of its ends.
std::vector<unsigned> stability_styles(const Chain &chain)
{
  constexpr unsigned highest = 4, unknown = 5, unresolved = 6;
  std::vector<unsigned> styles;
  for (std::size_t i = 1; i < chain.size(); ++i) {
    const double a = measure_of(*chain[i - 1], "index"), b = measure_of(*chain[i], "index");
    styles.push_back(is_unresolved_segment(chain, i) ? unresolved
                     : std::isnan(a + b)             ? unknown
                                                     : std::min<unsigned>(std::max(a, b), highest));
  }
  return styles;
}

std::string parameter_label(const ReportSubject &subject, unsigned which)
{
  return italic(symbol_for(subject.columns.parameters[subject.facts.varied[which]]));
}

/// Marks the clickable points whose ids start with `letter`, which is b for branches and c for
/// curves, and the solutions that belong with those.
template <typename PointOf>
void add_marks(Plot &plot, const Results &results, const Catalogue &catalogue, char letter,
               const PointOf &point_of)
{
  for (const Item &item : catalogue.points)
    if (item.id[0] == letter)
      plot.marks.push_back({point_of(item.description), std::nullopt, item.id});
  SolutionMarks marks(plot, catalogue);
  for (const Results::Solution &solution : results.solutions)
    if (letter == 'b' ? !is_of_two_parameters(solution.role)
                      : solution.role != Role::solution && !is_orbit(solution.description))
      marks.add(solution, point_of(solution.description));
}
} // namespace

Chart bifurcation_diagram(const ReportSubject &subject, const Catalogue &catalogue)
{
  const Results &results = subject.results;
  if (results.branches.empty() || subject.facts.varied.empty())
    return {};
  std::vector<std::pair<Chain, std::vector<unsigned>>> chains;
  for (const auto &[number, branch] : results.branches) {
    Chain chain = chain_of(results, number, false, branch.points);
    if (branch.end.origin > 0)
      chain.insert(chain.begin(), &results.solutions[branch.end.origin - 1].description);
    chains.emplace_back(chain, stability_styles(chain));
  }
  const auto plot_of = [&](const std::string &measure) {
    const auto point_of = [&](const Description &description) {
      return PlotPoint{description.parameters[subject.facts.varied[0]],
                       measure_of(description, measure)};
    };
    Plot plot;
    plot.x.label = parameter_label(subject, 0);
    add_stability_styles(plot);
    for (const auto &[chain, styles] : chains) {
      const auto points = mapped(chain, [&](const Description *point) { return point_of(*point); });
      plot.lines.push_back({points, styles, measure != "index" && measure != "unknowns"});
      // An orbit sweeps all values from its least to its largest.
      if (chain.empty() || !is_orbit(*chain.back()))
        continue;
      const std::string largest =
          measure == largest_size && measure_of(*chain.back(), "min") >= 0 ? "max" : measure;
      if (largest.rfind("max", 0) != 0)
        continue;
      plot.lines.push_back({{}, styles, true});
      for (const Description *point : chain)
        plot.lines.back().points.push_back(
            {point_of(*point).x, measure_of(*point, "min" + largest.substr(3))});
    }
    add_marks(plot, results, catalogue, 'b', point_of);
    return plot;
  };
  return {"Bifurcation diagram",
          "Click a point to see its solution. Mirror images lie on top of each other: click again "
          "for the next. The arrow keys move along a branch.",
          views_by_measure(subject, "diagram", plot_of)};
}

Chart two_parameter_chart(const ReportSubject &subject, const Catalogue &catalogue)
{
  const Results &results = subject.results;
  if (results.curves.empty())
    return {};
  const std::vector<unsigned> &varied = subject.facts.varied;
  const auto point_of = [&](const Description &description) {
    return PlotPoint{description.parameters[varied[0]], description.parameters[varied[1]]};
  };
  Plot plot;
  plot.x.label = parameter_label(subject, 0);
  plot.y.label = parameter_label(subject, 1);
  const unsigned folds = plot.add({"curve of folds", "#0b3c7a", 2});
  const unsigned crossings = plot.add({"curve of branch points", "#d55e00", 2, "8 3 2 3"});
  const unsigned hopf_points = plot.add({"curve of Hopf points", "#c1121f", 2});
  const unsigned unresolved = plot.add(unresolved_style());
  for (const Results::Curve &curve : results.curves) {
    const Chain chain = chain_of(results, curve.end.branch, true, curve.points);
    Plot::Line line{
        mapped(chain, [&](const Description *point) { return point_of(*point); }), {}, true};
    for (std::size_t end = 1; end < chain.size(); ++end)
      line.styles.push_back(is_unresolved_segment(chain, end) ? unresolved
                            : curve.role == Role::fold        ? folds
                            : curve.role == Role::hopf        ? hopf_points
                                                              : crossings);
    plot.lines.push_back(std::move(line));
  }

  add_marks(plot, results, catalogue, 'c', point_of);
  return {"Curves in two parameters", "", {{"", "curves", plot.draw()}}};
}
} // namespace furca

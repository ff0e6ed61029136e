// Draws bifurcation diagrams in one and two parameters.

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

/// Distances between results, with each number scaled by its range along one line.
class Metric
{
public:
  Metric(const Chain &chain, std::vector<unsigned> parameters) : varied(std::move(parameters))
  {
    std::vector<double> low = features(*chain.front()), high = low;
    for (const Description *point : chain) {
      const std::vector<double> own = features(*point);
      for (std::size_t i = 0; i < own.size(); ++i) {
        low[i] = std::min(low[i], own[i]);
        high[i] = std::max(high[i], own[i]);
      }
    }
    // max and min share a scale, since one of them is often zero but for rounding.
    high[0] = low[0] + std::max(high[0] - low[0], high[1] - low[1]);
    high[1] = low[1] + (high[0] - low[0]);
    for (std::size_t i = 0; i < low.size(); ++i)
      weights.push_back(1 / std::max(high[i] - low[i], 1e-6));
  }

  std::vector<double> place(const Description &point) const
  {
    std::vector<double> result = features(point);
    for (std::size_t i = 0; i < result.size(); ++i)
      result[i] *= weights[i];
    return result;
  }

  /// How much longer the way from a to b is through `via`, relative to the direct one.
  static double detour(const std::vector<double> &a, const std::vector<double> &via,
                       const std::vector<double> &b)
  {
    return (between(a, via) + between(via, b)) / (between(a, b) + 1e-12) - 1;
  }

private:
  static double between(const std::vector<double> &a, const std::vector<double> &b)
  {
    double sum = 0;
    for (std::size_t i = 0; i < a.size(); ++i)
      sum += (a[i] - b[i]) * (a[i] - b[i]);
    return std::sqrt(sum);
  }

  std::vector<double> features(const Description &point) const
  {
    std::vector<double> result = {measure_of(point, "max"), measure_of(point, "min"),
                                  measure_of(point, "l2")};
    for (const unsigned p : varied)
      result.push_back(point.parameters[p]);
    return result;
  }

  std::vector<unsigned> varied;
  std::vector<double> weights;
};

bool is_of_two_parameters(Role role)
{
  return role == Role::cusp || role == Role::bogdanov_takens || role == Role::bautin;
}

/// A special point that a line may pass. They are not among its rows.
struct Candidate {
  const Description *point;
  /// The largest detours that it may cause where the index changes, and elsewhere.
  double at_change, elsewhere;
};

/// Puts each candidate in the segment where it fits best, if any.
void thread(Chain &chain, const std::vector<Candidate> &candidates,
            const std::vector<unsigned> &varied)
{
  if (chain.size() < 2)
    return;
  const Metric metric(chain, varied);
  std::vector<std::vector<double>> places;
  std::vector<double> indices;
  for (const Description *point : chain) {
    places.push_back(metric.place(*point));
    indices.push_back(measure_of(*point, "index"));
  }
  for (const auto &[point, at_change, elsewhere] : candidates) {
    const std::vector<double> via = metric.place(*point);
    std::size_t best = 0;
    double least = 1;
    for (std::size_t i = 1; i < chain.size(); ++i) {
      const double allowed = indices[i - 1] != indices[i] ? at_change : elsewhere;
      const double cost = allowed > 0 ? Metric::detour(places[i - 1], via, places[i]) / allowed : 1;
      if (cost < least) {
        least = cost;
        best = i;
      }
    }
    if (best > 0) {
      chain.insert(chain.begin() + best, point);
      places.insert(places.begin() + best, via);
      indices.insert(indices.begin() + best, measure_of(*point, "index"));
    }
  }
}

Chain chain_of(const ReportSubject &subject, unsigned number, const Results::Branch &branch)
{
  const std::vector<Results::Solution> &solutions = subject.results.solutions;
  Chain chain;
  if (branch.end.origin > 0)
    chain.push_back(&solutions[branch.end.origin - 1].description);
  for (const Description &point : branch.points)
    chain.push_back(&point);
  // A point that several branches pass is listed under the first alone.
  std::vector<Candidate> own, others;
  for (const Results::Solution &solution : solutions) {
    if (solution.role == Role::solution || is_of_two_parameters(solution.role))
      continue;
    if (solution.branch == number)
      own.push_back({&solution.description, 3, 0.3});
    else if (solution.number != branch.end.origin)
      others.push_back({&solution.description, 0.01, 0});
  }
  thread(chain, own, {subject.facts.varied[0]});
  thread(chain, others, {subject.facts.varied[0]});
  return chain;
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
}

/// A special point's index leaves its kernel out, so a segment has the larger one of its ends.
std::vector<unsigned> stability_styles(const Chain &chain)
{
  constexpr unsigned highest = 4, unknown = 5;
  std::vector<unsigned> styles;
  for (std::size_t i = 1; i < chain.size(); ++i) {
    const double a = measure_of(*chain[i - 1], "index"), b = measure_of(*chain[i], "index");
    styles.push_back(std::isnan(a + b) ? unknown : std::min<unsigned>(std::max(a, b), highest));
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
    const Chain chain = chain_of(subject, number, branch);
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
      plot.lines.push_back({{}, styles, measure != "index" && measure != "unknowns"});
      for (const Description *point : chain)
        plot.lines.back().points.push_back(point_of(*point));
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
  std::vector<Candidate> cusps;
  for (const Results::Solution &solution : results.solutions)
    if (solution.role == Role::cusp)
      cusps.push_back({&solution.description, 0.3, 1});
  for (const Results::Curve &curve : results.curves) {
    Chain chain;
    for (const Description &point : curve.points)
      chain.push_back(&point);
    if (curve.role == Role::fold)
      thread(chain, cusps, varied);
    plot.lines.push_back({{},
                          {curve.role == Role::fold   ? folds
                           : curve.role == Role::hopf ? hopf_points
                                                      : crossings},
                          true});
    for (const Description *point : chain)
      plot.lines.back().points.push_back(point_of(*point));
  }

  add_marks(plot, results, catalogue, 'c', point_of);
  return {"Curves in two parameters", "", {{"", "curves", plot.draw()}}};
}
} // namespace furca

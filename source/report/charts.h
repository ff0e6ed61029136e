#pragma once

// Declares the charts of the report.

#include "catalogue.h"

namespace furca
{
/// A plot of the page, with the views that the reader chooses from.
struct Chart {
  struct View {
    /// Plain text.
    std::string label;
    /// The name of the chart's file in figures/, without the extension.
    std::string file_name;
    Drawing drawing;
  };

  /// Plain text.
  std::string heading, note;
  /// None if the run has nothing for it.
  std::vector<View> views;
};

/// A view for each measure that the results have, as far as there is room. The first is max |u|, in
/// the file `name`, and the others are in `name`-measure.
std::vector<Chart::View> views_by_measure(const ReportSubject &subject, const std::string &name,
                                          const std::function<Plot(const std::string &)> &plot_of);

/// The marks of solutions and special points, with their doubts.
class SolutionMarks
{
public:
  SolutionMarks(Plot &target, const Catalogue &items);
  void add(const Results::Solution &solution, PlotPoint point);

private:
  Plot &plot;
  const Catalogue &catalogue;
  std::map<Role, unsigned> roles;
  unsigned multiple, unresolved, spurious;
};

Chart bifurcation_diagram(const ReportSubject &subject, const Catalogue &catalogue);
Chart two_parameter_chart(const ReportSubject &subject, const Catalogue &catalogue);
/// One chart for each quantity.
std::vector<Chart> study_charts(const ReportSubject &subject);
Chart spectrum_chart(const ReportSubject &subject, const Catalogue &catalogue);
Chart profile_chart(const ReportSubject &subject, const Catalogue &catalogue);
Chart history_chart(const ReportSubject &subject, const Catalogue &catalogue);
} // namespace furca

#pragma once

// Declares the tables that sum up a run, for the terminal and for the report's page.

#include <furca/output/summary.h>

namespace furca
{
/// How a branch or a curve stands.
struct LineSummary {
  /// A line that has not ended has a reason here too.
  BranchEnd end;
  std::size_t n_points;
  bool has_ended;
};

std::vector<LineSummary> branch_summaries(const Results &results);
std::vector<LineSummary> curve_summaries(const Results &results);

/// The run's warnings, and a sentence for each line that could not be followed to its end.
std::vector<std::string> warnings_of(const Results &results);

/// Empty if the number does not apply.
std::string number_cell(std::optional<double> value, unsigned digits);

/// A table of plain text.
struct Overview {
  using Cells = std::vector<std::string>;

  struct Row {
    /// The number of the solution, the line, the eigenvalue or the level.
    unsigned number;
    Cells cells;
    /// Says which solution this one is an image of, if any.
    std::string remark;
  };

  Cells heading;
  std::vector<Row> rows;
};

/// The special points, or else the other solutions. Their measures get this many digits.
Overview solution_overview(const Results &results, const Columns &columns, const RunFacts &facts,
                           bool of_special_points, unsigned digits);
/// `kind` is "branch" or "curve".
Overview line_overview(const std::string &kind, const std::vector<LineSummary> &lines);
Overview eigenvalue_overview(const Results &results);

/// The levels of one quantity of a study, and where its reference is from.
struct StudyOverview {
  std::string quantity, note;
  Overview table;
};
std::vector<StudyOverview> study_overviews(const Results &results);
} // namespace furca

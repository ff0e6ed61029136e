// Chooses the columns and the digits of the tables that sum up a run.

#include "overview.h"
#include "base/ranges.h"

#include <furca/base/text.h>

#include <cmath>

namespace furca
{

std::vector<LineSummary> branch_summaries(const Results &results)
{
  std::vector<LineSummary> lines;
  for (const auto &[number, branch] : results.branches) {
    const bool has_ended = !branch.end.reason.empty();
    lines.push_back({has_ended ? branch.end : BranchEnd{number, 0, "it is not finished", false},
                     branch.points.size(), has_ended});
  }
  return lines;
}

std::vector<LineSummary> curve_summaries(const Results &results)
{
  return mapped(results.curves, [&](const Results::Curve &curve) {
    return LineSummary{curve.end, curve.points.size(), true};
  });
}

std::vector<std::string> warnings_of(const Results &results)
{
  std::vector<std::string> sentences = results.warnings;
  for (const auto &[kind, lines] : {std::pair("Branch ", branch_summaries(results)),
                                    std::pair("Curve ", curve_summaries(results))})
    for (const LineSummary &line : lines)
      if (line.end.failed)
        sentences.push_back(
            concat(kind, line.end.branch, " is incomplete: ", line.end.reason, "."));
  return sentences;
}

std::string number_cell(std::optional<double> value, unsigned digits)
{
  return value && std::isfinite(*value) ? rounded_text(*value, digits) : "";
}

Overview solution_overview(const Results &results, const Columns &columns, const RunFacts &facts,
                           bool of_special_points, unsigned digits)
{
  Overview table;
  for (const Results::Solution &solution : results.solutions) {
    if ((solution.role != Role::solution) != of_special_points)
      continue;
    const Description &found = solution.description;
    Overview::Row row{solution.number};
    const auto add = [&](const std::string &name, const std::string &cell) {
      if (table.rows.empty())
        table.heading.push_back(name);
      row.cells.push_back(cell);
    };
    add("solution", std::to_string(solution.number));
    if (of_special_points) {
      add("type", name_of(solution.role));
      add("multiplicity", std::to_string(solution.multiplicity));
    }
    if (!results.branches.empty())
      add("branch", solution.branch > 0 ? std::to_string(solution.branch) : "");
    if (columns.has_time)
      add("t", number_cell(found.time, 10));
    for (const unsigned p : facts.varied)
      add(columns.parameters[p], number_cell(found.parameters[p], 10));
    for (const std::string &name : columns.shown(of_special_points))
      add(name, number_cell(found.get(name), name.rfind("estimate", 0) == 0 ? 2 : digits));
    add("verdict", found.verdict);
    if (!found.image_by.empty())
      row.remark = found.image_by + " image of " + number_cell(found.get("image_of"), 6);
    table.rows.push_back(std::move(row));
  }
  return table;
}

Overview line_overview(const std::string &kind, const std::vector<LineSummary> &lines)
{
  Overview table{{kind, "from", "points", "ended because"}};
  // The origin of a line is recorded with its end.
  for (const auto &[end, n_points, has_ended] : lines)
    table.rows.push_back({end.branch,
                          {std::to_string(end.branch),
                           !has_ended       ? ""
                           : end.origin > 0 ? concat("solution ", end.origin)
                                            : "a start",
                           std::to_string(n_points), end.reason}});
  return table;
}

Overview eigenvalue_overview(const Results &results)
{
  Overview table{{"number", "value", "estimate"}};
  for (const Results::Eigenvalue &eigenvalue : results.eigenvalues) {
    const unsigned number = table.rows.size() + 1;
    Overview::Cells cells{std::to_string(number), number_cell(eigenvalue.value, 12),
                          number_cell(eigenvalue.estimate, 2)};
    if (eigenvalue.frequency) {
      table.heading = {"number", "growth_rate", "frequency", "estimate"};
      cells.insert(cells.begin() + 2, number_cell(eigenvalue.frequency, 12));
    }
    table.rows.push_back({number, cells});
  }
  return table;
}

std::vector<StudyOverview> study_overviews(const Results &results)
{
  std::vector<StudyOverview> all;
  for (const Results::StudyRow &row : results.study) {
    const bool has_errors = any_of(results.study, [&](const Results::StudyRow &other) {
      return other.quantity == row.quantity && other.error;
    });
    if (all.empty() || all.back().quantity != row.quantity) {
      const auto note = results.study_notes.find(row.quantity);
      all.push_back({row.quantity,
                     note != results.study_notes.end() ? note->second : "",
                     {{"degree", "strategy", "level", "unknowns", "h", "value"}}});
      push_back(all.back().table.heading,
                has_errors
                    ? Overview::Cells{"error", "order", "theory", "effectivity", "cpu_seconds"}
                    : Overview::Cells{"estimate", "growth", "cpu_seconds"});
    }
    Overview::Cells cells{std::to_string(row.degree), row.strategy,
                          std::to_string(row.level),  number_cell(row.unknowns, 12),
                          number_cell(row.h, 4),      number_cell(row.value, 12)};
    push_back(cells,
              has_errors
                  ? Overview::Cells{number_cell(row.error, 3), number_cell(row.order, 3),
                                    number_cell(row.order ? row.theory : std::nullopt, 3),
                                    number_cell(row.effectivity(), 3)}
                  : Overview::Cells{number_cell(row.estimate, 2), number_cell(row.growth, 3)});
    cells.push_back(number_cell(row.cpu_seconds, 2));
    all.back().table.rows.push_back({row.level, cells});
  }
  return all;
}
} // namespace furca

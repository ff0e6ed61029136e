// Lays out the tables that end a run on the terminal.

#include "overview.h"

#include <furca/base/text.h>

#include <algorithm>

namespace furca
{
namespace
{
/// Longer lists are in the CSV files.
constexpr std::size_t most_rows_on_terminal = 60;
constexpr unsigned digits_on_terminal = 9;

/// Nothing if the table has no rows.
std::string aligned(const std::string &title, Overview table)
{
  std::vector<Overview::Row> &rows = table.rows;
  if (rows.empty())
    return "";
  const std::size_t n_hidden = rows.size() - std::min(rows.size(), most_rows_on_terminal);
  rows.resize(rows.size() - n_hidden);
  rows.insert(rows.begin(), {0, table.heading});
  std::vector<std::size_t> widths(table.heading.size());
  for (const Overview::Row &row : rows)
    for (std::size_t i = 0; i < widths.size(); ++i)
      widths[i] = std::max(widths[i], row.cells[i].size());
  std::string text = "\n" + title + "\n";
  for (const Overview::Row &row : rows) {
    std::string line;
    for (std::size_t i = 0; i < widths.size(); ++i)
      line += "  " + row.cells[i] + std::string(widths[i] - row.cells[i].size(), ' ');
    line += "  " + row.remark;
    text += line.substr(0, line.find_last_not_of(' ') + 1) + "\n";
  }
  return text + (n_hidden > 0 ? concat("  and ", n_hidden, " more\n") : "");
}

std::string warnings(const Results &results)
{
  std::string text;
  for (const std::string &warning : warnings_of(results))
    text += "Warning: " + warning + "\n";
  // A long run of solutions with the same advice, as the images in a search are, gets one line.
  constexpr std::ptrdiff_t most_repeated = 3;
  for (auto first = results.solutions.begin(); first != results.solutions.end();) {
    const Description &description = first->description;
    auto end = std::find_if(first, results.solutions.end(), [&](const Results::Solution &other) {
      return other.description.advice != description.advice ||
             other.description.verdict != description.verdict;
    });
    const bool is_run = end - first > most_repeated;
    end = is_run ? end : first + 1;
    if (!description.advice.empty())
      text += concat(
          "Warning: ", is_run ? concat("Each of solutions ", first->number, " to ") : "Solution ",
          (end - 1)->number,
          verdict_named(description.verdict) == Verdict::converged || description.verdict.empty()
              ? ""
              : " is " + description.verdict,
          ": ", description.advice, "\n");
    first = end;
  }
  return text.empty() ? "" : "\n" + text;
}
} // namespace

std::string closing_table(const Results &results, const Columns &columns, const RunFacts &facts)
{
  std::string studies;
  for (const auto &[quantity, note, table] : study_overviews(results))
    studies += aligned("Study of " + quantity, table) + (note.empty() ? "" : "  " + note + "\n");
  return aligned("Branches", line_overview("branch", branch_summaries(results))) +
         aligned("Special points",
                 solution_overview(results, columns, facts, true, digits_on_terminal)) +
         aligned("Solutions",
                 solution_overview(results, columns, facts, false, digits_on_terminal)) +
         aligned("Curves in two parameters", line_overview("curve", curve_summaries(results))) +
         aligned("Eigenvalues", eigenvalue_overview(results)) + studies + warnings(results);
}
} // namespace furca

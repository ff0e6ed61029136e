// Lays out the table that ends a run on the terminal.

#include <furca/base/text.h>
#include <furca/output/summary.h>

#include <algorithm>

namespace furca
{
namespace
{
using Row = std::vector<std::string>;

/// Longer lists are in the CSV files.
constexpr std::size_t most_rows = 60;

/// The first row is the heading. Nothing if there is no other.
std::string aligned(const std::string &title, std::vector<Row> rows)
{
  if (rows.size() < 2)
    return "";
  const std::size_t n_hidden = rows.size() - std::min(rows.size(), most_rows + 1);
  rows.resize(rows.size() - n_hidden);
  std::vector<std::size_t> widths(rows[0].size());
  for (const Row &row : rows)
    for (std::size_t i = 0; i < row.size(); ++i)
      widths[i] = std::max(widths[i], row[i].size());
  std::string text = "\n" + title + "\n";
  for (const Row &row : rows) {
    std::string line;
    for (std::size_t i = 0; i < row.size(); ++i)
      line += "  " + row[i] + std::string(widths[i] - row[i].size(), ' ');
    text += line.substr(0, line.find_last_not_of(' ') + 1) + "\n";
  }
  return text + (n_hidden > 0 ? concat("  and ", n_hidden, " more\n") : "");
}

std::string shown(std::optional<double> value, unsigned digits)
{
  return value ? rounded_text(*value, digits) : "";
}

std::string shown(const Description &description, const std::string &measure, unsigned digits)
{
  const auto found = description.measures.find(measure);
  return found == description.measures.end() ? "" : rounded_text(found->second, digits);
}

std::string solution_table(const Results &results, const Columns &columns, const RunFacts &facts,
                           bool special)
{
  Row heading = {"solution"};
  if (special)
    heading.insert(heading.end(), {"type", "multiplicity"});
  if (!results.branches.empty())
    heading.emplace_back("branch");
  if (columns.has_time)
    heading.emplace_back("t");
  for (const unsigned p : facts.varied)
    heading.push_back(columns.parameters[p]);
  const std::vector<std::string> measures = columns.shown(special);
  heading.insert(heading.end(), measures.begin(), measures.end());
  heading.insert(heading.end(), {"verdict", ""});
  std::vector<Row> rows = {heading};
  for (const Results::Solution &solution : results.solutions) {
    if ((solution.role != Role::solution) != special)
      continue;
    const Description &found = solution.description;
    Row row = {std::to_string(solution.number)};
    if (special)
      row.insert(row.end(), {name_of(solution.role), std::to_string(solution.multiplicity)});
    if (!results.branches.empty())
      row.push_back(solution.branch > 0 ? std::to_string(solution.branch) : "");
    if (columns.has_time)
      row.push_back(rounded_text(found.time, 10));
    for (const unsigned p : facts.varied)
      row.push_back(rounded_text(found.parameters[p], 10));
    for (const std::string &measure : measures)
      row.push_back(shown(found, measure, measure.rfind("estimate", 0) == 0 ? 2 : 9));
    row.insert(row.end(),
               {found.verdict, found.image_by.empty()
                                   ? ""
                                   : found.image_by + " image of " + shown(found, "image_of", 6)});
    rows.push_back(row);
  }
  return aligned(special ? "Special points" : "Solutions", rows);
}

Row end_row(const BranchEnd &end, std::size_t n_points)
{
  return {std::to_string(end.branch), end.origin > 0 ? concat("solution ", end.origin) : "a start",
          std::to_string(n_points), end.reason};
}

std::string warnings(const Results &results)
{
  std::string text;
  for (const std::string &warning : results.warnings)
    text += "Warning: " + warning + "\n";
  for (const auto &[number, branch] : results.branches)
    if (branch.end.failed)
      text += concat("Warning: Branch ", number, " is incomplete: ", branch.end.reason, ".\n");
  for (const Results::Curve &curve : results.curves)
    if (curve.end.failed)
      text +=
          concat("Warning: Curve ", curve.end.branch, " is incomplete: ", curve.end.reason, ".\n");
  for (const auto &[number, branch, role, multiplicity, description] : results.solutions)
    if (!description.advice.empty())
      text += concat("Warning: Solution ", number,
                     verdict_named(description.verdict) == Verdict::converged ||
                             description.verdict.empty()
                         ? ""
                         : " is " + description.verdict,
                     ": ", description.advice, "\n");
  return text.empty() ? "" : "\n" + text;
}
} // namespace

std::string closing_table(const Results &results, const Columns &columns, const RunFacts &facts)
{
  std::vector<Row> branches = {{"branch", "from", "points", "ended because"}};
  for (const auto &[number, branch] : results.branches)
    if (!branch.end.reason.empty())
      branches.push_back(end_row(branch.end, branch.points.size()));
  std::vector<Row> curves = {{"curve", "from", "points", "ended because"}};
  for (const Results::Curve &curve : results.curves)
    curves.push_back(end_row(curve.end, curve.points.size()));
  std::vector<Row> eigenvalues = {{"number", "value", "estimate"}};
  for (const Results::Eigenvalue &eigenvalue : results.eigenvalues) {
    eigenvalues.push_back({std::to_string(eigenvalues.size()), shown(eigenvalue.value, 12),
                           shown(eigenvalue.estimate, 2)});
    if (eigenvalue.frequency) {
      eigenvalues[0] = {"number", "growth_rate", "frequency", "estimate"};
      eigenvalues.back().insert(eigenvalues.back().begin() + 2, shown(eigenvalue.frequency, 12));
    }
  }
  std::vector<Row> study = {
      {"strategy", "level", "unknowns", "value", "error", "order", "growth", "seconds"}};
  for (const Results::StudyRow &row : results.study)
    study.push_back({row.strategy, std::to_string(row.level), shown(row.unknowns, 12),
                     shown(row.value, 12), shown(row.error, 3), shown(row.order, 3),
                     shown(row.growth, 3), shown(row.seconds, 3)});

  return aligned("Branches", branches) + solution_table(results, columns, facts, true) +
         solution_table(results, columns, facts, false) +
         aligned("Curves in two parameters", curves) + aligned("Eigenvalues", eigenvalues) +
         aligned("Study of " + results.study_quantity, study) +
         (results.study_note.empty() ? "" : "  " + results.study_note + "\n") + warnings(results);
}
} // namespace furca

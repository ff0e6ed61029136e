// Lays out the tables of the report.

#include "page.h"
#include "report/drawing/markup.h"

#include <furca/base/text.h>

#include <cmath>

namespace furca
{
namespace
{
using Cells = std::vector<std::string>;

constexpr std::size_t most_rows = 300;

class PageTable
{
public:
  PageTable(const Cells &heading, std::string whole_table)
      : head(table_row(heading, "th")), file(std::move(whole_table))
  {
  }

  /// A row with an item shows it when clicked.
  void add(const Cells &cells, const std::string &item = "")
  {
    if (++n_rows > most_rows)
      return;
    std::string row = table_row(cells);
    if (!item.empty())
      row.insert(std::string("<tr").size(), Attribute("data-item", item).text + " tabindex=\"0\"");
    body += row;
  }

  std::string as_section(const std::string &heading) const
  {
    if (n_rows == 0)
      return "";
    return section(
        heading,
        tag("div", {{"class", "scroll"}}, tag("table", tag("thead", head) + tag("tbody", body))) +
            (n_rows > most_rows ? tag("p", {{"class", "note"}},
                                      concat("And ", n_rows - most_rows, " more in ", file, "."))
                                : ""));
  }

private:
  std::string head, body, file;
  std::size_t n_rows = 0;
};

/// `first`, then the time and the varied parameters, then `last`.
Cells around_place(const ReportSubject &subject, const Description *description, Cells first,
                   const Cells &last)
{
  if (subject.columns.has_time)
    first.push_back(description != nullptr ? number_cell(description->time, 10) : "t");
  for (const unsigned p : subject.facts.varied)
    first.push_back(description != nullptr ? number_cell(description->parameters[p], 10)
                                           : escaped(subject.columns.parameters[p]));
  first.insert(first.end(), last.begin(), last.end());
  return first;
}

std::string solution_tables(const ReportSubject &subject, const Catalogue &catalogue)
{
  const bool has_branches = !subject.results.branches.empty();
  const auto measures_of = [&](bool is_special) {
    Cells names = subject.columns.shown(is_special);
    names.emplace_back("verdict");
    return names;
  };
  PageTable special(
      around_place(subject, nullptr, {"solution", "type", "branch"}, measures_of(true)),
      "special_points.csv");
  PageTable plain(around_place(subject, nullptr,
                               has_branches ? Cells{"solution", "branch"} : Cells{"solution"},
                               measures_of(false)),
                  "solutions.csv");
  for (const auto &[number, branch, role, multiplicity, description] : subject.results.solutions) {
    Cells first = {std::to_string(number)}, last;
    if (role != Role::solution)
      first.push_back(name_of(role) + (multiplicity > 1 ? concat(" ×", multiplicity) : ""));
    if (has_branches || role != Role::solution)
      first.push_back(branch > 0 ? std::to_string(branch) : "");
    for (const std::string &measure : measures_of(role != Role::solution))
      last.push_back(measure == "verdict" ? verdict_badge(description.verdict)
                                          : number_cell(measure_of(description, measure),
                                                        measure.rfind("estimate", 0) == 0 ? 2 : 7));
    (role == Role::solution ? plain : special)
        .add(around_place(subject, &description, first, last), catalogue.link(solution_id(number)));
  }
  return special.as_section("Special points") + plain.as_section("Solutions");
}

Cells end_cells(unsigned number, const BranchEnd &end, std::size_t n_points)
{
  return {std::to_string(number), end.origin > 0 ? concat("solution ", end.origin) : "a start",
          std::to_string(n_points),
          tag("span", {{"class", end.failed || end.reason.empty() ? "prose failed" : "prose"}},
              end.reason.empty() ? "it is not finished" : escaped(end.reason))};
}
} // namespace

std::string table_row(const Cells &cells, const char *cell_tag)
{
  std::string row;
  for (const std::string &cell : cells)
    row += tag(cell_tag, cell);
  return tag("tr", row);
}

std::string number_cell(std::optional<double> value, unsigned digits)
{
  return value && std::isfinite(*value) ? rounded_text(*value, digits) : "";
}

std::string verdict_badge(const std::string &verdict)
{
  return verdict.empty() ? ""
                         : tag("span", {{"class", "badge " + escaped(verdict)}}, escaped(verdict));
}

std::string section(const std::string &heading, const std::string &content)
{
  return content.empty() ? "" : tag("section", tag("h2", escaped(heading)) + content) + "\n";
}

std::string result_tables(const ReportSubject &subject, const Catalogue &catalogue)
{
  const Results &results = subject.results;
  PageTable study(
      {"strategy", "level", "unknowns", "h", "value", "error", "order", "growth", "seconds"},
      "study.csv");
  for (const Results::StudyRow &row : results.study)
    study.add({row.strategy, std::to_string(row.level), number_cell(row.unknowns, 12),
               number_cell(row.h, 4), number_cell(row.value, 11), number_cell(row.error, 3),
               number_cell(row.order, 3), number_cell(row.growth, 3), number_cell(row.seconds, 2)});
  const bool is_complex = !results.eigenvalues.empty() && results.eigenvalues[0].frequency;
  PageTable eigenvalues(is_complex ? Cells{"number", "growth_rate", "frequency", "estimate"}
                                   : Cells{"number", "value", "estimate"},
                        is_complex ? "spectrum.csv" : "eigenvalues.csv");
  for (std::size_t k = 0; k < results.eigenvalues.size(); ++k) {
    const Results::Eigenvalue &one = results.eigenvalues[k];
    Cells cells{std::to_string(k + 1), number_cell(one.value, 12), number_cell(one.estimate, 2)};
    if (is_complex)
      cells.insert(cells.begin() + 2, number_cell(one.frequency, 12));
    eigenvalues.add(cells, catalogue.link(concat("e", k + 1)));
  }
  PageTable branches({"branch", "from", "points", "ended because"}, "summary.json");
  for (const auto &[number, branch] : results.branches)
    branches.add(end_cells(number, branch.end, branch.points.size()),
                 catalogue.link(point_id('b', number, branch.points.size() - 1)));
  PageTable curves({"curve", "from", "points", "ended because"}, "summary.json");
  for (const Results::Curve &curve : results.curves)
    curves.add(end_cells(curve.end.branch, curve.end, curve.points.size()),
               catalogue.link(point_id('c', curve.end.branch, curve.points.size() - 1)));
  return study.as_section("Levels") + solution_tables(subject, catalogue) +
         eigenvalues.as_section("Eigenvalues") + branches.as_section("Branches") +
         curves.as_section("Curves");
}
} // namespace furca

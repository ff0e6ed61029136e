// Puts the report's page together.

#include "page.h"
#include "base/ranges.h"
#include "output/overview.h"
#include "report/drawing/markup.h"

#include <furca/base/text.h>
#include <furca/base/version.h>
#include <furca/input/parameter_file.h>

#include <algorithm>
#include <cmath>

namespace furca
{
namespace
{
/// The page lists at most this many warnings, rows of a table, and numbers of one item.
constexpr std::size_t most_warnings = 60, most_rows_on_page = 300, most_numbers_of_item = 24;
constexpr unsigned digits_on_page = 7;

std::string verdict_badge(const std::string &verdict)
{
  return verdict.empty() ? ""
                         : tag("span", {{"class", "badge " + escaped(verdict)}}, escaped(verdict));
}

/// Empty if the content is.
std::string section(const std::string &heading, const std::string &content)
{
  return content.empty() ? "" : tag("section", tag("h2", escaped(heading)) + content) + "\n";
}

std::string note(const std::string &text)
{
  return text.empty() ? "" : tag("p", {{"class", "note"}}, escaped(text));
}

/// Writes the equation with the user's own expressions.
std::string equation_text(const ReportSubject &subject)
{
  const auto typed = [&](const char *key) { return subject.file.get(key).text(); };
  if (subject.columns.has_named_fields) {
    return join(mapped(subject.columns.fields,
                       [&](const std::string &field) {
                         return subject.file.get("Field " + field + "/Equation").text();
                       }),
                ";  ");
  }
  if (!typed("Energy/Density").empty())
    return "energy density " + typed("Energy/Density");
  const std::string diffusion = typed("Equation/Diffusion"),
                    absorption = typed("Equation/Absorption");
  return concat(subject.columns.has_time ? "∂u/∂t − " : "−",
                diffusion == "1" ? "Δu" : "div((" + diffusion + ") ∇u)",
                absorption == "0" ? "" : " + (" + absorption + ") u", " = ",
                subject.facts.task == "eigenvalues" ? "λu" : typed("Equation/Source"));
}

std::string summary_line(const ReportSubject &subject)
{
  const RunFacts &facts = subject.facts;
  std::vector<std::string> parts = {
      facts.task, subject.domain.shape,
      subject.results.study.empty()
          ? concat(facts.unknowns, " unknowns")
          : count_of(study_overviews(subject.results)[0].table.rows.size(), "mesh", "meshes"),
      count_of(facts.n_ranks, "rank")};
  for (const auto &[name, seconds] : facts.seconds)
    if (name == "total")
      parts.push_back(rounded_text(seconds, 3) + " s");
  parts.push_back(concat("Furca ", program_version()));
  return escaped(join(parts, " · "));
}

std::string given_keys(const ParameterFile &file)
{
  std::string rows;
  for (const auto &key : file.values())
    if (const Entry entry = file.get(key.first); entry.is_set())
      rows += tag("dt", escaped(key.first)) + tag("dd", escaped(entry.text()));
  return rows.empty() ? "" : tag("dl", {{"class", "keys"}}, rows);
}

std::string alerts(const ReportSubject &subject, const Catalogue &catalogue)
{
  const Results &results = subject.results;
  std::vector<std::string> lines;
  for (const std::string &warning : warnings_of(results))
    lines.push_back(tag("li", escaped(warning)));
  for (const auto &[number, branch, role, multiplicity, description] : results.solutions)
    if (is_doubtful(description) || !description.advice.empty()) {
      const std::string id = catalogue.link(solution_id(number)),
                        name = concat("Solution ", number);
      lines.push_back(
          tag("li", concat(id.empty() ? name : tag("button", {{"data-item", id}}, name), " ",
                           verdict_badge(description.verdict), " ", escaped(description.advice))));
    }
  if (const std::size_t count = lines.size(); count > most_warnings) {
    lines.resize(most_warnings);
    lines.push_back(tag("li", concat("And ", count - most_warnings, " more in summary.json.")));
  }

  std::string markup;
  if (!subject.facts.error.empty())
    markup += tag("div", {{"class", "alert failure"}},
                  tag("h2", "The run failed") + tag("p", escaped(subject.facts.error)) +
                      note("This page shows what it had found."));
  if (subject.facts.status == "interrupted")
    markup += tag("div", {{"class", "alert"}},
                  tag("h2", "The run was interrupted") +
                      note("The same command with --resume goes on from here."));
  if (!lines.empty())
    markup += tag("div", {{"class", "alert"}}, tag("h2", "Warnings") + tag("ul", join(lines, "")));
  if (subject.facts.error.empty() && subject.facts.status != "interrupted" &&
      catalogue.stored.empty() && catalogue.points.empty())
    markup += tag("div", {{"class", "alert"}}, tag("p", "No solution was found."));
  return markup;
}

/// What the page adds to a row of a table.
struct RowStyle {
  /// The item that a click on the row shows, if the catalogue has it.
  std::string item;
  /// The markup of the last cell, if that is not plain text.
  std::string last_cell;
};

/// `file` has the whole table, and `style_of` takes the place of a row.
std::string table_section(const std::string &title, const Overview &table, const std::string &file,
                          const Catalogue &catalogue,
                          const std::function<RowStyle(std::size_t)> &style_of)
{
  if (table.rows.empty())
    return "";
  std::string head, body;
  for (const std::string &name : table.heading)
    head += tag("th", escaped(name));
  const std::size_t n_shown = std::min(table.rows.size(), most_rows_on_page),
                    n_hidden = table.rows.size() - n_shown;
  for (std::size_t k = 0; k < n_shown; ++k) {
    const Overview::Cells &cells = table.rows[k].cells;
    const auto [item, last_cell] = style_of(k);
    std::string row;
    for (std::size_t i = 0; i < cells.size(); ++i)
      row += tag("td", i + 1 == cells.size() && !last_cell.empty() ? last_cell : escaped(cells[i]));
    body += catalogue.link(item).empty() ? tag("tr", row)
                                         : tag("tr", {{"data-item", item}, {"tabindex", "0"}}, row);
  }
  return section(title,
                 tag("div", {{"class", "scroll"}},
                     tag("table", tag("thead", tag("tr", head)) + tag("tbody", body))) +
                     note(n_hidden > 0 ? concat("And ", n_hidden, " more in ", file, ".") : ""));
}

std::string result_tables(const ReportSubject &subject, const Catalogue &catalogue)
{
  const Results &results = subject.results;
  const auto solutions = [&](const char *title, const char *file, bool are_special) {
    const Overview table =
        solution_overview(results, subject.columns, subject.facts, are_special, digits_on_page);
    return table_section(title, table, file, catalogue, [&](std::size_t k) {
      return RowStyle{solution_id(table.rows[k].number), verdict_badge(table.rows[k].cells.back())};
    });
  };
  const auto lines = [&](const char *title, const char *kind, const std::vector<LineSummary> &all) {
    return table_section(
        title, line_overview(kind, all), "summary.json", catalogue, [&](std::size_t k) {
          const auto &[end, n_points, has_ended] = all[k];
          return RowStyle{point_id(kind[0], end.branch, n_points - 1),
                          tag("span",
                              {{"class", end.failed || !has_ended ? "prose failed" : "prose"}},
                              escaped(end.reason))};
        });
  };
  const bool is_complex = !results.eigenvalues.empty() && results.eigenvalues[0].frequency;
  std::string studies;
  for (const StudyOverview &study : study_overviews(results))
    studies += table_section("Levels of " + study.quantity, study.table, "study.csv", catalogue,
                             [](std::size_t) { return RowStyle(); });
  return studies + solutions("Special points", "special_points.csv", true) +
         solutions("Solutions", "solutions.csv", false) +
         table_section("Eigenvalues", eigenvalue_overview(results),
                       is_complex ? "spectrum.csv" : "eigenvalues.csv", catalogue,
                       [](std::size_t k) { return RowStyle{concat("e", k + 1)}; }) +
         lines("Branches", "branch", branch_summaries(results)) +
         lines("Curves", "curve", curve_summaries(results));
}

std::string figure_name(const std::string &file_name)
{
  return file_name.empty()
             ? ""
             : tag("p", {{"class", "file"}}, "figures/" + escaped(file_name) + ".svg");
}

std::string chart_section(const Chart &chart)
{
  std::string options, figures;
  for (const Chart::View &view : chart.views) {
    options += tag("option", escaped(view.label));
    figures += (figures.empty() ? "<figure>" : "<figure hidden>") + view.drawing.svg(true) +
               figure_name(view.file_name) + "</figure>\n";
  }
  const std::string choice = tag("label", {{"class", "choice"}}, "Show " + tag("select", options));
  return section(chart.heading,
                 (chart.views.size() > 1 ? choice : "") + figures + note(chart.note));
}

/// The script fills each card from its item.
std::string gallery(const ReportSubject &subject, const Catalogue &catalogue)
{
  std::string cards;
  std::size_t n_cards = 0;
  for (const Item &item : catalogue.stored)
    if (is_for_gallery(subject, item)) {
      cards += tag("button", {{"data-item", item.id}}, "");
      ++n_cards;
    }
  if (n_cards < 2)
    return "";
  const std::size_t count = subject.results.solutions.size() + subject.results.eigenvalues.size();
  return section("Gallery",
                 tag("div", {{"class", "gallery"}}, cards) +
                     note(count > n_cards ? concat(n_cards, " of ", count, " are shown.") : ""));
}

std::string item_template(const ReportSubject &subject, const Item &item)
{
  const Description &description = item.description;
  std::string numbers;
  std::size_t n_numbers = 0;
  const auto add = [&](const std::string &name, double value, unsigned digits) {
    if (std::isfinite(value) && ++n_numbers <= most_numbers_of_item)
      numbers += "<dt>" + escaped(name) + "<dd>" + number_cell(value, digits);
  };
  add("t", subject.columns.has_time ? description.time : NAN, 10);
  add("eigenvalue", measure_of(description, "eigenvalue"), 12);
  for (const bool is_varied : {true, false})
    for (unsigned p = 0; p < description.parameters.size() && n_numbers < most_numbers_of_item / 3;
         ++p)
      if (contains(subject.facts.varied, p) == is_varied)
        add(subject.columns.parameters[p], description.parameters[p], 10);
  add("estimate", measure_of(description, "estimate"), 2);
  for (const std::vector<std::string> *list :
       {&subject.columns.later_measures, &subject.columns.last_measures,
        &subject.columns.of_special_points, &subject.columns.measures})
    for (const std::string &measure : *list)
      add(measure, measure_of(description, measure), 9);
  const bool is_zero = measure_of(description, largest_size) < 1e-9;
  std::string drawings = item.drawing.body.empty() ? "" : item.drawing.svg(true);
  // There is nothing to see in u = 0, so its modes come first.
  if (!item.critical_modes.body.empty())
    drawings.insert(is_zero ? 0 : drawings.size(), item.critical_modes.svg(true));
  return tag("template", {{"id", item.id}, {"class", is_zero ? "zero" : ""}},
             tag("h2",
                 tag("span", escaped(item.heading)) + " " + verdict_badge(description.verdict)) +
                 (description.advice.empty()
                      ? ""
                      : tag("p", {{"class", "advice"}}, escaped(description.advice))) +
                 drawings + note(item.note) + figure_name(item.file_name) +
                 tag("dl", {{"class", "numbers"}}, numbers)) +
         "\n";
}

/// Replaces each {{name}}, in one pass, so that nothing a user typed is taken for one.
std::string filled(std::string_view form, const std::map<std::string_view, std::string> &parts)
{
  std::string text;
  for (std::size_t open = form.find("{{"); open != std::string_view::npos; open = form.find("{{")) {
    const std::size_t close = form.find("}}", open);
    text.append(form.substr(0, open)).append(parts.at(form.substr(open + 2, close - open - 2)));
    form.remove_prefix(close + 2);
  }
  return text.append(form);
}
} // namespace

std::string report_page(const ReportSubject &subject, const Catalogue &catalogue,
                        const std::vector<Chart> &charts)
{
  std::string sections, items;
  for (const Chart &chart : charts)
    sections += chart_section(chart);
  const std::string pictures = gallery(subject, catalogue),
                    tables = result_tables(subject, catalogue);
  sections += subject.results.branches.empty() && subject.results.study.empty() ? pictures + tables
                                                                                : tables + pictures;
  sections += section("Problem", given_keys(subject.file));
  for (const std::vector<Item> *list : {&catalogue.stored, &catalogue.points})
    for (const Item &item : *list)
      items += item_template(subject, item);
  std::map<std::string_view, std::string> parts = {{"title", escaped(subject.title)},
                                                   {"equation", escaped(equation_text(subject))},
                                                   {"summary", summary_line(subject)},
                                                   {"alerts", alerts(subject, catalogue)},
                                                   {"style", page_css},
                                                   {"script", page_js}};
  parts["sections"] = std::move(sections);
  parts["items"] = std::move(items);
  return filled(page_html, parts);
}
} // namespace furca

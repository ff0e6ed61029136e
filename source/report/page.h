#pragma once

// Declares the parts of the report's page.

#include "charts.h"

namespace furca
{
/// page.html, page.css and page.js, which the build embeds.
extern const char *const page_html, *const page_css, *const page_js;

/// The text of report.html.
std::string report_page(const ReportSubject &subject, const Catalogue &catalogue,
                        const std::vector<Chart> &charts);

/// The tables of results, as sections of the page.
std::string result_tables(const ReportSubject &subject, const Catalogue &catalogue);

/// A row of a table from its cells' markup.
std::string table_row(const std::vector<std::string> &cells, const char *cell_tag = "td");

/// Empty if the number does not apply.
std::string number_cell(std::optional<double> value, unsigned digits);

std::string verdict_badge(const std::string &verdict);

/// Empty if the content is.
std::string section(const std::string &heading, const std::string &content);
} // namespace furca

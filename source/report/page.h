#pragma once

// Declares the report's page.

#include "charts.h"

namespace furca
{
/// page.html, page.css and page.js, which the build embeds.
extern const char *const page_html, *const page_css, *const page_js;

/// The text of report.html.
std::string report_page(const ReportSubject &subject, const Catalogue &catalogue,
                        const std::vector<Chart> &charts);
} // namespace furca

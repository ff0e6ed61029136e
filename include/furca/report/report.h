#pragma once

// Writes the HTML report of a run.

#include <furca/geometry/domain.h>
#include <furca/output/summary.h>

namespace furca
{
/// What a report is about.
struct ReportSubject {
  std::string title;
  const ParameterFile &file;
  const Domain &domain;
  const RunFacts &facts;
  const Results &results;
  const Columns &columns;
};

/// Writes report.html and figures/ in `directory`. Collective over `world`.
void write_report(const ReportSubject &subject, Checkpoint &checkpoint, const Communicator &world,
                  const Communicator &team, const std::filesystem::path &directory);
} // namespace furca

#pragma once

// Sums a run up, as JSON and as a closing table.

#include <furca/output/result_writer.h>

namespace furca
{
/// How a run went.
struct RunFacts {
  std::string task;
  /// done, failed or interrupted.
  std::string status;
  std::string error;
  unsigned n_ranks = 1, n_teams = 1;
  double unknowns = 0;
  std::string solver;
  std::vector<std::pair<std::string, double>> seconds, counts;
  /// The parameters that the task varies, by number.
  std::vector<unsigned> varied;
  /// The seconds and the counts of work in each phase, by its name.
  std::vector<std::pair<std::string, std::vector<std::pair<std::string, double>>>> phases{};
};

/// A JSON string, safe inside an HTML script too.
std::string json_string(const std::string &text);

std::string summary_json(const Results &results, const RunFacts &facts);

/// What was found, and what not to trust, for the terminal.
std::string closing_table(const Results &results, const Columns &columns, const RunFacts &facts);
} // namespace furca

FURCA_BINDINGS(RunFacts, it.task, it.status, it.error, it.n_ranks, it.n_teams, it.unknowns,
               it.solver, it.seconds, it.counts, it.varied)

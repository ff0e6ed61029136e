// Writes summary.json.

#include "base/ranges.h"
#include "input/text_file.h"
#include "overview.h"

#include <furca/base/text.h>
#include <furca/base/version.h>

#include <cstdio>

namespace furca
{
namespace
{
std::string json_object(const std::vector<std::pair<std::string, double>> &numbers)
{
  const auto members = mapped(numbers, [](const auto &number) {
    return json_string(number.first) + ": " + rounded_text(number.second, 12);
  });
  return "{" + join(members, ", ") + "}";
}

std::string json_list(const std::vector<std::string> &items)
{
  return items.empty() ? "[]" : "[\n    " + join(items, ",\n    ") + "\n  ]";
}

std::string json_lines(const std::string &kind, const std::vector<LineSummary> &lines)
{
  std::vector<std::string> items;
  items.reserve(lines.size());
  for (const auto &[end, n_points, has_ended] : lines)
    items.push_back(
        concat("{\"", kind, "\": ", end.branch,
               ", \"from_solution\": ", end.origin > 0 ? std::to_string(end.origin) : "null",
               ", \"points\": ", n_points, ", \"failed\": ", end.failed ? "true" : "false",
               ", \"reason\": ", json_string(end.reason), "}"));
  return json_list(items);
}
} // namespace

std::string json_string(const std::string &text)
{
  std::string result = "\"";
  // A file's name need not be valid UTF-8, but JSON must be.
  for (const char character : from_utf8_or_windows_1252(text))
    if (character == '"' || character == '\\')
      result += {'\\', character};
    else if (static_cast<unsigned char>(character) < ' ' || character == '<') {
      char escape[8];
      std::snprintf(escape, sizeof(escape), "\\u%04x", character);
      result += escape;
    } else
      result += character;
  return result + '"';
}

std::string summary_json(const Results &results, const RunFacts &facts)
{
  std::vector<std::string> doubts;
  for (const Results::Solution &solution : results.solutions)
    if (!solution.description.advice.empty())
      doubts.push_back(concat("{\"solution\": ", solution.number,
                              ", \"verdict\": ", json_string(solution.description.verdict),
                              ", \"reason\": ", json_string(solution.description.advice), "}"));
  const auto phases = mapped(facts.phases, [](const auto &phase) {
    return "\n    " + json_string(phase.first) + ": " + json_object(phase.second);
  });
  return concat(
      "{\n  \"program\": \"furca\",\n  \"program_version\": ", json_string(program_version()),
      ",\n  \"format_version\": ", format_version, ",\n  \"task\": ", json_string(facts.task),
      ",\n  \"status\": ", json_string(facts.status),
      ",\n  \"error\": ", facts.error.empty() ? "null" : json_string(facts.error),
      ",\n  \"ranks\": ", facts.n_ranks, ",\n  \"teams\": ", facts.n_teams,
      ",\n  \"unknowns\": ", facts.unknowns, ",\n  \"linear_solver\": ", json_string(facts.solver),
      ",\n  \"timings\": ", json_object(facts.seconds),
      ",\n  \"work\": ", json_object(facts.counts), ",\n  \"phases\": {", join(phases, ","),
      "\n  }", ",\n  \"branches\": ", json_lines("branch", branch_summaries(results)),
      ",\n  \"curves\": ", json_lines("curve", curve_summaries(results)),
      ",\n  \"doubts\": ", json_list(doubts),
      ",\n  \"warnings\": ", json_list(mapped(results.warnings, json_string)), "\n}\n");
}
} // namespace furca

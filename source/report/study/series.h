#pragma once

// Groups the rows of a study, for its figures and for its table in LaTeX.

#include <furca/output/results.h>

namespace furca
{
/// The levels of one quantity, degree and strategy.
using StudySeries = std::vector<Results::StudyRow>;

/// The series of each quantity, in the order of the rows.
inline std::vector<std::vector<StudySeries>> series_by_quantity(const Results &results)
{
  std::vector<std::vector<StudySeries>> all;
  for (const Results::StudyRow &row : results.study) {
    if (all.empty() || all.back()[0][0].quantity != row.quantity)
      all.emplace_back();
    if (row.level == 0 || all.back().empty())
      all.back().emplace_back();
    all.back().back().push_back(row);
  }
  return all;
}

/// The text of study.tex: a whole document, with a table for each quantity and degree.
std::string study_in_latex(const Results &results, unsigned dim);
} // namespace furca

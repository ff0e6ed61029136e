// Keeps the relative errors of an estimate by name, and selects those of Output/Judge.

#include "judging.h"

#include "base/ranges.h"

#include <furca/base/text.h>

#include <utility>

namespace furca
{
void include_error(Estimate &estimate, double share, const std::string &name)
{
  estimate.shares[name] = std::max(estimate.shares[name], share);
  if (share > estimate.worst) {
    estimate.worst = share;
    estimate.worst_name = name;
  }
}

void include_number(Estimate &estimate, double share, const std::string &name)
{
  include_error(estimate, share, name);
  if (share > estimate.relative) {
    estimate.relative = share;
    estimate.relative_name = name;
  }
}

void judge_by(const std::vector<std::string> &judged, const std::string &parameter,
              Estimate &estimate)
{
  const auto is_judged = [&](const std::string &name) {
    return contains(judged, name == the_function ? "u" : name == the_period ? "period" : name);
  };
  if (none_of(estimate.shares, [&](const auto &entry) { return is_judged(entry.first); }))
    return;
  estimate.relative = estimate.worst = 0;
  estimate.judges_value = false;
  estimate.remark.clear();
  for (const auto &[name, share] : std::exchange(estimate.shares, {}))
    if (is_judged(name) || name == parameter)
      include_number(estimate, share, name);
}

bool judges_stability(const AccuracySettings &settings)
{
  return settings.judged.empty() || any_of(settings.judged, [](const std::string &name) {
           return name == "index" || name == "growth_rate" || name == "frequency";
         });
}

std::string missed_tolerance(const Estimate &estimate, const std::string &reason)
{
  return concat(
      "Mesh/Tolerance is not met: ", reason,
      !estimate.error ? "" : ", at a relative error of " + rounded_text(estimate.relative, 2),
      !estimate.error || estimate.relative_name.empty() ? "" : " in " + estimate.relative_name,
      ".");
}
} // namespace furca

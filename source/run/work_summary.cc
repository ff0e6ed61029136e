// Lists the work of a run, as a whole and by phases.

#include "work_summary.h"

#include "base/ranges.h"
#include "discretization/phase_work.h"

namespace furca
{
namespace
{
std::vector<std::pair<std::string, double>> named(const WorkCounts &work, const std::string &prefix)
{
  return {{prefix + "residuals", work.residuals},
          {prefix + "linearizations", work.linearizations},
          {prefix + "jacobian_products", work.jacobian_products},
          {prefix + "weight_products", work.weight_products},
          {prefix + "weight_solves", work.weight_solves},
          {prefix + "factorisations", work.factorisations},
          {prefix + "solves", work.solves}};
}
} // namespace

void restart_phases()
{
  phase_clock = {};
  work_by_phase() = {};
}

void add_work(RunFacts &facts, const WorkCounts &work, double setup_seconds)
{
  // Only the phases have the solves, so that `work` has the same keys in every release.
  facts.counts = named(work, "");
  facts.counts.pop_back();
  phase_clock.change_to(phase_clock.phase);
  auto seconds = phase_clock.seconds;
  double &of_steps = seconds[static_cast<unsigned>(Phase::steps)];
  of_steps = std::max(of_steps - setup_seconds, 0.0);
  facts.phases.clear();
  for (const Phase phase :
       {Phase::steps, Phase::stability, Phase::locating, Phase::estimates, Phase::output}) {
    const auto k = static_cast<unsigned>(phase);
    auto &numbers =
        facts.phases.emplace_back(phase_names[k], named(work_by_phase()[k].own, "")).second;
    numbers.insert(numbers.begin(), {"seconds", seconds[k]});
    push_back(numbers, named(work_by_phase()[k].coarse, "coarse_"));
  }
}
} // namespace furca

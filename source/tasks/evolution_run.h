#pragma once

// Declares the integration in time that the task `evolution` asks for.

#include <furca/evolution/stepper.h>
#include <furca/tasks/task.h>

namespace furca
{
struct EvolutionSettings {
  TimeSettings time;
  /// Increasing, and ending with the end.
  std::vector<double> report_at;
  bool projects = false;
  /// See Task::data_times().
  std::vector<double> data_times;
};

/// Integrates from the context's start or from a checkpoint, and writes a row for each time to
/// report at. Throws NumericalError if the steps become too short without a blow-up.
void run_evolution(Context &context, const EvolutionSettings &settings);
} // namespace furca

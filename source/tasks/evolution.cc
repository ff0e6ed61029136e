// Adds the task that integrates in time.

#include "base/ranges.h"
#include "discretization/diagnostics/rough_data.h"
#include "evolution_run.h"
#include "model/structure.h"

#include <furca/discretization/unseen_data.h>
#include <furca/tasks/task.h>

#include <algorithm>

namespace furca
{
namespace
{
/// The start, the end, and some of the times at and between which the data turn.
std::vector<double> telling_times(const std::vector<double> &landmarks, double end)
{
  constexpr std::size_t most_landmarks = 12;
  std::vector<double> times{0, end};
  for (std::size_t k = 0; k < landmarks.size(); k += 1 + landmarks.size() / most_landmarks) {
    times.push_back(landmarks[k]);
    times.push_back((landmarks[k] + (k + 1 < landmarks.size() ? landmarks[k + 1] : end)) / 2);
  }
  return times;
}

class EvolutionTask : public Task
{
public:
  EvolutionTask(ParameterFile &file, const Equation &equation)
  {
    tables = {Table::solutions};
    has_time = true;
    require_dynamics(file, equation);
    TimeSettings &time = settings.time;
    time.end = file.get("Time/End").positive_real();
    const Entry step = file.get("Time/Step");
    std::string scheme = file.get("Time/Scheme")
                             .choice({"automatic", "Crank-Nicolson", "backward Euler", "adaptive"});
    if (scheme == "automatic")
      file.resolve("Time/Scheme", scheme = step.empty() ? "adaptive" : "Crank-Nicolson");
    time.scheme = scheme == "adaptive"         ? Scheme::sdirk
                  : scheme == "backward Euler" ? Scheme::backward_euler
                                               : Scheme::crank_nicolson;
    time.step = !step.empty() ? step.positive_real() : time.end / (scheme == "adaptive" ? 20 : 200);
    if (time.end / time.step > 1e9)
      step.fail("gives more than 1e9 steps");
    if (scheme == "adaptive") {
      constexpr double least_time_tolerance = 1e-11;
      time.tolerance = file.get("Time/Tolerance").positive_real();
      if (time.tolerance < least_time_tolerance)
        logging::warning("Time/Tolerance is raised to 1e-11, which is the solvers' accuracy.");
      time.tolerance = std::max(time.tolerance, least_time_tolerance);
    }

    std::vector<double> &times = settings.report_at;
    for (const Entry &item : file.get("Time/Report at").split(',')) {
      if (item.real() < 0 || item.real() > time.end)
        item.fail(item.text() + " is not between 0 and End");
      times.push_back(item.real());
    }
    times.push_back(time.end);
    sort_distinct(times);

    const Entry initial = file.get("Time/Initial data");
    settings.projects = initial.choice({"interpolation", "projection"}) == "projection";
    if (settings.projects && (equation.energy || (equation.typed && !equation.typed->is_restated) ||
                              !file.get("Start from").empty()))
      initial.fail("a projection needs a typed Initial value, and one equation with a Diffusion");
  }

  std::vector<double> data_times(const Equation &equation, const Domain &domain) const override
  {
    return telling_times(turning_times(lower(equation, domain.dim()), domain, settings.time.end),
                         settings.time.end);
  }

  void run(Context &context) const override
  {
    EvolutionSettings own = settings;
    const DiscreteProblem &problem = *context.workshop.problem;
    own.time.landmarks = turning_times(problem.model(), *problem.mesh->domain, own.time.end);
    own.data_times = telling_times(own.time.landmarks, own.time.end);
    const auto roughness = [&](bool with_initial_value) {
      return RoughData(problem.model(), *problem.mesh->domain, context.start.state.parameters, {0},
                       with_initial_value)
          .on(*problem.mesh)
          .total;
    };
    const bool jumps_between_regions =
        any_of(problem.model().fields, [](const FieldEquation &field) {
          return field.initial_value.depends_on(slot::region);
        });
    own.time.has_rough_start = !context.starts_from_stored &&
                               (jumps_between_regions || roughness(true) > roughness(false));
    own.time.may_grow_again = has_changing_gain(problem.model());
    run_evolution(context, own);
  }

private:
  EvolutionSettings settings;
};

void declare(ParameterFile &file)
{
  file.declare("Time/End", "1", "The final time. Time starts at 0.");
  file.declare("Time/Step", "",
               "The fixed step, or the adaptive scheme's longest. Empty means End/200, or End/20.");
  file.declare(
      "Time/Scheme", "automatic",
      "Crank-Nicolson, backward Euler, or adaptive (error-controlled, order 4). automatic is "
      "Crank-Nicolson if Step is given, else adaptive.");
  file.declare("Time/Tolerance", "1e-6",
               "The adaptive scheme's error in a step, relative to the largest |u| so far.");
  file.declare("Time/Report at", "",
               "Times that get a row of solutions.csv, as the final time does.");
  file.declare("Time/Initial data", "interpolation",
               "interpolation, or projection (elliptic) of the Initial value.");
}

const TaskRegistration evolution("evolution", declare, [](ParameterFile &file, Equation &equation) {
  return std::make_unique<EvolutionTask>(file, equation);
});
} // namespace
} // namespace furca

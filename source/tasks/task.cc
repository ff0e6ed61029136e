// Keeps the registry of tasks.

#include "base/ranges.h"
#include "model/structure.h"

#include <furca/base/suggestion.h>
#include <furca/tasks/task.h>

namespace furca
{
namespace
{
std::map<std::string, std::pair<TaskRegistration::Declarer, TaskRegistration::Builder>> &tasks()
{
  static std::map<std::string, std::pair<TaskRegistration::Declarer, TaskRegistration::Builder>>
      registry;
  return registry;
}
} // namespace

TaskRegistration::TaskRegistration(const std::string &name, Declarer declare, Builder build)
{
  tasks()[name] = {std::move(declare), std::move(build)};
}

void TaskRegistration::declare_all(ParameterFile &file)
{
  for (const auto &[name, task] : tasks())
    task.first(file);
}

std::vector<std::string> TaskRegistration::names()
{
  return mapped(tasks(), [](const auto &task) { return task.first; });
}

std::unique_ptr<Task> TaskRegistration::build(const std::string &name, ParameterFile &file,
                                              Equation &equation)
{
  return tasks().at(name).second(file, equation);
}

void require_dynamics(const ParameterFile &file, const Equation &equation)
{
  if (equation.typed && !has_dynamics(*equation.typed))
    file.get("Task").fail(
        "this task needs to know how the fields evolve, and no equation has dt or a diffusion of "
        "its own field. Write dt(...) into the equation that evolves");
}

unsigned read_parameter_name(const Entry &entry, const Equation &equation)
{
  const std::vector<std::string> &names = equation.parameter_names;
  if (!contains(names, entry.text()))
    entry.fail("'" + entry.text() + "' is not declared in Equation/Parameters" +
               did_you_mean(entry.text(), names));
  return place_in(names, entry.text());
}
} // namespace furca

// Adds the task that finds one solution.

#include "tasks/start/first_solution.h"

namespace furca
{
namespace
{
class SolveTask : public Task
{
public:
  explicit SolveTask(const ParameterFile &file) : first(file) { tables = {Table::solutions}; }

  void run(Context &context) const override
  {
    const std::string name = context.label + "solution";
    const std::string result = run_job(context.board, name, [&] {
      const Finding finding{Role::solution, first.to_be_judged(context, name), std::nullopt, {}};
      return JobRecord{true, pack(context.workshop.describe(finding, name)), {name}};
    });
    context.results.add_solution(0, unpack<Description>(result));
  }

private:
  FirstSolution first;
};

const TaskRegistration solve("solve", FirstSolution::declare, [](ParameterFile &file, Equation &) {
  return std::make_unique<SolveTask>(file);
});
} // namespace
} // namespace furca

// Adds the task that lists the eigenvalues of the linearised problem.

#include "accuracy/automatic/effort.h"
#include "base/memory_limit.h"
#include "model/model.h"

#include <furca/base/text.h>
#include <furca/tasks/task.h>

namespace furca
{
namespace
{
struct Found {
  std::vector<double> values, errors;
  std::vector<Description> modes;
  std::string advice;

  void serialize(Archive &archive) { archive(values, errors, modes, advice); }
};

class EigenvalueTask : public Task
{
public:
  EigenvalueTask(const ParameterFile &file, Equation &equation)
      : count(file.get("Eigenvalues/Count").integer(1, 2000))
  {
    tables = {Table::eigenvalues};
    if (equation.energy)
      file.get("Task").fail("eigenvalues are those of -div(Diffusion grad) + Absorption, which an "
                            "Energy does not have");
    // A program may have built the equation itself, without a file.
    const Model *typed = equation.typed.get();
    if (typed != nullptr && (!typed->is_restated || typed->has_named_fields))
      file.get("Task").fail("eigenvalues are those of -div(Diffusion grad) + Absorption; for any "
                            "other equation, Task = stability lists those of its linearisation");
    // A file's Absorption that depends on u has become a part of the source.
    const bool has_moved = typed != nullptr && typed->typed_absorption.depends_on(slot::u);
    const Expression absorption =
        has_moved ? equation.absorption + typed->typed_absorption : equation.absorption;
    if (!(has_moved ? typed->typed_source : equation.source).is_zero())
      logging::warning("Task = eigenvalues leaves Equation/Source out: its operator is "
                       "-div(Diffusion grad) + Absorption.");

    if (absorption.depends_on(slot::u) && !file.get("Start from").empty())
      file.get("Equation/Absorption")
          .fail("eigenvalues take it at the Initial value, so with Start from it may not depend on "
                "u");
    equation.absorption = absorption.substitute(slot::u, equation.initial_value);
    equation.source = 0;
    equation.exact_solution.reset();
  }

  void run(Context &context) const override
  {
    const auto found = unpack<Found>(
        run_job(context.board, context.label + "eigenvalues", [&] { return find(context); }));
    for (std::size_t k = 0; k < found.values.size(); ++k)
      context.results.add_eigenvalue(
          found.values[k], found.errors.empty() ? std::nullopt : std::optional(found.errors[k]),
          found.modes[k]);
    if (found.values.size() < count)
      context.results.warn(
          concat("This mesh has only ", count_of(found.values.size(), "eigenvalue"), "."));
    if (!found.advice.empty())
      context.results.warn(found.advice);
  }

private:
  JobRecord find(Context &context) const
  {
    Snapshot start = context.start;
    if (!start.problem->impose_data(start.state))
      throw NumericalError("the boundary values are undefined somewhere");
    Eigenpairs pairs = find_eigenpairs(start, count);
    const AccuracySettings &accuracy = context.workshop.assessor.settings;
    for (auto finer = context.workshop.problem;
         (accuracy.adaptive || accuracy.is_automatic) && pairs.values.size() < count;) {
      finer = finer->on(finer->mesh->refined_globally());
      if (finer->n_unknowns() > effort_for(*finer, accuracy).most_unknowns)
        break;
      pairs = find_eigenpairs(pairs.modes.carried_to(finer), count);
    }
    try {
      if (!pairs.values.empty())
        pairs = context.workshop.assessor.assess(pairs);
    } catch (...) {
      pairs.advice = "The accuracy of the eigenvalues could not be checked: " +
                     tolerable_cause(start.state.u.ranks()) + ".";
      context.workshop.assessor.richer = {};
    }

    Found found{pairs.values, pairs.errors, {}, pairs.advice};
    JobRecord record;
    for (std::size_t k = 0; k < pairs.values.size(); ++k) {
      Snapshot mode{pairs.modes.problem, pairs.modes.state, {}};
      const Vector &v = pairs.modes.vectors[k];
      mode.state.u = (mode.problem->signature(v)[0] < 0 ? -1 : 1) * v;
      record.stored.push_back(concat(context.label, "eigenfunction-", k + 1));
      found.modes.push_back(context.workshop.record(
          {{Role::solution, mode, k, {}}, std::nullopt, "", ""}, record.stored.back()));
    }
    record.bytes = pack(found);
    return record;
  }

  unsigned count;
};

const TaskRegistration eigenvalues(
    "eigenvalues",
    [](ParameterFile &file) {
      file.declare("Eigenvalues/Count", "6",
                   "With Task = stability, how many of the rightmost eigenvalues. With Task = "
                   "eigenvalues, how many of the lowest of -div(Diffusion grad) + Absorption. An "
                   "Absorption that depends on u counts with its value at the initial value, and "
                   "such a Neumann flux with its derivative there.");
    },
    [](ParameterFile &file, Equation &equation) {
      return std::make_unique<EigenvalueTask>(file, equation);
    });
} // namespace
} // namespace furca

// Declares and reads the keys of the subsection Study, and starts the study.

#include "course.h"

#include <furca/base/text.h>

namespace furca
{
namespace
{
unsigned read_degree(const Entry &item, const ParameterFile &file, const Model &model)
{
  const unsigned degree = item.integer(1, 8);
  if (file.get("Discretization/Element").is("Hermite"))
    item.fail("Hermite elements are cubic; leave this key out, or use Lagrange");
  for (unsigned f = 0; f < model.fields.size(); ++f)
    if (const unsigned deficit = model.fields[f].degree_deficit; degree <= deficit)
      item.fail(concat("the field ", model.variables.field_names()[f], " has ",
                       count_of(deficit, "degree"),
                       " less than the others, so the lowest degree here is ", deficit + 1));
  return degree;
}
} // namespace

void Study::declare(ParameterFile &file)
{
  file.declare("Study/Levels", "0",
               "Repeat the task on this many meshes, each one refinement finer; 0 for no study. An "
               "adaptive level has up to as many unknowns as the uniform one.");
  file.declare("Study/Strategies", "",
               "Any of 'uniform, graded, adaptive'. Empty means Mesh/Strategy.");
  file.declare("Study/Degrees", "",
               "As in '1, 2, 3'; each runs with each strategy. Empty means Discretization/Degree.");
  file.declare(
      "Study/Quantity", "automatic",
      "'eigenvalue N'; 'fold N', 'branch N' or 'hopf N' (the parameter at the Nth such "
      "point); or a column of solutions.csv, with a row's number or else from the row with "
      "the largest amplitude (the last, in an evolution). Without an Exact solution, "
      "error_l2, error_h1 and error_max are against a much richer solution. Several, "
      "parted by ';', share their runs.");
  file.declare(
      "Study/Reference", "",
      "Each quantity's exact value, parted by ';'. Without it, or for 'automatic', the task "
      "is solved once more in a much richer space.");
}

std::optional<Study> Study::read(const ParameterFile &file, const Task &task,
                                 const Equation &equation, const OutputSettings &output)
{
  Study study;
  study.n_levels = file.get("Study/Levels").integer(0, 40);
  if (study.n_levels == 0)
    return std::nullopt;
  for (const Entry &item : file.get("Study/Strategies").split(',')) {
    if (contains(study.strategies, read_strategy(item)))
      item.fail("'" + item.text() + "' is listed twice");
    study.strategies.push_back(read_strategy(item));
  }
  if (study.strategies.empty())
    study.strategies = {read_strategy(file.get("Mesh/Strategy"))};

  // Without a file, the dimension has no bearing on the names beyond fitting the diffusion.
  const Model model =
      true_model(equation, equation.typed ? equation.typed->variables.dim()
                                          : std::lround(std::sqrt(equation.diffusion.size())));
  for (const Entry &item : file.get("Study/Degrees").split(',')) {
    if (contains(study.degrees, read_degree(item, file, model)))
      item.fail("'" + item.text() + "' is listed twice");
    study.degrees.push_back(read_degree(item, file, model));
  }
  std::sort(study.degrees.begin(), study.degrees.end());
  study.quantities =
      std::make_shared<std::vector<StudyQuantity>>(StudyQuantity::read(file, task, model, output));
  return study;
}

bool Study::takes_differences() const
{
  return any_of(*quantities, std::mem_fn(&StudyQuantity::is_difference));
}

unsigned Study::finer_degree(const Domain &domain, const Method &method) const
{
  return none_of(*quantities, std::mem_fn(&StudyQuantity::needs_reference))
             ? 0
             : degree_of_reference(domain, degrees.empty() ? method.degree : degrees.back(),
                                   takes_differences() || quantities->front().has_time, false);
}

void Study::run(const MeshPlan &first, const Domain &domain, const Method &method,
                const Runner &runner, JobBoard &board, Results &results) const
{
  const std::vector<MeshPlan> plans = first_plans.empty() ? std::vector{first} : first_plans;
  StudyCourse course(*this, *quantities, domain, method, runner, board, results);
  for (const MeshPlan &plan : plans)
    course.run_levels(plan, &plan == &plans.back());
  course.take_errors(plans.back());
}
} // namespace furca

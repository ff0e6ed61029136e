// Adds the task that finds one solution and lists the rightmost eigenvalues of its linearisation.

#include "accuracy/space_sequence.h"
#include "base/memory_limit.h"
#include "base/ranges.h"
#include "stability/modes.h"
#include "tasks/start/first_solution.h"
#include "tasks/store/growth_rates.h"

#include <furca/base/error.h>
#include <furca/base/text.h>
#include <furca/continuation/relocate.h>
#include <furca/tasks/task.h>

#include <algorithm>

namespace furca
{
namespace
{
struct Found {
  Description solution;
  std::vector<double> growth_rates, frequencies, errors;
  std::vector<Description> modes;
  std::string advice, failure;

  void serialize(Archive &archive)
  {
    archive(solution, growth_rates, frequencies, errors, modes, advice, failure);
  }
};

class StabilityTask : public Task
{
public:
  StabilityTask(const ParameterFile &file, const Equation &equation)
      : first(file), count(file.get("Eigenvalues/Count").integer(1, 200))
  {
    require_dynamics(file, equation);
    tables = {Table::solutions, Table::spectrum};
  }

  void run(Context &context) const override
  {
    const auto found = unpack<Found>(
        run_job(context.board, context.label + "stability", [&] { return find(context); }));
    context.results.add_solution(0, found.solution);
    for (std::size_t k = 0; k < found.modes.size(); ++k)
      context.results.add_growth_rate(
          {found.growth_rates[k],
           k < found.errors.size() ? std::optional(found.errors[k]) : std::nullopt,
           found.modes[k].stored, found.frequencies[k]});
    if (!found.advice.empty())
      context.results.warn(found.advice);
    if (!found.failure.empty())
      throw ComputationError(found.failure);
  }

private:
  /// Each eigenvalue is compared with the nearest one in the richer spaces.
  std::vector<double> errors_of(const std::vector<Complex> &values, const Finding &solution,
                                Snapshot modes, RicherSpaces &richer,
                                Look first_look = Look::glance) const
  {
    // The eigensolver leaves this share of the eigenvalues' sizes.
    constexpr double accuracy_of_spectrum = 1e-9;
    // The changes of a complex number, added up, converge as a real number would.
    std::vector<std::vector<double>> travelled(values.size(), {0});
    std::vector<Complex> last = values;
    std::optional<Finding> again = solution;
    SpaceSequence sequence(solution.snapshot, richer);
    const bool is_found = sequence.solve_again([&](const auto &space) -> std::optional<State> {
      again = relocate(*again, space);
      if (!again)
        return std::nullopt;
      // The first richer space is searched for modes that have moved ahead, and the next only
      // follows them.
      modes = modes.carried_to(space);
      modes.state = again->snapshot.state;
      const std::vector<Complex> others =
          rightmost_eigenvalues(modes, count + 2,
                                sequence.solutions.size() == 1 ? first_look : Look::follow)
              .values;
      if (others.empty())
        return std::nullopt;
      for (std::size_t k = 0; k < values.size(); ++k) {
        const Complex nearest =
            *lowest_by(others, [&](Complex other) { return std::abs(other - last[k]); });
        travelled[k].push_back(
            travelled[k].back() +
            std::max(std::abs(nearest - last[k]),
                     k < others.size() ? std::abs(others[k].real() - last[k].real()) : 0));
        last[k] = nearest;
      }
      return again->snapshot.state;
    });
    if (!is_found)
      return {};
    const double unseen = sequence.unseen_share();
    std::vector<double> errors;
    for (std::size_t k = 0; k < values.size(); ++k) {
      const double size = std::abs(values[k]),
                   noise = accuracy_of_spectrum * (size + std::abs(values.back()));
      errors.push_back(sequence.error_of(travelled[k], noise) + unseen * size);
    }
    return errors;
  }

  /// Returns why the eigenvalues do not meet an adaptive run's tolerance, if they do not.
  std::string adapt_to_spectrum(Assessor &assessor, Assessment &assessment) const
  {
    Snapshot solution{assessment.finding.snapshot.problem, assessment.finding.snapshot.state, {}};
    std::vector<Complex> values;
    const auto find_modes = [&](Snapshot &one) {
      values = rightmost_eigenvalues(one, count + 1).values;
      values.resize(std::min<std::size_t>(values.size(), count));
    };
    const auto relative_error = [&](const Snapshot &one) -> double {
      const std::vector<double> errors =
          errors_of(values, {Role::solution, {one.problem, one.state, {}}},
                    {one.problem, one.state, {}}, assessor.richer);
      double size = 0;
      for (const Complex &value : values)
        size = std::max(size, std::abs(value));
      return errors.empty() ? 1 : *std::max_element(errors.begin(), errors.end()) / size;
    };
    std::string stopped;
    try {
      stopped = assessor.refine_for_modes(solution, find_modes, relative_error);
    } catch (const NumericalError &error) {
      stopped = error.what();
    }
    if (solution.problem != assessment.finding.snapshot.problem)
      assessment = assessor.assess({Role::solution, {solution.problem, solution.state, {}}});
    return stopped;
  }

  JobRecord find(Context &context) const
  {
    FiniteElementStore &store = context.workshop;
    const std::string name = context.label + "solution";
    Assessment assessment = store.assessor.assess(
        {Role::solution, first.to_be_judged(context, context.label + "stability")});
    const std::string stopped = adapt_to_spectrum(store.assessor, assessment);
    Found found{store.record(assessment, name)};
    if (!stopped.empty())
      found.advice = "The eigenvalues do not meet Mesh/Tolerance: " + stopped + ".";
    JobRecord record{true, "", {name}};
    Snapshot solution{assessment.finding.snapshot.problem, assessment.finding.snapshot.state, {}};
    std::vector<Complex> values;
    try {
      const Rightmost rightmost = rightmost_eigenvalues(solution, count + 1);
      values = rightmost.values;
      values.resize(std::min<std::size_t>(
          values.size(), count + (values.size() > count && values[count].imag() < 0 ? 1 : 0)));
      if (rightmost.n_left_out > 0)
        found.advice =
            concat("The list leaves out ", count_of(rightmost.n_left_out, "unstable eigenvalue"),
                   " whose modes change sign from node to node, and so belong to the mesh. It may "
                   "lack true ones too. Try a finer mesh or a higher degree.");
      else if (values.size() < count)
        found.advice = concat("This mesh has only ", count_of(values.size(), "eigenvalue"), ".");
      if (store.assessor.settings.estimates && !values.empty()) {
        found.errors = errors_of(values, assessment.finding, solution, store.assessor.richer,
                                 rightmost.n_left_out > 0 ? Look::follow : Look::glance);
        if (found.errors.empty() && found.advice.empty())
          found.advice = "The eigenvalues have no estimates, since the solution is not found again "
                         "in a richer space.";
      }
    } catch (...) {
      found.failure =
          concat("the spectrum of the solution ", values.empty() ? "is" : "has its estimates",
                 " left out, since ", tolerable_cause(solution.state.u.ranks()));
    }
    for (std::size_t k = 0; k < values.size(); ++k) {
      found.growth_rates.push_back(values[k].real());
      found.frequencies.push_back(values[k].imag());
      record.stored.push_back(concat(context.label, "eigenfunction-", k + 1));
      found.modes.push_back(store.record_mode(
          {solution.problem, {solution.vectors[k], solution.state.parameters, 0}, {}},
          record.stored.back()));
      // An eigenvalue near 0 counts against a share of the others. A study has its own table of
      // errors.
      constexpr double share_of_last_eigenvalue = 0.05;
      if (k < found.errors.size() && found.advice.empty() &&
          !store.assessor.settings.estimates_all &&
          found.errors[k] >
              converged_share *
                  std::max(std::abs(values[k]), share_of_last_eigenvalue * std::abs(values.back())))
        found.advice = advice_on_eigenvalue(k);
    }
    if (!values.empty() && assessment.lacks_growth_rate.empty())
      add_eigenvalue(store.problem->model(), values[0], found.solution);
    record.bytes = pack(found);
    return record;
  }

  FirstSolution first;
  unsigned count;
};

const TaskRegistration stability(
    "stability", [](ParameterFile &) {},
    [](ParameterFile &file, Equation &equation) {
      return std::make_unique<StabilityTask>(file, equation);
    });
} // namespace
} // namespace furca

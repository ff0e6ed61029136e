// Adds the task that searches for many solutions.

#include "base/ranges.h"
#include "discretization/measures/model_symmetries.h"
#include "model/analysis/sizes.h"
#include "model/analysis/views.h"
#include "tasks/start/first_solution.h"
#include "tasks/store/image_description.h"

#include <furca/base/error.h>
#include <furca/continuation/switching.h>
#include <furca/search/search.h>

namespace furca
{
namespace
{
class FiniteElementSearchSpace : public SearchSpace
{
public:
  explicit FiniteElementSearchSpace(Context &context)
      : store(context.workshop), assessor(store.assessor)
  {
    DiscreteProblem &problem = *context.workshop.problem;
    const State &start = context.start.state;
    const double unit =
        problem.linearize(start) ? nonlinear_scale(problem, start, problem.generic_vector(0)) : 1;
    const auto about = [&](double level) {
      return find_symmetries(problem.mesh->domain, problem.model(), start.parameters, level, unit);
    };
    symmetries = about(0);

    // The equation may be odd about the level of its data rather than about 0.
    const auto [low, high] =
        data_range(scalar_views(problem.model(), *problem.mesh->domain)[0], *problem.mesh->domain);
    if (low + high != 0)
      if (std::vector<Symmetry> others = about((low + high) / 2);
          others.size() > symmetries.size()) {
        symmetries = std::move(others);
        centre = (low + high) / 2;
      }
  }

  std::shared_ptr<Problem> twin(const Snapshot &snapshot) override
  {
    const DiscreteProblem &problem = discrete(snapshot);
    if (!copy || copy->mesh != problem.mesh)
      copy = problem.on(problem.mesh);
    return copy;
  }

  Eigenpairs suited(Eigenpairs pairs) override
  {
    if (!(assessor.settings.adaptive || assessor.settings.is_automatic) || pairs.values.empty())
      return pairs;
    // Solutions are more peaked than eigenfunctions, and each is refined on its own afterwards.
    AccuracySettings rough = assessor.settings;
    rough.estimates = false;
    rough.tolerance = 1e-4;
    rough.budget /= 4;
    return Assessor(rough).assess(std::move(pairs));
  }

  std::vector<Image> images(const Snapshot &snapshot) override
  {
    DiscreteProblem &problem = discrete(snapshot);
    const Vector level = problem.interpolate(centre, snapshot.state);
    return mapped(symmetries, [&](const Symmetry &symmetry) {
      return Image{!symmetry.moves_points() ? "sign"
                   : symmetry.sign > 0      ? "mirror"
                                            : "sign and mirror",
                   level + symmetry.apply(problem, snapshot.state.u - level)};
    });
  }

  std::pair<std::vector<double>, double> fingerprint(const Snapshot &snapshot) override
  {
    DiscreteProblem &problem = discrete(snapshot);
    const Vector u = problem.centred(snapshot.state.u);
    const double length = problem.length(u);
    // A signature is the same for all shifts and phases already.
    const bool rotates =
        problem.mesh->domain->is_rotationally_symmetric && !problem.symmetry_loads(u).empty();
    if (!rotates || length == 0) {
      std::vector<double> numbers = !rotates ? problem.signature(u) : std::vector<double>(16);
      numbers.push_back(length);
      return {numbers, 1e-6};
    }
    // Moments that no rotation changes. A mesh makes them differ a little with the angle.
    std::vector<double> numbers;
    const State scaled_state{(1 / length) * u, snapshot.state.parameters, 0};
    const Vector load = problem.mass_times(u);
    const double volume = u.dot(load) / (length * length);
    for (const char *power : {"1", "u", "u^2", "u^3"})
      for (const char *weight : {"1", "cos(3*r)", "cos(6*r)", "cos(9*r)"}) {
        const Expression moment =
            Expression::parse(std::string(power) + "*" + weight, variable_names({}));
        numbers.push_back(0.1 * problem.interpolate(moment, scaled_state).dot(load) / volume);
      }
    numbers.push_back(length);
    return {numbers, 3e-3};
  }

  std::optional<Description> describe_image(const Description &original, const Snapshot &image,
                                            const std::string &name) override
  {
    return furca::describe_image(store, symmetries, centre, original, image, name);
  }

private:
  FiniteElementStore &store;
  Assessor &assessor;
  std::vector<Symmetry> symmetries;
  /// The value of u that a change of sign leaves alone.
  double centre = 0;
  std::shared_ptr<DiscreteProblem> copy;
};

class SearchTask : public Task
{
public:
  explicit SearchTask(const ParameterFile &file) : first(file)
  {
    tables = {Table::solutions};
    has_parallel_jobs = has_images = true;
    const std::string method =
        file.get("Search/Method").choice({"automatic", "search-extension", "deflation"});
    settings.extension = method != "deflation";
    settings.shifted_branches = settings.pulls = method == "automatic";
    settings.deflation = method != "search-extension";
    settings.n_eigenfunctions = file.get("Search/Eigenfunctions").integer(1, 500);
    settings.maximum_solutions = file.get("Search/Maximum solutions").integer(1, 1000000);
  }

  void run(Context &context) const override
  {
    FiniteElementSearchSpace space(context);
    const auto find_centre = [&] {
      std::string reason;
      const std::optional<DiscreteSnapshot> solution =
          first.find(carried(context.start, context.workshop.problem), reason);
      Snapshot centre = solution ? Snapshot(*solution) : context.start;
      if (!centre.problem->impose_data(centre.state))
        throw NumericalError("the boundary values are undefined somewhere");
      return std::pair(centre, solution.has_value());
    };
    search_solutions(context.workshop, context.board, context.results, space, settings, find_centre,
                     context.label);
  }

private:
  FirstSolution first;
  SearchSettings settings;
};

void declare(ParameterFile &file)
{
  file.declare("Search/Method", "automatic",
               "search-extension (Xie and Chen's), deflation, or automatic: both, the branch in an "
               "added mu u term from each eigenvalue, the branches in an added load, and the "
               "descent from each saddle.");
  file.declare("Search/Eigenfunctions", "6",
               "Start from this many of the lowest, and the rest of the last one's eigenspace.");
  file.declare("Search/Maximum solutions", "100",
               "Report at most this many, images included: the first solution, and the lowest of "
               "the others that are found.");
}

const TaskRegistration search("search", declare, [](ParameterFile &file, Equation &equation) {
  require_dynamics(file, equation);
  return std::make_unique<SearchTask>(file);
});
} // namespace
} // namespace furca

// Compares each cell's indicated error with its goal, and changes the mesh seldom and by much.

#include "fitting.h"

#include "base/ranges.h"
#include "discretization/finite_element_problem.h"

#include <furca/base/log.h>
#include <furca/base/text.h>

#include <cmath>

namespace furca
{
namespace
{
struct FittingOptions {
  /// If one cell misses its goal, all are split that are within this share of theirs.
  double margin = 0.15;
  /// That share where unknowns are costly.
  double lean_margin = 0.5;
  /// If this share of the cells is to be split, all are.
  double most_cells = 0.6;
  /// A mesh that meets its goal is changed only if this share of its cells can be joined.
  double many_joined = 0.7;
  /// Cells at a jump of a field are split down to this level.
  unsigned level_at_jump = 10;
  /// The goal for a critical eigenvalue is this power of the state's, or at most the next number.
  /// That leaves the special points more accurate than the rows.
  double power_for_eigenvalues = 4.0 / 3, loosest_eigenvalue = 2e-3;
  /// An eigenvalue below this size may reach zero within a step or two.
  double critical_eigenvalue = 0.5;
  /// An eigenvalue that need only keep its sign may be off by this share of itself.
  double sign_keeping_share = 0.5;
  /// Where accuracy is costly, a stable mode counts only once its eigenvalue is below this.
  double nearly_unstable = 0.1;
};
constexpr FittingOptions fitting;

/// The roots of the cells' parts in the error of a mode's eigenvalue, scaled so that the largest is
/// the root of the whole error.
std::vector<double> errors_of_eigenvalue(FiniteElementProblem &problem, const Vector &mode)
{
  if (problem.is_in_continuous_spectrum(mode))
    return std::vector<double>(problem.mesh->keys.size());
  const std::vector<double> parts = problem.error_energies(mode);
  const Communicator &ranks = problem.mesh->ranks;
  const double whole = Indicators{parts, ranks}.total() / mode.dot(problem.weighted(mode)),
               largest = largest_of(parts, ranks);
  return mapped(
      parts, [&](const double part) { return part > 0 ? std::sqrt(whole * part / largest) : 0; });
}

/// What the cheap indicator shows in each cell, for a state and for each of its vectors.
struct CellErrors {
  std::vector<double> of_state;
  std::vector<std::vector<double>> of_vectors;
  std::vector<bool> lacks_waves;
  /// See gain_of_source(). It counts where the goal leaves no margin for it.
  double gain;
  /// No eigenvalue need have a smaller error than this.
  double least_of_eigenvalue;

  /// Each cell's largest error over its goal.
  std::vector<double> excesses(double goal, const Wanted &wanted) const
  {
    std::vector<double> result = scaled(std::max(1 / goal, gain / resolving_goal), of_state);
    for (std::size_t k = 0; k < of_vectors.size(); ++k) {
      if (goal >= resolving_goal && k < wanted.eigenvalues.size() &&
          wanted.eigenvalues[k] > fitting.nearly_unstable)
        continue;
      double allowed =
          std::min(std::pow(goal, fitting.power_for_eigenvalues), fitting.loosest_eigenvalue);
      if (const double size = k < wanted.eigenvalues.size() ? std::abs(wanted.eigenvalues[k]) : 0;
          size > fitting.critical_eigenvalue || goal >= resolving_goal)
        allowed = std::max(allowed, fitting.sign_keeping_share * std::min(size, 1.0));
      allowed = std::sqrt(std::max(allowed, least_of_eigenvalue));
      for (std::size_t cell = 0; cell < result.size(); ++cell)
        result[cell] = std::max(result[cell], of_vectors[k][cell] / allowed);
    }
    for (std::size_t cell = 0; cell < lacks_waves.size(); ++cell)
      result[cell] = std::max(result[cell], lacks_waves[cell] ? 2.0 : 0.0);
    return result;
  }
};

/// About the unknowns once every cell is split. In 3D so many nodes of a small mesh lie on the
/// boundary, where they multiply more slowly, that it is taken for a cube.
double size_when_split(const FiniteElementProblem &problem)
{
  const unsigned dim = problem.mesh->kind().dim;
  const double n_fields = problem.model().fields.size();
  return dim < 3 ? problem.n_unknowns() * std::exp2(dim)
                 : n_fields * std::pow(2 * std::cbrt(problem.n_unknowns() / n_fields) - 1, 3);
}

/// The marks that bring all cells within their goals; empty if the mesh will do, or if it would
/// have over `budget` unknowns.
std::optional<std::vector<Mark>> marks_within(const FiniteElementProblem &problem,
                                              const std::vector<double> &excesses, double margin,
                                              double budget, const Effort &effort,
                                              const Wanted &wanted)
{
  const Mesh &mesh = *problem.mesh;
  const unsigned dim = mesh.kind().dim;
  const double finest = std::min<double>(wanted.finest_level, Mesh::deepest_level(dim));
  // Joining cells multiplies their error by 2^(degree + 1), and must leave it clear of the margin.
  const double harmless = fitting.margin * std::exp2(-2.0 - problem.method.degree);
  std::vector<Mark> marks(excesses.size(), Mark::keep);
  std::array<double, 3> counts{};
  auto &[n_missing, n_split, n_joined] = counts;
  for (std::size_t cell = 0; cell < marks.size(); ++cell)
    if (const unsigned level = mesh.keys[cell].level; excesses[cell] > margin && level < finest) {
      marks[cell] = Mark::refine;
      n_missing += excesses[cell] > 1 ? 1 : 0;
      ++n_split;
    } else if (excesses[cell] < harmless && level > mesh.lowest_level &&
               std::isinf(wanted.finest_level)) {
      marks[cell] = Mark::coarsen;
      ++n_joined;
    }
  mesh.ranks.sum(counts.data(), counts.size());
  const double n_cells = mesh.n_global_cells, n_children = 1U << dim;
  if (n_missing == 0) {
    std::replace(marks.begin(), marks.end(), Mark::refine, Mark::keep);
    return n_joined > fitting.many_joined * n_cells ? std::optional(marks) : std::nullopt;
  }

  // Only a uniform mesh has the shifts of a periodic domain, and tetrahedra have no other.
  const double uniform_size = size_when_split(problem);
  const bool is_uniform_wanted = mesh.is_uniform() && (uniform_size <= effort.uniform_unknowns ||
                                                       n_split > fitting.most_cells * n_cells ||
                                                       !mesh.domain->periodic_axes().empty());
  if (is_uniform_wanted && uniform_size <= budget)
    return std::vector(marks.size(), Mark::refine);
  const double size = mesh.kind().simplex && dim == 3
                          ? uniform_size
                          : std::min(uniform_size, problem.n_unknowns() *
                                                       (1 + (n_children - 1) * n_split / n_cells));
  return size <= budget ? std::optional(marks) : std::nullopt;
}

/// The marks for the goal while that is cheap, and else those that resolve the functions.
std::optional<std::vector<Mark>> marks_for(const FiniteElementProblem &problem,
                                           const CellErrors &errors, const Effort &effort,
                                           Wanted wanted)
{
  const std::vector<double> excesses = errors.excesses(effort.goal, wanted);
  if (std::optional<std::vector<Mark>> marks =
          marks_within(problem, excesses, fitting.margin, effort.cheap_unknowns, effort, wanted);
      marks || largest_of(excesses, problem.mesh->ranks) <= 1)
    return marks;
  // Cells that meet only the looser goal are not joined, since the other would split them again.
  if (problem.n_unknowns() < effort.most_unknowns / 2)
    wanted.finest_level = std::min<double>(wanted.finest_level, Mesh::deepest_level(1));
  return marks_within(problem, errors.excesses(resolving_goal, wanted), fitting.lean_margin,
                      effort.most_unknowns, effort, wanted);
}

/// The cells that a domain comes with may be too many for a high degree, so the degree starts low
/// and rises before any cell is split.
bool needs_higher_degree(const FiniteElementProblem &problem, const CellErrors &errors,
                         const Effort &effort, const Wanted &wanted)
{
  const Mesh &mesh = *problem.mesh;
  if (problem.method.degree >= effort.degree || mesh.highest_level > 0 ||
      !RicherSpaces::raises_degree(mesh))
    return false;
  const auto misses = [&](double goal) {
    return largest_of(errors.excesses(goal, wanted), mesh.ranks) > 1;
  };
  const double size = RicherSpaces::size_of(problem, 1);
  if (size <= effort.cheap_unknowns)
    return misses(effort.goal);
  // At a singular corner, small cells gain more than a high degree does.
  return size <= effort.most_unknowns / 2 && misses(resolving_goal) &&
         all_of(problem.model().fields, [&](const FieldEquation &field) {
           return mesh.domain->singular_points(field.dirichlet_parts()).empty();
         });
}
} // namespace

Effort effort_for(const DiscreteProblem &problem, const AccuracySettings &settings)
{
  // The indicator meets the solvers' errors below this.
  constexpr double least_goal = 1e-10, slack_of_rows = 10;
  // Four digits are worth refining a small mesh for, at any degree.
  constexpr double loosest_tolerance = 1e-4;
  Effort effort = effort_for(problem.mesh->kind().dim, problem.model().fields.size());
  // The digits that a high degree gives cheaply would cost a low one many refinements.
  if (const double share = 1.0 * (problem.method.degree + 1) / (effort.degree + 1); share < 1) {
    effort.goal = std::min(std::pow(effort.goal, share), resolving_goal);
    effort.tolerance = std::min(std::pow(effort.tolerance, share), loosest_tolerance);
  }
  if (settings.budget > 0)
    effort.most_unknowns = settings.budget;
  if (settings.adaptive) {
    effort.is_asked_for = true;
    effort.tolerance = settings.tolerance;
    effort.goal = std::clamp(slack_of_rows * settings.tolerance, least_goal, resolving_goal);
    effort.cheap_unknowns = effort.most_unknowns;
  }
  effort.cheap_unknowns = std::min(effort.cheap_unknowns, effort.most_unknowns);
  return effort;
}

std::shared_ptr<DiscreteProblem> fitted_space(const Snapshot &snapshot, const Effort &effort,
                                              Wanted wanted)
{
  FiniteElementProblem *problem = finite_elements(*snapshot.problem);
  if (problem == nullptr)
    return nullptr;
  // No mesh resolves a field that jumps where its diffusion ends. On a line, small cells at least
  // keep the error from spreading.
  if (problem->partly_diffusing_field(snapshot.state))
    wanted.finest_level = problem->mesh->kind().dim == 1 ? fitting.level_at_jump : 0;
  const double amplitude = problem->amplitude(snapshot.state.u);
  CellErrors errors{
      scaled(amplitude < wanted.least_amplitude ? amplitude / wanted.least_amplitude : 1,
             problem->relative_errors(problem->centred(snapshot.state.u), wanted.is_in_time)),
      mapped(snapshot.vectors, [&](const Vector &v) { return errors_of_eigenvalue(*problem, v); }),
      wanted.has_growing_waves ? problem->cells_without_growing_waves() : std::vector<bool>(),
      wanted.has_growing_waves ? gain_of_source(*problem) : 1,
      effort.is_asked_for ? effort.goal : 0};

  const auto better_space = [&]() -> std::shared_ptr<DiscreteProblem> {
    if (needs_higher_degree(*problem, errors, effort, wanted))
      return problem->with(problem->method.plain(problem->method.degree + 1));
    const std::optional<std::vector<Mark>> marks = marks_for(*problem, errors, effort, wanted);
    const std::shared_ptr<const Mesh> mesh = marks ? problem->mesh->adapted(*marks) : problem->mesh;
    return mesh->ranks.all(mesh->keys == problem->mesh->keys) ? nullptr : problem->on(mesh);
  };
  std::shared_ptr<DiscreteProblem> fitted = better_space();
  const double error = largest_of(errors.of_state, problem->mesh->ranks);
  if (fitted && error > 0 && is_noise(*problem, snapshot.state)) {
    errors.of_state.assign(errors.of_state.size(), 0);
    fitted = better_space();
  }
  if (!fitted)
    return nullptr;
  logging::progress(concat("a new space of ", fitted->n_unknowns(), " unknowns of degree ",
                           fitted->method.degree, "; the state's indicated error was ",
                           rounded_text(error, 2)));
  return fitted;
}
} // namespace furca

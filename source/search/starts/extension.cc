// Follows a solution of the reduced system to one of the whole problem.

#include "extension.h"

#include <furca/continuation/follow.h>
#include <furca/nonlinear/homotopy.h>
#include <furca/nonlinear/newton.h>
#include <furca/nonlinear/stability.h>
#include <furca/search/reduced_system.h>

#include <algorithm>
#include <cmath>

namespace furca
{
namespace
{
std::optional<State> corrected(const std::shared_ptr<Problem> &problem,
                               const std::optional<State> &end)
{
  if (!end)
    return std::nullopt;
  State state = Homotopy::reduced(*end);
  TrialProblem trial(problem);
  return newton_correct(trial, state) ? std::optional(state) : std::nullopt;
}

std::optional<State> newton_homotopy(const Snapshot &modes, const State &start, Problem &twin)
{
  if (!twin.linearize(start))
    return std::nullopt;
  const Path path{std::make_shared<NewtonHomotopy>(modes.problem, twin, start.u),
                  static_cast<unsigned>(start.parameters.size()),
                  {twin.magnitude(start.u), 1},
                  count_broken_symmetries(twin, start.u)};
  return corrected(modes.problem,
                   follow_to(path, Homotopy::extended(start, 0), {start.u.zeros_like(), 1}, 1, 50));
}
} // namespace

bool RootImages::is_image_of_earlier(unsigned k)
{
  // Roots are found to six digits.
  constexpr double accuracy_of_roots = 1e-5;
  while (answers.size() <= k) {
    Snapshot start{modes.problem, modes.state, {}};
    add_combination(start.state.u, 1, modes.vectors, roots[answers.size()]);
    const Candidate own = identify(space, start);
    answers.push_back(std::any_of(images.begin(), images.end(), [&](const Candidate &image) {
      return own.is(image, unit_of_u, accuracy_of_roots);
    }));
    if (answers.back())
      continue;
    for (SearchSpace::Image &image : space.images(start)) {
      start.state.u = std::move(image.u);
      images.push_back(identify(space, start));
    }
  }
  return answers[k];
}

std::vector<State> extend(const Snapshot &modes, const Root &root, SearchSpace &space)
{
  Problem &problem = *modes.problem;
  const ReducedSystem all(problem, modes.state, modes.vectors);
  const std::shared_ptr<Problem> twin = space.twin(modes);
  const State start = all.state_at(root);
  std::vector<State> found;
  if (std::optional<State> solution = newton_homotopy(modes, start, *twin)) {
    found.push_back(std::move(*solution));
    if (problem.length(found[0].u - start.u) < 0.5 * problem.length(start.u - modes.state.u))
      return found;
  }
  const std::optional<Root> enlarged = all.root_from(root);
  if (enlarged && distance(*enlarged, root) > 1e-3 * norm(root))
    if (std::optional<State> solution = newton_homotopy(modes, all.state_at(*enlarged), *twin))
      found.push_back(std::move(*solution));
  return found;
}

std::optional<State> follow_shifted_branch(const Snapshot &modes, const Root &root)
{
  Problem &problem = *modes.problem;
  const Vector mode = combination(modes.vectors, root), mass = problem.mass_times(mode);
  if (!problem.linearize(modes.state))
    return std::nullopt;
  const double eigenvalue = mode.dot(problem.jacobian_times(mode)) / mode.dot(mass);

  // Far enough out that a mesh's splitting of the eigenvalue no longer matters.
  State start = modes.state;
  Vector residual = mode;
  double shift = 0, share = 0.5;
  for (; share > 1e-3; share /= 1.4) {
    start.u = modes.state.u + share * mode;
    shift = problem.residual(start, residual) ? mode.dot(residual) / (share * mode.dot(mass)) : NAN;
    if (std::abs(shift - eigenvalue) < 0.05 * std::abs(eigenvalue))
      break;
  }
  if (!std::isfinite(shift) || !problem.linearize(start))
    return std::nullopt;
  const Path path{std::make_shared<ShiftHomotopy>(modes.problem, modes.state.u),
                  static_cast<unsigned>(start.parameters.size()),
                  {problem.length(mode), std::abs(eigenvalue)},
                  count_broken_symmetries(problem, start.u)};
  return corrected(modes.problem, follow_to(path, Homotopy::extended(start, shift), {mode, 0}, 0));
}
} // namespace furca

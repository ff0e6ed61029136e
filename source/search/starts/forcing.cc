// Reaches distant solutions by forcing the problem and letting the force return to 0.

#include "forcing.h"

#include "base/ranges.h"
#include "stability/thresholds.h"

#include <furca/continuation/follow.h>
#include <furca/continuation/switching.h>
#include <furca/nonlinear/homotopy.h>
#include <furca/nonlinear/newton.h>

#include <cmath>

namespace furca
{
namespace
{
/// A high power of a function is a peak at its extreme.
Vector peak_of(Vector v)
{
  constexpr double power = 40;
  const double height = v.max_norm();
  for (std::size_t i = 0; i < v.size(); ++i)
    v[i] = std::pow(std::abs(v[i]) / height, power);
  return v;
}

bool slides(const Spectrum &spectrum)
{
  return any_of(spectrum.values, [](double mu) { return std::abs(mu) < pinned_eigenvalue; });
}
} // namespace

std::vector<Vector> central_pulls(const std::vector<Vector> &modes)
{
  std::vector<Vector> shapes{modes[0], peak_of(modes[0])};
  if (modes.size() > 2)
    shapes.push_back(peak_of(combination(modes, {1, 0.7, 0.5})));
  return shapes;
}

std::vector<Vector> soft_pulls(Problem &problem, const State &solution, unsigned highest_index)
{
  constexpr std::size_t count = 3;
  const Spectrum spectrum = stability_at(problem, solution).spectrum;
  std::vector<Vector> shapes;
  if (!slides(spectrum) && morse_index(spectrum.values) <= highest_index)
    for (const unsigned k : nearest_zero(spectrum.values, count))
      shapes.push_back(canonical_basis(problem, {spectrum.vectors[k]})[0]);
  return shapes;
}

bool can_afford_many_pulls(Problem &problem)
{
  constexpr double small_size = 5000;
  return problem.is_factorised() && problem.zero_vector().global_size() < small_size;
}

std::vector<State> pull(const std::shared_ptr<Problem> &problem, const State &solution,
                        const Vector &shape, Reach reach)
{
  const bool is_cheap = can_afford_many_pulls(*problem);
  const bool is_brief = reach == Reach::next_solution,
             keeps_sliding = reach == Reach::sliding_solutions;
  // A thin wall moves by less than its width in a step, and may have hundreds of widths to go.
  const unsigned most_steps = is_brief ? 40 : !is_cheap ? 120 : keeps_sliding ? 3000 : 300;
  const unsigned most_returns = is_brief ? 1 : is_cheap ? 4 : 2;

  // The load is scaled so that s = 1 takes u about to where the equation is nonlinear.
  const Vector load = problem->mass_times(problem->homogeneous(shape));
  if (!problem->linearize(solution))
    return {};
  const Vector response = problem->unweighted(load);
  const double unit = nonlinear_scale(*problem, solution, response);
  const double factor = unit / problem->length(response);
  const Path path{std::make_shared<ResidualHomotopy>(problem, -factor * load),
                  static_cast<unsigned>(solution.parameters.size()),
                  {unit, 1},
                  0};

  std::vector<State> found;
  unsigned n_returns = 0;
  TrialProblem trial(problem);
  follow_returns(path, Homotopy::extended(solution, 1), {response, 0}, most_steps,
                 [&](const State &crossing) {
                   State state = Homotopy::reduced(crossing);
                   if (!newton_correct(trial, state))
                     return ++n_returns < most_returns;
                   if (problem->length(state.u - solution.u) < 1e-5 * unit)
                     return false;
                   if (keeps_sliding || !slides(stability_at(trial, state).spectrum))
                     found.push_back(std::move(state));
                   return ++n_returns < most_returns;
                 });
  return found;
}
} // namespace furca

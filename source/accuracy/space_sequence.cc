// Solves for a result again in richer spaces, and extrapolates its error from the changes.

#include "space_sequence.h"

#include "base/assertion.h"
#include "tolerances.h"

#include <furca/base/text.h>
#include <furca/continuation/path.h>
#include <furca/discretization/unseen_data.h>

#include <algorithm>
#include <cmath>

namespace furca
{
double error_from(const std::vector<double> &values, const DiscreteProblem &problem)
{
  expect(values.size() >= 2, "an error is estimated from two values or more");
  const double first = values[1] - values[0];
  // At a corner, one degree more removes as little as a third of the error.
  constexpr double safety_of_one_change = 2;
  if (values.size() == 2)
    return safety_of_one_change * std::abs(first);
  const double second = values[2] - values[1], ratio = second / first;
  // Values that alternate leave at most half their last change, and mostly far less. Changes that
  // do not shrink get the same safety as a single one.
  constexpr double left_by_alternation = 0.25;
  if (!(ratio > 0 && ratio < 1))
    return std::abs(values[2] - values[0]) +
           std::abs(second) * (ratio < 0 ? left_by_alternation : safety_of_one_change);

  // At a singularity the error falls like resolution^-q, where the resolution is the degree or 1/h.
  // The q in this range that fits the ratio of the two changes says what is left after both.
  constexpr double lowest_order = 0.3, range_of_orders = 8, safety_of_rest = 1.3;
  const double degree = problem.method.degree;
  const auto error_at = [&](double level, double at) {
    return std::pow(!RicherSpaces::raises_degree(*problem.mesh) ? std::exp2(level)
                                                                : 1 + level / degree,
                    -(lowest_order + range_of_orders * at));
  };
  const auto misfit = [&](double at) {
    return (error_at(1, at) - error_at(2, at)) / (1 - error_at(1, at)) - ratio;
  };
  const double at = misfit(0) <= 0 ? 0 : misfit(1) >= 0 ? 1 : bisect(misfit);
  const double rest = error_at(2, at) / (error_at(1, at) - error_at(2, at));
  return std::abs(first) + std::abs(second) * (1 + std::max(1.0, safety_of_rest * rest));
}

bool affords_second_space(const DiscreteProblem &problem)
{
  return affords_space(RicherSpaces::size_of(problem, 2), problem.mesh->kind().dim);
}

SpaceSequence::SpaceSequence(const Snapshot &result, RicherSpaces &spaces, unsigned most_levels)
    : solutions{{spaces.of(result.problem, 0), result.state, {}}},
      n_levels(affords_second_space(own_problem()) ? most_levels : 1), richer(spaces)
{
}

bool SpaceSequence::solve_again(const Solver &solve)
{
  for (unsigned level = 1; level <= n_levels && solutions.size() == level; ++level) {
    richest = richer.reference(solutions.front(), level);
    if (std::optional<State> state = solve(richest.problem))
      solutions.push_back({richest.problem, std::move(*state), {}});
  }
  richer.release_large();
  return solutions.size() > n_levels;
}

double SpaceSequence::error_of(const std::vector<double> &values, double noise) const
{
  return std::max(error_from(values, own_problem()), noise);
}

double SpaceSequence::unseen_share() const
{
  return furca::unseen_share(*solutions.back().problem, solutions.back().state, false);
}

std::string advice_on_eigenvalue(std::size_t first_unresolved)
{
  return concat(
      "Eigenvalue ", first_unresolved + 1,
      " is the first whose estimated error is over 1%. Try a finer mesh or a higher degree.");
}
} // namespace furca

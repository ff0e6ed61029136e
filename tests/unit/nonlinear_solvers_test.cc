// Tests Newton's method and its relatives on small problems.

#include "small_problem.h"

#include <furca/evolution/stepper.h>
#include <furca/nonlinear/newton.h>
#include <furca/search/deflation.h>

#include <gtest/gtest.h>

#include <set>

namespace furca::test
{
namespace
{
TEST(Newton, ConvergesFromWhereFullStepsDiverge)
{
  const auto problem = scalar_problem([](Number u, Number p) { return std::atan(u - p); });
  State state{vector_of({50}), {2}};
  EXPECT_FALSE(newton_correct(*problem, state));
  EXPECT_EQ(state.u[0], 50);
  ASSERT_TRUE(solve_globally(*problem, state));
  EXPECT_NEAR(state.u[0], 2, 1e-9);
}

TEST(Newton, StaysWhereTheProblemIsDefined)
{
  const auto problem = scalar_problem([](Number u, Number p) { return std::log(u) - p; });
  State state{vector_of({10}), {-3}};
  ASSERT_TRUE(solve_globally(*problem, state));
  EXPECT_NEAR(state.u[0], std::exp(-3), 1e-10);
}

TEST(Newton, ExplainsAFailureAndKeepsTheStart)
{
  const auto problem = scalar_problem([](Number u, Number p) { return u * u + p; });
  State state{vector_of({0.7}), {1}};
  const SolveResult result = solve_globally(*problem, state);
  EXPECT_FALSE(result);
  EXPECT_NE(result.reason, "");
  EXPECT_EQ(state.u[0], 0.7);
}

TEST(Newton, ModifiedTakesFewerJacobians)
{
  const auto problem = scalar_problem([](Number u, Number p) { return u + u * u * u - p; });
  State full{vector_of({3}), {10}}, modified = full;
  SolveOptions options;
  options.reuse_jacobian = true;
  EXPECT_LT(solve_globally(*problem, modified, options).n_jacobians,
            solve_globally(*problem, full).n_jacobians);
  EXPECT_NEAR(full.u[0], 2, 1e-9);
  EXPECT_NEAR(modified.u[0], 2, 1e-9);
}

TEST(Deflation, FindsEachRootOnce)
{
  // Each unknown is -1, 0 or 1.
  Deflation deflation(
      std::make_shared<SmallProblem>(2, true, [](const Numbers &u, const Numbers &, double) {
        return Numbers{u[0] * (u[0] * u[0] - 1.0), u[1] * (u[1] * u[1] - 1.0)};
      }));
  deflation.add_known(vector_of({0, 0}));
  std::set<Reals> roots{{0, 0}};
  for (unsigned n = 0; n < 12; ++n)
    while (const std::optional<State> found = deflation.solve({generic_vector(2, n), {}})) {
      const Reals root{std::round(found->u[0]), std::round(found->u[1])};
      EXPECT_LT(distance(entries_of(found->u), root), 1e-8);
      ASSERT_TRUE(roots.insert(root).second);
    }
  EXPECT_EQ(roots.size(), 9U);
}

/// u' = -u^2 cos t, which u = 1 / (1 + sin t) solves.
std::shared_ptr<Problem> riccati()
{
  return std::make_shared<SmallProblem>(1, true, [](const Numbers &u, const Numbers &, double t) {
    return Numbers{u[0] * u[0] * std::cos(t)};
  });
}

double riccati_error(const State &state)
{
  return std::abs(state.u[0] - 1 / (1 + std::sin(state.time)));
}

/// The last state that the stepper reaches from u = 1.
State evolved(const std::shared_ptr<Problem> &problem, TimeStepper &stepper, double end)
{
  State state{vector_of({1}), {0}};
  while (state.time < end) {
    std::optional<State> next = stepper.advance(problem, state, end);
    if (!next)
      break;
    state = std::move(*next);
  }
  return state;
}

TEST(TimeSchemes, HaveTheirOrders)
{
  const auto problem = riccati();
  const auto error = [&](Scheme scheme, unsigned n_steps) {
    State state{vector_of({1}), {}};
    for (unsigned n = 1; n <= n_steps; ++n)
      state =
          step_in_time(problem, state, 1.0 * n / n_steps, scheme).value_or(TimeStep{state}).state;
    EXPECT_EQ(state.time, 1);
    return riccati_error(state);
  };
  for (const auto &[scheme, order] :
       {std::pair(Scheme::backward_euler, 1), std::pair(Scheme::crank_nicolson, 2),
        std::pair(Scheme::sdirk, 4)})
    EXPECT_NEAR(std::log2(error(scheme, 16) / error(scheme, 32)), order, 0.15);
}

TEST(TimeStepper, MeetsItsTolerance)
{
  for (const double tolerance : {1e-4, 1e-6, 1e-8}) {
    TimeStepper stepper({Scheme::sdirk, 2, 2, tolerance});
    const State end = evolved(riccati(), stepper, 2);
    EXPECT_EQ(end.time, 2);
    EXPECT_LT(riccati_error(end), tolerance);
    EXPECT_FALSE(stepper.has_blown_up());
  }
}

TEST(TimeStepper, StopsAtTheTimeOfBlowUp)
{
  TimeStepper stepper({Scheme::sdirk, 2, 0.1, 1e-6});
  const State end = evolved(scalar_problem([](Number u, Number) { return -u * u; }), stepper, 2);
  EXPECT_NEAR(end.time, 1, 1e-5);
  EXPECT_TRUE(std::isfinite(end.u[0]));
  EXPECT_TRUE(stepper.has_blown_up());
}
} // namespace
} // namespace furca::test

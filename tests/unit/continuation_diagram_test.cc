// Tests whole diagrams of small algebraic problems.

#include "memory_store.h"

#include <furca/continuation/curves.h>
#include <furca/continuation/diagram.h>
#include <furca/output/results.h>

#include <gtest/gtest.h>

#include <algorithm>

namespace furca::test
{
namespace
{
class SmallDiagram : public testing::Test
{
protected:
  /// Traces the diagram through a solution, in the first parameter.
  void trace(const std::shared_ptr<Problem> &problem, const Reals &u, const Reals &parameters,
             double low, double high)
  {
    settings.range = {0, "lambda", low, high};
    MemoryStore store;
    MemoryBoard board;
    store.save("start", {problem, {vector_of(u), parameters}, {}});
    Diagram diagram(store, board, results, settings, "");
    diagram.explore_from("start");
    if (settings.second_range)
      trace_curves(store, board, results, settings, diagram.special_points(), "");
    EXPECT_FALSE(results.has_failures());
    EXPECT_EQ(results.warnings, std::vector<std::string>());
  }

  /// The results with this role are these, in any order: each is its parameters, then its unknowns.
  void expect(Role role, const std::vector<Reals> &expected, double tolerance = 1e-7) const
  {
    std::vector<Reals> found;
    for (const Results::Solution &solution : results.solutions)
      if (solution.role == role) {
        Reals &row = found.emplace_back(solution.description.parameters);
        row.insert(row.end(), solution.description.signature.begin(),
                   solution.description.signature.end());
      }
    SCOPED_TRACE(name_of(role) + (": found " + testing::PrintToString(found)));
    EXPECT_EQ(found.size(), expected.size());
    for (const Reals &wanted : expected)
      EXPECT_TRUE(std::any_of(found.begin(), found.end(), [&](const Reals &row) {
        return distance(row, wanted) < tolerance;
      })) << testing::PrintToString(wanted);
  }

  ContinuationSettings settings;
  Results results;
};

TEST_F(SmallDiagram, Fold)
{
  settings.report_at = {0.75};
  trace(scalar_problem([](Number u, Number p) { return u * (2.0 - u) - p; }), {0}, {0}, 0, 3);
  expect(Role::fold, {{1, 1}});
  expect(Role::branch_point, {});
  expect(Role::solution, {{0.75, 0.5}, {0.75, 1.5}});
  ASSERT_EQ(results.branches.size(), 1U);
  for (const Description &point : results.branches.at(1).points)
    if (std::abs(point.signature[0] - 1) > 1e-6) {
      EXPECT_EQ(point.measures.at("index"), point.signature[0] > 1 ? 1 : 0);
    }
  EXPECT_EQ(results.branches.at(1).points.back().parameters[0], 0);
}

TEST_F(SmallDiagram, Pitchfork)
{
  settings.report_at = {5};
  trace(scalar_problem([](Number u, Number p) { return u * (1.0 - p + u * u); }), {0}, {0}, 0, 6);
  expect(Role::branch_point, {{1, 0}});
  expect(Role::fold, {});
  expect(Role::solution, {{5, 0}, {5, 2}, {5, -2}});
}

TEST_F(SmallDiagram, TranscriticalPointOnACurvedBranch)
{
  // The branches are u = lambda^2 and u = 2 - lambda.
  settings.report_at = {0.5, 1.5};
  trace(scalar_problem([](Number u, Number p) { return (u - p * p) * (2.0 - p - u); }), {0.0625},
        {0.25}, 0, 2);
  expect(Role::branch_point, {{1, 1}});
  expect(Role::fold, {});
  expect(Role::solution, {{0.5, 0.25}, {0.5, 1.5}, {1.5, 2.25}, {1.5, 0.5}});
}

TEST_F(SmallDiagram, StartWhereTheBranchIsFlat)
{
  // At the start u is 0, and its rate of change is a rounding error.
  settings.report_at = {M_PI};
  trace(scalar_problem([](Number u, Number p) { return u - 1.0 + std::sin(p); }), {0}, {M_PI / 2},
        0, 4);
  expect(Role::solution, {{M_PI, 1}});
}

TEST_F(SmallDiagram, ImperfectPitchforkIsNotJumped)
{
  for (const double flaw : {1e-2, 1e-4, 1e-6}) {
    SCOPED_TRACE(flaw);
    results = {};
    const double start = flaw * flaw, end = 5 - flaw / 2;
    settings.report_at = {end};
    trace(scalar_problem([=](Number u, Number p) { return u * (1.0 - p + u * u) - flaw; }), {flaw},
          {start}, -1, 6);
    expect(Role::branch_point, {});
    expect(Role::fold, {});
    expect(Role::solution, {{end, 2}});
  }
}

TEST_F(SmallDiagram, OppositeCrossingsWithinOneStep)
{
  // The index is 1 on both sides of the narrow gap.
  settings.branch_depth = 0;
  trace(
      std::make_shared<SmallProblem>(
          2, true,
          [](const Numbers &u, const Numbers &p, double) {
            return Numbers{u[0] * (1.0 - p[0] + u[0] * u[0]), u[1] * (p[0] - 1.001 + u[1] * u[1])};
          }),
      {0, 0}, {0}, 0, 2.3);
  expect(Role::branch_point, {{1, 0, 0}, {1.001, 0, 0}});
}

TEST_F(SmallDiagram, ClosedLoopIsTracedOnce)
{
  settings.report_at = {0.6};
  trace(scalar_problem([](Number u, Number p) { return u * u + p * p - 1.0; }), {1}, {0}, -2, 2);
  expect(Role::fold, {{1, 0}, {-1, 0}});
  expect(Role::solution, {{0.6, 0.8}, {0.6, -0.8}});
  EXPECT_EQ(results.branches.size(), 1U);
}

TEST_F(SmallDiagram, NonsymmetricJacobian)
{
  // At the branch point the kernel is (1, 3), and that of the transpose (1, 0). The side branch is
  // lambda = 1 - a^2 + a^4 with u = (a, 3a).
  settings.report_at = {3};
  trace(std::make_shared<SmallProblem>(2, false,
                                       [](const Numbers &u, const Numbers &p, double) {
                                         const Number square = u[0] * u[1] / 3.0;
                                         return Numbers{u[0] *
                                                            (1.0 - p[0] - square + square * square),
                                                        4.0 * u[1] - 12.0 * u[0]};
                                       }),
        {0, 0}, {0}, 0, 4);
  const double fold = std::sqrt(0.5), far = std::sqrt(2.0);
  expect(Role::branch_point, {{1, 0, 0}});
  expect(Role::fold, {{0.75, fold, 3 * fold}, {0.75, -fold, -3 * fold}});
  expect(Role::solution, {{3, 0, 0}, {3, far, 3 * far}, {3, -far, -3 * far}});
}

TEST_F(SmallDiagram, FoldsMeetInACusp)
{
  settings.second_range = {1, "mu", -1, 4};
  trace(std::make_shared<SmallProblem>(1, true,
                                       [](const Numbers &u, const Numbers &p, double) {
                                         return Numbers{u[0] * (u[0] * u[0] - p[1]) - p[0]};
                                       }),
        {0}, {0, 3}, -5, 5);
  expect(Role::fold, {{2, 3, -1}, {-2, 3, 1}});
  expect(Role::cusp, {{0, 0, 0}}, 1e-6);
  ASSERT_EQ(results.curves.size(), 1U);
  const std::vector<Description> &points = results.curves[0].points;
  for (const Description &point : points) {
    const double u = point.signature[0];
    EXPECT_LT(distance(point.parameters, {-2 * u * u * u, 3 * u * u}), 1e-7);
  }
  EXPECT_EQ(points.front().parameters[1], 4);
  EXPECT_EQ(points.back().parameters[1], 4);
  EXPECT_LT(points.front().signature[0] * points.back().signature[0], 0);
}
} // namespace
} // namespace furca::test

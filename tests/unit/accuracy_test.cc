// Tests estimates, indicators and marking on problems whose errors are known.

#include "accuracy/automatic/fitting.h"
#include "discretization/finite_element_problem.h"
#include "typed_problem.h"

#include <furca/accuracy/assessor.h>
#include <furca/accuracy/growth.h>
#include <furca/accuracy/indicators.h>
#include <furca/base/text.h>
#include <furca/nonlinear/newton.h>

#include <numeric>

namespace furca
{
namespace
{
Finding solved(const Keys &keys)
{
  Snapshot snapshot = typed_problem(keys);
  EXPECT_TRUE(solve_globally(*snapshot.problem, snapshot.state));
  return {Role::solution, snapshot, std::nullopt, {}};
}

const Keys sine = {"Equation/Source=2*pi^2*sin(pi*x)*sin(pi*y)",
                   "Equation/Exact solution=sin(pi*x)*sin(pi*y)"};

TEST(Estimate, IsWithinAFactorOfTheTrueError)
{
  for (const Keys &mesh : {Keys{"Mesh/Cells=6", "Discretization/Degree=1"}, Keys{"Mesh/Cells=5"},
                           Keys{"Mesh/Cells=6", "Mesh/Cell type=simplex"}}) {
    const Finding finding = solved(sine + mesh);
    RicherSpaces richer;
    const Estimate estimate = estimate_error(finding, richer);
    const double error =
        discrete(finding.snapshot).measure(finding.snapshot.state, {}).at("error_max");
    EXPECT_NEAR(std::log2(estimate.field.value_or(0) / error), 0, 1.5) << mesh.back();
    EXPECT_LT(std::abs(estimate.value - 1), 2 * estimate.error.value_or(0)) << mesh.back();
  }
}

TEST(CheapIndicator, IsNearTheTrueErrorOfAWave)
{
  for (unsigned degree = 1; degree <= 8; ++degree) {
    const Finding finding =
        solved({"Domain/Shape=interval", "Equation/Source=49*pi^2*sin(7*pi*x)",
                "Equation/Exact solution=sin(7*pi*x)", concat("Mesh/Cells=", degree < 3 ? 61 : 13),
                concat("Discretization/Degree=", degree)});
    const double ratio =
        indicated_error(finding.snapshot) /
        discrete(finding.snapshot).measure(finding.snapshot.state, {}).at("error_max");
    EXPECT_GT(ratio, 0.7) << degree;
    EXPECT_LT(ratio, 4) << degree;
  }
}

TEST(Adjoint, GivesTheResponseOfAMeasureToAnyLoad)
{
  const Finding finding = solved({"Field u/Equation=dt(u) + 9*dx(u) = laplace(u) - u^3 + c",
                                  "Field u/Boundary=all: u = y", "Unknown c/Equation=mean(u) = 1",
                                  "Output/Measures=m = c*at(u, 0.3, 0.4)", "Mesh/Cells=4"});
  FiniteElementProblem &problem = *finite_elements(*finding.snapshot.problem);
  ASSERT_TRUE(problem.linearize(finding.snapshot.state, 0));
  const Vector load = problem.homogeneous(problem.weighted(problem.generic_vector(1))),
               response = solve_jacobian(problem, load, 1e-12).value_or(load);
  const auto measure_at = [&](double step) {
    return problem.measure(moved(finding.snapshot.state, step, response), {}).at("m");
  };
  const Vector sensitivity = problem.sensitivity("m", finding.snapshot.state, {}).value_or(load);
  const double rate = (measure_at(1e-4) - measure_at(-1e-4)) / 2e-4;
  EXPECT_NEAR(problem.solve_adjoint(sensitivity).value_or(load).dot(load), rate,
              1e-3 * std::abs(rate));
}

TEST(Estimate, CoversWhatSlowConvergenceLeaves)
{
  const Snapshot quadratic = typed_problem({"Mesh/Cells=1"});
  for (const double order : {1.0, 2.0, 5.0}) {
    const auto error = [&](double degree) { return std::pow(degree, -order); };
    const double estimate = error_from({error(2), error(3), error(4)}, discrete(quadratic));
    EXPECT_GE(estimate, error(2));
    EXPECT_LE(estimate, 1.3 * error(2));
  }
}

TEST(Assessor, TellsACoarseMeshFromAFineOne)
{
  Assessor assessor({});
  EXPECT_EQ(assessor.assess(solved(sine + Keys{"Mesh/Cells=2", "Discretization/Degree=1"})).verdict,
            "unresolved");
  EXPECT_EQ(assessor.assess(solved(sine + Keys{"Mesh/Cells=8"})).verdict, "converged");
}

TEST(Indicators, FallLikeTheSquaredEnergyError)
{
  std::vector<double> totals;
  for (const char *cells : {"Mesh/Cells=8", "Mesh/Cells=16"}) {
    const Finding finding = solved(sine + Keys{cells});
    RicherSpaces richer;
    totals.push_back(ResidualIndicators(finding.snapshot, richer).of_solution().total());
  }
  EXPECT_NEAR(std::log2(totals[0] / totals[1]), 4, 0.2);
}

TEST(Marking, RefinesAtTheReentrantCornerWithinItsBudget)
{
  const Finding finding =
      solved({"Domain/Shape=L-shape", "Mesh/Refinements=3", "Equation/Source=1"});
  const DiscreteProblem &problem = discrete(finding.snapshot);
  RicherSpaces richer;
  const Indicators indicators = goal_indicators(finding, richer);
  const std::shared_ptr<DiscreteProblem> finer = refined_where_worst(problem, indicators, 1e5);
  ASSERT_NE(finer, nullptr);
  // The three cells at the corner have most of the error.
  EXPECT_LE(finer->mesh->n_global_cells, problem.mesh->n_global_cells + 3 * 3);
  const std::shared_ptr<const CellShapes> shapes = finer->field({}).shapes;
  for (std::size_t cell = 0; cell < shapes->keys.size(); ++cell)
    EXPECT_TRUE(shapes->keys[cell].level == 3 || distance(shapes->nodes_of(cell)[0], {}) < 0.2);
  EXPECT_EQ(refined_where_worst(problem, indicators, problem.n_unknowns()), nullptr);
}

TEST(Growth, NeedsBothAGrowingPeakAndASteadyDefect)
{
  const auto growth = [](double exponent, double decay) {
    Growth result;
    for (int level = 0; level < 8; ++level)
      result.levels.push_back(
          {std::exp2(-level), std::exp2(exponent * level), 0.3 * std::exp2(-decay * level)});
    return result;
  };
  EXPECT_NEAR(growth(0.5, 0).exponent(), 0.5, 1e-12);
  EXPECT_TRUE(growth(0.5, 0).is_blow_up());
  EXPECT_FALSE(growth(0.5, 0.3).is_blow_up());
  EXPECT_FALSE(growth(0.01, 0).is_blow_up());
}
} // namespace
} // namespace furca

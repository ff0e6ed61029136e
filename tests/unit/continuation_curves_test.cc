// Runs all four kinds of curve through the one tracer, on ordinary differential equations whose
// curves are known.

#include "curves/singular_diagram.h"
#include "memory_store.h"
#include "orbits/floquet.h"
#include "orbits/orbit_diagram.h"
#include "orbits/stored_orbit.h"

#include <furca/continuation/diagram.h>
#include <furca/output/results.h>

#include <gtest/gtest.h>

namespace furca::test
{
namespace
{
/// Each curve is a loop with pairs of special points that are this far from their middle, which is
/// a tenth of a usual step or less.
constexpr double half_gap = 0.01;

enum class Kind { steady, folds, hopf_points, orbits };

struct Loop {
  const char *name;
  Kind kind;
  /// The right sides of u' = f(u, p, q), and a start at p = q = 0.
  std::function<Numbers(const Numbers &, Number, Number)> rates;
  Reals start;
  /// The special points of one role, and a number that tells them apart: its values, and how it is
  /// found.
  Role role;
  Reals expected;
  std::function<double(const Description &)> number_of = [](const Description &point) {
    return point.parameters[0];
  };
};

std::ostream &operator<<(std::ostream &stream, const Loop &loop)
{
  return stream << loop.name;
}

/// It is positive in a narrow window around 0.2.
Number window(Number p)
{
  return half_gap * half_gap - (p - 0.2) * (p - 0.2);
}

const Reals both_edges_twice{0.2 - half_gap, 0.2 - half_gap, 0.2 + half_gap, 0.2 + half_gap};

const std::vector<Loop> loops = {
    // The states u^2 + p^2 = 1 with w = 0, on which w is unstable in the window.
    {"steady",
     Kind::steady,
     [](const Numbers &x, Number p, Number) {
       return Numbers{1.0 - x[0] * x[0] - p * p, (window(p) - x[1] * x[1]) * x[1]};
     },
     {1, 0},
     Role::branch_point,
     both_edges_twice},
    // The folds lie on (u^2 - d^2)^2 + q^2 = 1, with d = 3 half_gap. The cusps are at u = -d, 0 and
    // d.
    {"folds",
     Kind::folds,
     [](const Numbers &x, Number p, Number q) {
       const double d2 = 9 * half_gap * half_gap;
       const Number u = x[0], u2 = u * u;
       return Numbers{p + u * (u2 * u2 / 5.0 - 2 * d2 * u2 / 3.0 + d2 * d2 + q * q - 1.0)};
     },
     {0},
     Role::cusp,
     {-3 * half_gap, -3 * half_gap, 0, 0, 3 * half_gap, 3 * half_gap},
     [](const Description &point) { return point.signature[0]; }},
    // The Hopf points lie on p^2 + q^2 = 1, and are subcritical in the window.
    {"hopf_points",
     Kind::hopf_points,
     [](const Numbers &x, Number p, Number q) {
       const Number growth = 1.0 - p * p - q * q + window(p) * (x[0] * x[0] + x[1] * x[1]);
       return Numbers{growth * x[0] - x[1], growth * x[1] + x[0]};
     },
     {0, 0},
     Role::bautin,
     both_edges_twice},
    // The orbits are the circles with (r^2 - 1)^2 + p^2 = 1 / 4 and w = 0, on which w is unstable
    // in the window.
    {"orbits",
     Kind::orbits,
     [](const Numbers &x, Number p, Number) {
       const Number excess = x[0] * x[0] + x[1] * x[1] - 1.0,
                    growth = 0.25 - p * p - excess * excess;
       return Numbers{growth * x[0] - 4.0 * x[1], growth * x[1] + 4.0 * x[0],
                      (10.0 * window(p) - x[2] * x[2]) * x[2]};
     },
     {std::sqrt(1.5), 0, 0},
     Role::orbit_branch,
     both_edges_twice}};

/// A special orbit is located with precise multipliers, as the program does it.
Description describe_orbit(OrbitFinding finding, const std::string &)
{
  Orbit &orbit = finding.orbit;
  if (finding.role == Role::orbit_branch || finding.role == Role::orbit_fold)
    orbit.point = zero_near(orbit.system->path(), orbit.point,
                            orbit.system->test_function(finding.is_turn, finding.place, true), {})
                      .value();
  return {orbit.state_at(0).parameters, 0, {{period_key, orbit.period()}}, "", "", "",
          {orbit.amplitude()}};
}

class EveryCurve : public testing::TestWithParam<Loop>
{
protected:
  EveryCurve()
  {
    settings.range = {0, "p", -2, 2};
    settings.second_range = {1, "q", -2, 2};
    settings.branch_depth = 0;
  }

  /// The run is stopped after every so many steps, and is then resumed.
  Results trace(unsigned steps_between_stops = 0) const
  {
    const Loop &loop = GetParam();
    const Snapshot start{
        std::make_shared<SmallSystem>(Reals(loop.start.size(), 1),
                                      [&](const Numbers &u, const Numbers &p, double) {
                                        Numbers residual = loop.rates(u, p[0], p[1]);
                                        std::transform(residual.begin(), residual.end(),
                                                       residual.begin(), std::negate());
                                        return residual;
                                      }),
        {vector_of(loop.start), {0, 0}, loop.kind == Kind::orbits ? 10.0 : 0},
        {}};
    MemoryStore store;
    MemoryBoard board;
    board.steps_between_stops = steps_between_stops;
    store.save("start", start);
    for (;;)
      try {
        Results results;
        unsigned n_branches = 0;
        Diagram diagram(store, board, results, settings, "");
        if (loop.kind == Kind::orbits)
          OrbitDiagram({store, board, results}, settings, describe_orbit, "", n_branches)
              .explore_from(start);
        else
          diagram.explore_from("start");
        if (loop.kind == Kind::folds || loop.kind == Kind::hopf_points)
          trace_singular_curves({store, board, results}, settings, diagram.special_points(), "",
                                true);
        EXPECT_EQ(board.n_steps > 3 * steps_between_stops, steps_between_stops > 0);
        return results;
      } catch (const MemoryBoard::Stop &) {
        continue;
      }
  }

  /// The points of the one loop. Its special points are checked too.
  static std::vector<Description> loop_in(const Results &results)
  {
    const Loop &loop = GetParam();
    EXPECT_EQ(results.warnings, std::vector<std::string>());
    Reals found;
    for (const Results::Solution &solution : results.solutions)
      if (solution.role == loop.role)
        found.push_back(loop.number_of(solution.description));
    std::sort(found.begin(), found.end());
    EXPECT_TRUE(found.size() == loop.expected.size() && distance(found, loop.expected) < 1e-6)
        << testing::PrintToString(found);

    const bool has_two_parameters = loop.kind == Kind::folds || loop.kind == Kind::hopf_points;
    EXPECT_EQ(results.branches.size(), 1U);
    EXPECT_EQ(results.curves.size(), has_two_parameters ? 1U : 0U);
    const Results::Branch &branch = results.branches.at(1);
    EXPECT_EQ((has_two_parameters ? results.curves.at(0).end : branch.end).reason,
              "it closed into a loop");
    return has_two_parameters ? results.curves.at(0).points
                              : std::vector(branch.points.begin(), branch.points.end());
  }

  static double longest_step(const std::vector<Description> &points)
  {
    double longest = 0;
    for (std::size_t k = 1; k < points.size(); ++k)
      longest = std::max(longest, distance(points[k].parameters, points[k - 1].parameters));
    return longest;
  }

  ContinuationSettings settings;
};

TEST_P(EveryCurve, ClosesFindsCloseCrossingsKeepsMaximumStepAndResumes)
{
  const std::vector<Description> free = loop_in(trace());
  EXPECT_LT(distance(free.front().parameters, free.back().parameters), 1e-8);
  EXPECT_GT(longest_step(free), 10 * half_gap);

  const std::vector<Description> resumed = loop_in(trace(4));
  ASSERT_EQ(resumed.size(), free.size());
  for (std::size_t k = 0; k < free.size(); ++k)
    EXPECT_LT(distance(resumed[k].parameters, free[k].parameters) +
                  distance(resumed[k].signature, free[k].signature),
              1e-10)
        << k;

  settings.maximum_step = 0.05;
  EXPECT_LE(longest_step(loop_in(trace())), settings.maximum_step);
}

INSTANTIATE_TEST_SUITE_P(Continuation, EveryCurve, testing::ValuesIn(loops),
                         testing::PrintToStringParamName());

TEST(Orbit, OfTheNormalFormHasItsPeriodAndItsMultiplier)
{
  // With r' = r (p - r^2) and the angular speed 3, the orbit has r^2 = p and the multiplier exp(-2
  // p period).
  const auto problem =
      std::make_shared<SmallSystem>(Reals{1, 1}, [](const Numbers &x, const Numbers &p, double) {
        const Number decay = x[0] * x[0] + x[1] * x[1] - p[0];
        return Numbers{decay * x[0] + 3.0 * x[1], decay * x[1] - 3.0 * x[0]};
      });
  const auto system = std::make_shared<OrbitSystem>(problem, ParameterRange{0, "p", 0, 1}, nullptr);
  const State guess = system->guess_from(
      {{}, {0.25}}, {{vector_of({0.01, 0}), vector_of({0.55, 0}), vector_of({0, 0.5})}}, 2.9);
  const Orbit orbit =
      Orbit{system, {guess, {guess.u.zeros_like(), 1}}}.on(problem, 4, true).value();
  EXPECT_NEAR(orbit.period(), 2 * M_PI / 3, 1e-10);
  EXPECT_NEAR(orbit.amplitude(), 0.5, 1e-10);
  const std::vector<Complex> multipliers = multipliers_of(orbit, true).eigenvalues;
  ASSERT_EQ(multipliers.size(), 1U);
  EXPECT_NEAR(multipliers[0].real(), std::exp(-M_PI / 3), 1e-7);
}

TEST(SteadyBranch, ShowsTwoModesThatCrossInOppositeWaysWithinOneStep)
{
  // Both eigenvalues are flat at the ends of a usual step, so neither their slopes nor their sorted
  // values tell.
  const auto problem =
      std::make_shared<SmallProblem>(2, true, [](const Numbers &u, const Numbers &p, double) {
        return Numbers{0.1 * std::tanh(300.0 * (p[0] - 0.53)) * u[0],
                       0.1 * std::tanh(300.0 * (0.55 - p[0])) * u[1]};
      });
  const Path path{problem, 0, {1, 1}, 0};
  Point a{{vector_of({0, 0}), {0.48}}, {vector_of({0, 0}), 1}}, b{{a.state.u, {0.6}}, a.tangent};
  path.analyse(a, {});
  path.analyse(b, a.spectrum);
  const DetectedEvents detected = find_special_points({path, a, b});
  ASSERT_EQ(detected.events.size(), 2U);
  EXPECT_NEAR(path.value(detected.events[0].point.state), 0.53, 1e-9);
  EXPECT_NEAR(path.value(detected.events[1].point.state), 0.55, 1e-9);
}
} // namespace
} // namespace furca::test

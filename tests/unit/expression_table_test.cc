// Tests tables: their values, derivatives and bounds, and the sums that are turned into them.

#include "expression/analysis/enclosure.h"
#include "expression/build.h"
#include "expression/reading/table.h"

#include <furca/expression/program.h>

#include <gtest/gtest.h>

#include <cmath>

namespace furca::expression
{
namespace
{
const Expression x = Expression::variable(0);

std::size_t n_nodes(const Expression &formula)
{
  const std::vector<Expression> formulas{formula};
  return Schedule(formulas).steps.size();
}

/// The exponential at 1001 points of [0, 1], with something added at 0.7.
Expression exponential(double outlier = 0)
{
  std::vector<double> points, values;
  for (unsigned k = 0; k <= 1000; ++k) {
    points.push_back(k / 1000.0);
    values.push_back(std::exp(k / 1000.0) + (k == 700 ? outlier : 0));
  }
  return monotone_cubic(x, points, values);
}

TEST(ExpressionTable, InterpolatesWithOneOperation)
{
  const Expression table = exponential(), slope = table.derivative(0);
  EXPECT_EQ(n_nodes(table), 3U);
  EXPECT_TRUE(same(table, exponential()));
  const std::vector<double> points{-INFINITY, -1, 0.0004, 0.3, 0.77777, 1, 2, INFINITY};
  std::vector<double> values(points.size());
  const double *input = points.data();
  double *output = values.data();
  ExpressionProgram({table}, 1).evaluate(&input, points.size(), &output);
  // With a spacing h the slopes err by h^2, and the values by h^3.
  for (std::size_t k = 0; k < points.size(); ++k) {
    const double inside = std::clamp(points[k], 0.0, 1.0);
    EXPECT_NEAR(values[k], std::exp(inside), 1e-9);
    EXPECT_EQ(table.evaluate({points[k]}), values[k]);
    EXPECT_NEAR(slope.evaluate({points[k]}), inside == points[k] ? std::exp(inside) : 0, 3e-6);
  }
  EXPECT_TRUE(std::isnan(table.evaluate({NAN})));
  EXPECT_EQ(table.polynomial_degree({2}), 6U);
}

TEST(ExpressionTable, HasExactDerivatives)
{
  // Between two flat stretches the cubic is 3 s^2 - 2 s^3, here with s = 2 x.
  Expression step = monotone_cubic(2 * x, {-1, 0, 1, 2}, {0, 0, 1, 1});
  for (const double expected : {0.15625, 2.25, 12.0, -96.0, 0.0}) {
    EXPECT_DOUBLE_EQ(step.evaluate({0.125}), expected);
    step = step.derivative(0);
  }
}

TEST(ExpressionTable, IsRoughOnlyWhereItsDataAre)
{
  const Enclosure smooth = IntervalExtension(exponential())({{0.65, 0.75}});
  EXPECT_NEAR(smooth.low, std::exp(0.65), 1e-12);
  EXPECT_NEAR(smooth.high, std::exp(0.75), 1e-12);
  // Interpolation at Chebyshev's points errs by at most w^4 exp(0.75) / 3072 on a width w.
  EXPECT_LT(smooth.roughness, 1e-4 * std::exp(0.75) / 3072 + 1e-9);

  const Enclosure spiked = IntervalExtension(exponential(1))({{0.65, 0.75}});
  EXPECT_NEAR(spiked.high, std::exp(0.7) + 1, 1e-12);
  EXPECT_NEAR(spiked.roughness, 1, 1e-3);
  EXPECT_NEAR(IntervalExtension(exponential())({{-INFINITY, INFINITY}}).high, std::exp(1), 1e-12);
}

TEST(ExpressionTable, GathersTheTermsOfALongSum)
{
  const Expression index = Expression::variable(1), other = Expression::variable(2);
  std::vector<Expression> terms{call(Operation::sin, x)};
  for (unsigned k = 0; k < 200; ++k) {
    const Expression here = build(Operation::equal, {index, 1.0 * k});
    terms.push_back(k % 2 == 0 ? k * here : -(other * here * x / (k + 1)));
  }
  const Expression sum = tabulated_sum(terms, 1, 201).value_or(0);
  EXPECT_LT(n_nodes(sum), 20U);
  for (unsigned k = 0; k <= 200; ++k)
    EXPECT_NEAR(sum.evaluate({2, 1.0 * k, 3}) - std::sin(2),
                k == 200     ? 0
                : k % 2 == 0 ? k
                             : -6.0 / (k + 1),
                1e-13);
  EXPECT_FALSE(tabulated_sum(terms, 3, 201));
}
} // namespace
} // namespace furca::expression

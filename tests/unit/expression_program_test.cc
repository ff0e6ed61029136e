// Tests compiled formulas against plain evaluation.

#include <furca/expression/program.h>

#include <gtest/gtest.h>

#include <cmath>
#include <random>

namespace furca
{
namespace
{
Expression parse(const std::string &text)
{
  return Expression::parse(text, {"u", "x", "p"});
}

/// Random formulas in u, x and p, each with its value at `point` worked out without the parser.
class RandomFormulas
{
public:
  struct Formula {
    std::string text;
    double value;
  };

  const std::vector<double> point{-0.7310585, 0.4142135, 1.618034};

  /// Defined for all real u, x and p.
  Formula general(unsigned depth)
  {
    if (depth == 0) {
      const Formula leaves[] = {{"u", point[0]}, {"u", point[0]}, {"x", point[1]}, {"p", point[2]},
                                {"0", 0},        {"1", 1},        {"2.5", 2.5}};
      return leaves[pick(std::size(leaves))];
    }
    const Formula left = general(depth - 1), right = general(pick(depth));
    const std::string A = "(" + left.text + ")", B = "(" + right.text + ")";
    const double a = left.value, b = right.value;
    const Formula choices[] = {
        {A + "+" + B, a + b},
        {A + "-" + B, a - b},
        {A + "*" + B, a * b},
        {A + "/(1+" + B + "^2)", a / (1 + b * b)},
        {"-" + A + "^3", -a * a * a},
        {"sin" + A + "*cos" + B, std::sin(a) * std::cos(b)},
        {"exp(tanh" + A + ")", std::exp(std::tanh(a))},
        {"log(2+sin" + A + ")", std::log(2 + std::sin(a))},
        {"(1+" + A + "^2)^atan" + B, std::pow(1 + a * a, std::atan(b))},
        {A + "*" + B + "*abs" + A + "^2.5", a * b * std::pow(std::abs(a), 2.5)},
        {"max(" + A + ",0.3)", std::max(a, 0.3)},
        {"if(u<x," + A + "," + B + ")", point[0] < point[1] ? a : b}};
    return choices[pick(std::size(choices))];
  }

  /// Made of parts that have closed-form integrals in u, though the whole may not.
  std::string source(unsigned depth)
  {
    if (depth == 0) {
      const char *const leaves[] = {"u",          "u",      "u",         "x",       "0",
                                    "(-2)",       "(x*u)",  "abs(u)^p",  "sign(u)", "exp(x*u-1)",
                                    "sin(2*u+p)", "cos(u)", "sinh(1-u)", "cosh(u)"};
      return leaves[pick(std::size(leaves))];
    }
    const std::string A = "(" + source(depth - 1) + ")", B = "(" + source(pick(depth)) + ")";
    const std::string choices[] = {A + "+" + B,
                                   A + "-" + B,
                                   A + "*" + B,
                                   A + "^2",
                                   A + "/p",
                                   "abs" + A + "^p*" + A,
                                   "max(" + A + ",0)^p",
                                   "min(" + A + "," + B + ")",
                                   "if(u>0," + A + "," + B + ")",
                                   "if(" + A + "<=0," + B + ",u)"};
    return choices[pick(std::size(choices))];
  }

private:
  unsigned pick(std::size_t n) { return engine() % n; }

  std::mt19937 engine{2718};
};

testing::AssertionResult agree(double actual, double expected, double tolerance)
{
  if (actual == expected || (std::isnan(actual) && std::isnan(expected)) ||
      (std::isfinite(expected) &&
       std::abs(actual - expected) <= tolerance * (1 + std::abs(expected))))
    return testing::AssertionSuccess();
  return testing::AssertionFailure() << actual << " is not " << expected;
}

/// Compares a program, with u and x varying, against scalar evaluation for each p in turn.
void expect_program_agrees(const std::vector<Expression> &outputs, const std::vector<double> &u,
                           const std::vector<double> &p_values, double tolerance)
{
  const std::vector<double> x(u.rbegin(), u.rend());
  const double *const varying[] = {u.data(), x.data()};
  std::vector<std::vector<double>> results(outputs.size(), std::vector<double>(u.size()));
  std::vector<double *> pointers(outputs.size());
  for (std::size_t k = 0; k < outputs.size(); ++k)
    pointers[k] = results[k].data();

  ExpressionProgram program(outputs, 2);
  for (const double p : p_values) {
    program.set_uniform({0, 0, p});
    program.evaluate(varying, u.size(), pointers.data());
    for (std::size_t k = 0; k < outputs.size(); ++k)
      for (std::size_t i = 0; i < u.size(); ++i)
        ASSERT_TRUE(agree(results[k][i], outputs[k].evaluate({u[i], x[i], p}), tolerance))
            << "output " << k << " at u = " << u[i] << ", x = " << x[i] << ", p = " << p;
  }
}

std::vector<double> scattered_points(std::size_t n)
{
  std::vector<double> points(n);
  for (std::size_t i = 0; i < n; ++i)
    points[i] = 1.5 * std::sin(1. + i);
  return points;
}

TEST(ExpressionProperty, ParsingMatchesDirectEvaluation)
{
  RandomFormulas random;
  for (unsigned trial = 0; trial < 1000; ++trial) {
    const auto [text, value] = random.general(4);
    EXPECT_TRUE(agree(parse(text).evaluate(random.point), value, 1e-9)) << text;
  }
}

TEST(ExpressionProperty, DerivativesMatchDifferences)
{
  RandomFormulas random;
  for (unsigned trial = 0; trial < 300; ++trial) {
    const std::string text = random.general(3).text;
    Expression f = parse(text);
    for (const unsigned slot : {0U, trial % 3, 0U}) {
      const auto shifted = [&](double shift) {
        std::vector<double> point = random.point;
        point[slot] += shift;
        return f.evaluate(point);
      };
      const double h = 1e-5;
      const double difference =
          (8 * (shifted(h) - shifted(-h)) - (shifted(2 * h) - shifted(-2 * h))) / (12 * h);
      f = f.derivative(slot);
      EXPECT_TRUE(agree(f.evaluate(random.point), difference, 1e-5)) << text;
    }
  }
}

TEST(ExpressionProperty, IntegralsStartAtZeroAndDifferentiateBack)
{
  RandomFormulas random;
  unsigned n_closed_forms = 0;
  for (unsigned trial = 0; trial < 1000; ++trial) {
    const std::string text = random.source(1 + trial % 3);
    const Expression f = parse(text);
    const auto integral = f.integral(0);
    if (!integral)
      continue;
    ++n_closed_forms;
    const Expression slope = integral->derivative(0);
    for (const double x : {-0.6, 0., 0.8}) {
      EXPECT_EQ(integral->evaluate({0, x, 1.7}), 0) << text;
      for (const double u : {-1.3, -0.2, 0.4, 1.1})
        EXPECT_TRUE(agree(slope.evaluate({u, x, 1.7}), f.evaluate({u, x, 1.7}), 1e-10)) << text;
    }
  }
  EXPECT_GT(n_closed_forms, 400U);
}

TEST(ExpressionProgram, MatchesScalarEvaluation)
{
  RandomFormulas random;
  for (unsigned trial = 0; trial < 100; ++trial) {
    const std::string text = random.general(3).text;
    SCOPED_TRACE(text);
    const Expression f = parse(text);
    expect_program_agrees({f, f.derivative(0), f.derivative(2), f},
                          scattered_points(trial % 10 == 0 ? 601 : trial), {2, -0.3}, 1e-9);
  }
}

TEST(ExpressionProgram, MatchesScalarEvaluationAtSpecialValues)
{
  for (const char *text : {"u^p",
                           "abs(u)^p*sign(u)",
                           "u^x",
                           "max(u,0)^p",
                           "exp(u)",
                           "log(u)",
                           "sin(u)",
                           "cos(u)",
                           "tan(u)",
                           "atan(u)",
                           "sinh(u)",
                           "sech(u)",
                           "tanh(u)",
                           "erf(u)",
                           "min(u,x)",
                           "u<x",
                           "u!=x",
                           "if(u,x,p)",
                           "if(u>0,sqrt(u),p)",
                           "u",
                           "p",
                           "2"}) {
    SCOPED_TRACE(text);
    expect_program_agrees({parse(text), parse(text).derivative(0)},
                          {0, -0., 1, -1, 2, -2.5, 0.3, 800, -800, NAN, 3, HUGE_VAL},
                          {0, 1, 2, 3, 6, 13, 16, 17, -1, -2, 0.5, -0.5, 1.5, -2.5, 4.8, NAN},
                          1e-13);
  }
}

TEST(ExpressionProgram, ResultsDoNotDependOnPlaceInTheBatch)
{
  ExpressionProgram program({parse("exp(x)*sin(x) + abs(x)^1.7")}, 2);
  const std::vector<double> x = scattered_points(301);
  const auto evaluate = [&](std::size_t start, std::size_t n, double *result) {
    const double *const varying[] = {nullptr, &x[start]};
    program.evaluate(varying, n, &result);
  };
  std::vector<double> together(x.size()), alone(x.size());
  evaluate(0, x.size(), together.data());
  for (std::size_t i = 0; i < x.size(); ++i)
    evaluate(i, 1, &alone[i]);
  EXPECT_EQ(together, alone);
}

TEST(ExpressionProgram, LongChainsNeedNoDeepStack)
{
  std::string text = "u";
  for (unsigned i = 1; i < 100000; ++i)
    text += "+u";
  const Expression f = parse(text);
  EXPECT_EQ(f.derivative(0).constant_value(), 100000.);
  EXPECT_EQ(f.polynomial_degree({1}), 1U);
  EXPECT_EQ(f.integral(0).value_or(0).evaluate({2}), 200000);
  expect_program_agrees({f}, {1, 2}, {0}, 0);
}
} // namespace
} // namespace furca

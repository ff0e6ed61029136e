// Tests derivatives and antiderivatives of formulas.

#include <furca/expression/expression.h>

#include <gtest/gtest.h>

#include <cmath>

namespace furca
{
namespace
{
constexpr unsigned u_slot = 0, p_slot = 1;

Expression parse(const std::string &text)
{
  return Expression::parse(text, {"u", "p"});
}

/// Differentiates by each letter of `variables` in turn.
double derivative(const std::string &text, const std::string &variables, double u, double p = 0)
{
  Expression e = parse(text);
  for (const char variable : variables)
    e = e.derivative(variable == 'u' ? u_slot : p_slot);
  return e.evaluate({u, p});
}

double integral(const std::string &text, double u, double p = 0)
{
  const auto closed_form = parse(text).integral(u_slot);
  EXPECT_TRUE(closed_form) << text;
  return closed_form ? closed_form->evaluate({u, p}) : 0;
}

TEST(ExpressionDerivative, OddPowersAtAndBelowZero)
{
  for (const char *f : {"abs(u)^(p-1)*u", "sign(u)*abs(u)^p", "-u*2*abs(u)^(p-1)/(-2)",
                        "(u^2)^((p-1)/2)*u", "if(u<0,-(-u)^p,u^p)"})
    for (const double p : {1., 1.5, 2., 3., 4.8, 5.}) {
      SCOPED_TRACE(f + (" with p = " + std::to_string(p)));
      EXPECT_EQ(derivative(f, "u", 0, p), p == 1 ? 1 : 0);
      EXPECT_EQ(derivative(f, "p", 0, p), 0);
      EXPECT_NEAR(derivative(f, "u", -2, p), p * std::pow(2, p - 1), 1e-12);
      EXPECT_NEAR(derivative(f, "uu", -2, p), -p * (p - 1) * std::pow(2, p - 2), 1e-12);
      EXPECT_NEAR(derivative(f, "p", -2, p), -std::pow(2, p) * std::log(2), 1e-12);
      if (p > 1) {
        EXPECT_EQ(derivative(f, "up", 0, p), 0);
        EXPECT_EQ(derivative(f, "pu", 0, p), 0);
      }
      if (p == 1 || p > 2) {
        EXPECT_EQ(derivative(f, "uu", 0, p), 0);
      }
      if (p >= 3) {
        EXPECT_EQ(derivative(f, "uuu", 0, p), p == 3 ? 6 : 0);
      }
    }
}

TEST(ExpressionDerivative, PositivePartIsFlatAtAndBelowZero)
{
  for (const char *f : {"max(u,0)^p", "max(0,u)^p", "if(u>0,u^p,0)"})
    for (const double p : {1.5, 2., 3., 4.8, 5.})
      for (const char *variables : {"u", "p", "up", "pu", "pp", "uu", "uuu", "uup", "puu"})
        for (const double u : {-1., 0.})
          EXPECT_EQ(derivative(f, variables, u, p), 0) << f << ' ' << variables << ' ' << p;
}

TEST(ExpressionDerivative, OtherPowersAtZero)
{
  EXPECT_EQ(derivative("u^3", "uuu", 0), 6);
  EXPECT_EQ(derivative("u^p", "u", -2, 3), 12);
  EXPECT_EQ(derivative("u^p", "uu", 0, 2), 2);
  EXPECT_EQ(derivative("u^p", "uuu", 0, 2), 0);
  EXPECT_EQ(derivative("u^p", "pu", 0, 1.5), 0);
  EXPECT_EQ(derivative("abs(u)^p", "uu", 0, 2), 2);
  EXPECT_EQ(derivative("u*sqrt(abs(u))", "u", 0), 0);
  EXPECT_EQ(derivative("u*sqrt(abs(u))", "u", -4), 3);
  EXPECT_EQ(derivative("sin(u)*(1+sqrt(u))", "u", 0), 1);
  EXPECT_EQ(derivative("u/(1+sqrt(abs(u)))", "u", 0), 1);
  EXPECT_EQ(derivative("sech(u)", "uu", 1000), 0);
}

TEST(ExpressionDerivative, InfiniteSlopesStayVisible)
{
  EXPECT_FALSE(std::isfinite(derivative("sqrt(1-p)", "p", 0, 1)));
  EXPECT_FALSE(std::isfinite(derivative("u^p", "uu", 0, 1.5)));
  EXPECT_FALSE(std::isfinite(derivative("u^0.25*sqrt(u)", "u", 0)));
}

TEST(ExpressionDerivative, EveryFunctionMatchesDifferences)
{
  for (const char *f : {"sin(u)", "cos(u)", "tan(u)", "asin(u)", "acos(u)", "atan(u)", "sinh(u)",
                        "cosh(u)", "tanh(u)", "sech(u)", "asinh(u)", "acosh(1+u)", "atanh(u)",
                        "erf(u)", "log(u)", "log10(u)", "exp(u)", "atan2(u,1-u)", "u^u"})
    for (const std::string lower : {"", "u", "uu"}) {
      const double h = 1e-5, exact = derivative(f, lower + "u", 0.4);
      EXPECT_NEAR((derivative(f, lower, 0.4 + h) - derivative(f, lower, 0.4 - h)) / (2 * h), exact,
                  1e-7 * (1 + std::abs(exact)))
          << f;
    }
}

TEST(ExpressionDerivative, SharedPartsAreVisitedOnce)
{
  // As a tree, this has 2^500 leaves. Its value is u.
  Expression e = Expression::variable(u_slot);
  for (unsigned i = 0; i < 500; ++i)
    e = (e + e) / 2;
  EXPECT_EQ((e * e * e).derivative(0).derivative(0).derivative(0).evaluate({5}), 6);
}

TEST(ExpressionIntegral, CommonSources)
{
  EXPECT_DOUBLE_EQ(integral("p", 2, 3), 6);
  EXPECT_DOUBLE_EQ(integral("p*exp(u)", 1, 2), 2 * (std::exp(1) - 1));
  EXPECT_DOUBLE_EQ(integral("exp(u)", 1e-20), 1e-20);
  EXPECT_DOUBLE_EQ(integral("exp(1000*(u-1))", 1), 1e-3);
  EXPECT_NEAR(integral("u*(1-u)*(u-p)", 1, 0.25), 1. / 24, 1e-15);
  EXPECT_DOUBLE_EQ(integral("(1+u)^3", 1), 15. / 4);
  EXPECT_DOUBLE_EQ(integral("u^p", -2, 3), 4);
  EXPECT_DOUBLE_EQ(integral("1/sqrt(u)", 4), 4);
  EXPECT_DOUBLE_EQ(integral("abs(u)^(p-1)*u", -4, 1.5), 32 / 2.5);
  EXPECT_DOUBLE_EQ(integral("max(u,0)^p", 4, 1.5), 32 / 2.5);
  EXPECT_DOUBLE_EQ(integral("max(u,0)^p", -4, 1.5), 0);
  EXPECT_DOUBLE_EQ(integral("if(u>0,sqrt(u),cos(u))", -1), -std::sin(1));
  EXPECT_DOUBLE_EQ(integral("if(p>0,sqrt(u),1)", -1, -1), -1);
  EXPECT_DOUBLE_EQ(integral("cosh(p*u+1)", 2, 0), 2 * std::cosh(1));
}

TEST(ExpressionIntegral, NoClosedFormRatherThanAWrongOne)
{
  for (const char *f : {"1/u", "u^-2", "exp(u^2)", "abs(u-1)", "if(u>1,u,0)", "max(u,p)", "u^u",
                        "sin(u)*cos(u)", "1/(1+u)", "(1-u)^40"})
    EXPECT_FALSE(parse(f).integral(u_slot)) << f;
  EXPECT_TRUE(std::isnan(integral("u^p", 1, -2)));
}
} // namespace
} // namespace furca

// Tests the grammar of formulas, and its error messages.

#include <furca/base/suggestion.h>
#include <furca/expression/expression.h>

#include <gtest/gtest.h>

#include <cmath>

namespace furca
{
namespace
{
const std::vector<std::string> names{"u", "x", "", "lambda", "λ₁", "PI"};
const double pi = std::acos(-1.);

Expression parse(const std::string &text)
{
  return Expression::parse(text, names);
}

double value(const std::string &text, double u = 3)
{
  return parse(text).evaluate({u, 0.5, 0, 7, 11, 13});
}

std::string repeat(const std::string &text, unsigned count)
{
  std::string result;
  for (unsigned i = 0; i < count; ++i)
    result += text;
  return result;
}

void expect_values(const std::vector<std::pair<std::string, double>> &cases)
{
  for (const auto &[text, expected] : cases)
    EXPECT_NEAR(value(text), expected, 1e-14 * std::abs(expected)) << text;
}

void expect_error(const std::string &text, const std::string &cause, std::size_t column)
{
  SCOPED_TRACE(text.substr(0, 40));
  try {
    parse(text);
    ADD_FAILURE() << "accepted";
  } catch (const ExpressionError &error) {
    EXPECT_NE(std::string(error.what()).find(cause), std::string::npos) << error.what();
    EXPECT_EQ(error.column, column);
  }
}

TEST(ExpressionParse, Precedence)
{
  expect_values({{"-u^2", -9},
                 {"2^3^2", 512},
                 {"2^-1", 0.5},
                 {"2^-u^2*512", 1},
                 {"1-2-u", -4},
                 {"12/u/2", 2},
                 {"1+2*u", 7},
                 {"2*-u", -6},
                 {"--u", 3},
                 {"u+1>2*2", 0},
                 {"u>=3", 1},
                 {"u<3", 0},
                 {"u<=3", 1},
                 {"u==3", 1},
                 {"u!=3", 0},
                 {"u>2 || u>4 && u>5", 1},
                 {"u && x", 1},
                 {"0 || u", 1}});
}

TEST(ExpressionParse, Functions)
{
  expect_values({{"min(u,2,x)", 0.5},
                 {"max(1,u,2)", 3},
                 {"pow(u,2)", 9},
                 {"sign(-u)", -1},
                 {"ln(exp(u))", 3},
                 {"log10(1000)", 3},
                 {"sec(pi/u)", 2},
                 {"csc(pi/6)", 2},
                 {"cot(pi/4)", 1},
                 {"sech(log(2))", 0.8},
                 {"coth(log(2))", 5. / 3},
                 {"csch(log(2))", 4. / 3},
                 {"atan2(-0*u,-1)", pi},
                 {"erf(x)", 0.5204998778130465}});
  for (const char *f : {"sin", "cos", "tan", "sec", "csc", "cot"})
    for (const char *suffix : {"(", "h("})
      expect_values({{std::string("a") + f + suffix + f + suffix + "x))", 0.5}});
}

TEST(ExpressionParse, ForgivesOtherSpellings)
{
  expect_values({{"1d-3", 1e-3},
                 {"1.E+2", 100},
                 {".5", 0.5},
                 {"u**3", 27},
                 {"−u", -3},
                 {"1e−2", 0.01},
                 {"2\u00A0×\u2009u·u", 18},
                 {"λ₁", 11},
                 {"π", pi},
                 {"Pi", pi},
                 {"PI", 13},
                 {"SQRT(u*u)", 3},
                 {"u ≥ 3", 1}});
}

TEST(ExpressionParse, ErrorsNameCauseAndColumn)
{
  expect_error(" ", "empty", 0);
  expect_error("2u", "'*'", 1);
  expect_error("2 u", "'*'", 2);
  expect_error("2(u+1)", "'*'", 1);
  expect_error("2,5", "point", 1);
  expect_error("exp(2,5)", "point", 0);
  expect_error("λ₁·lamdba", "did you mean 'lambda'?", 3);
  expect_error("U", "did you mean 'u'?", 0);
  expect_error("1+epx(u)", "did you mean 'exp'?", 2);
  expect_error("y", "known here are u, x, lambda", 0);
  expect_error("e^u", "exp(u)", 0);
  expect_error("sin u", "'('", 4);
  expect_error("max(u)", "at least 2 arguments", 0);
  expect_error("2*(u", "never closed", 2);
  expect_error("u)", "no matching", 1);
  expect_error("u+", "missing after '+'", 2);
  expect_error("u*/2", "missing before '/'", 2);
  expect_error("0<x<1", "chained", 3);
  expect_error("u=1", "'=='", 1);
  expect_error("u²", "'^'", 1);
  expect_error("1.2.3", "not a number", 0);
  expect_error("1e999", "too large", 0);
  expect_error("u+\xE9", "UTF-8", 2);
  expect_error(std::string("u\0", 2), "U+0000", 1);
}

TEST(ExpressionParse, Limits)
{
  EXPECT_EQ(value(repeat("(", 200) + "u" + repeat(")", 200)), 3);
  expect_error(repeat("(", 100000), "200 levels", 201);
  expect_error(repeat("u^", 100000) + "u", "200 levels", 402);
  expect_error(repeat("u+", 500000) + "u", "1000000 characters", 1000000);
  EXPECT_EQ(value(repeat("-", 100000) + "u"), 3);
}

TEST(ExpressionParse, ValidNames)
{
  for (const char *name : {"lambda", "a_1", "λ", "e", "Pi"})
    EXPECT_TRUE(Expression::is_valid_name(name)) << name;
  for (const char *name : {"", "1a", "a b", " a", "a-b", "a$", "pi", "π", "sin", "if"})
    EXPECT_FALSE(Expression::is_valid_name(name)) << name;
}

TEST(ExpressionValue, UndefinedValuesPropagateExceptFromAnUnusedArm)
{
  for (const char *text : {"max(sqrt(-1),0)", "max(0,sqrt(u))", "min(sqrt(u),x)", "sqrt(u)>0",
                           "sqrt(u)!=0", "sign(log(u))", "if(sqrt(u),1,1)", "u^x", "log(u)||1"})
    EXPECT_TRUE(std::isnan(value(text, -2))) << text;
  EXPECT_EQ(value("if(u>0,sqrt(u),5)", -2), 5);
  EXPECT_EQ(value("u>0 && log(u)<1", -2), 0);
  EXPECT_EQ(value("u^lambda", -2), -128);
}

TEST(ExpressionValue, SimplifiesAndSubstitutes)
{
  EXPECT_TRUE(parse("0*exp(u) + (x-x)").is_zero());
  EXPECT_EQ(parse("u^0 + if(1<2, 2, x)").constant_value(), 3.);
  EXPECT_FALSE(parse("lambda*u + sin(x)").derivative(0).depends_on(0));
  EXPECT_TRUE(parse("if(u>0,x,1)").derivative(0).is_zero());
  EXPECT_EQ(parse("u^2+u").substitute(0, 2).constant_value(), 6.);
  EXPECT_TRUE((Expression::variable(70) + 1).depends_on(70));
  EXPECT_FALSE((Expression::variable(70) + 1).depends_on(71));
}

TEST(ExpressionValue, PolynomialDegree)
{
  const std::vector<std::pair<std::string, unsigned>> cases{
      {"exp(lambda)", 0}, {"x*u^3/lambda", 7},  {"(u+x)^2*(1-u)", 6}, {"abs(u)*u", 4},
      {"max(u,0)^3", 6},  {"if(u>0,u^2,x)", 4}, {"sign(u)*x", 1}};
  for (const auto &[text, degree] : cases)
    EXPECT_EQ(parse(text).polynomial_degree({2, 1}), degree) << text;
  for (const char *text : {"exp(u)", "1/u", "u^-2", "u^1.5", "u^lambda", "2^u", "u^1e10"})
    EXPECT_FALSE(parse(text).polynomial_degree({2, 1})) << text;
}

TEST(Suggestion, OffersOnlyNearNames)
{
  const std::vector<std::string> keys{"Source", "Shape", "u", ""};
  EXPECT_EQ(did_you_mean("SORUCE", keys), "; did you mean 'Source'?");
  EXPECT_EQ(did_you_mean("shap", keys), "; did you mean 'Shape'?");
  EXPECT_EQ(did_you_mean("v", keys), "");
  EXPECT_EQ(did_you_mean("Diffusion", keys), "");
}
} // namespace
} // namespace furca

// Tests what is proved about a formula from its structure.

#include "expression/analysis/enclosure.h"
#include "expression/analysis/structure.h"

#include <gtest/gtest.h>

namespace furca::expression
{
namespace
{
const std::vector<std::string> names = {"x", "y"};

Expression parse(const std::string &text)
{
  return Expression::parse(text, names);
}

Enclosure on_interval(const std::string &text, double low, double high)
{
  return IntervalExtension(parse(text))({{low, high}, {0.5, 0.5}});
}

TEST(Enclosure, HoldsEveryValue)
{
  for (const char *text : {"x^2 - x", "sin(7*x)*cos(3*x)", "exp(-(x/0.1)^2)", "abs(x)^1.5 + y",
                           "if(x < 0.2, x, -3)", "max(x, y)/cosh(5*x)", "atan2(y, x)", "erf(x)^3",
                           "sqrt(1 + x)*log(2 + x)", "tanh(9*x) - sign(x)"})
    for (const auto &[low, high] : {std::pair(-0.9, 0.8), {0.1, 0.3}, {-0.01, 0.0}}) {
      const Enclosure range = on_interval(text, low, high);
      for (unsigned k = 1; k < 100; ++k) {
        const double value = parse(text).evaluate({low + k * (high - low) / 100, 0.5});
        EXPECT_TRUE(range.low - 1e-12 <= value && value <= range.high + 1e-12) << text;
      }
    }
}

TEST(Enclosure, SeesFeaturesThatAreMuchNarrowerThanTheBox)
{
  EXPECT_GE(on_interval("if(abs(x - 0.37) < 1e-9, 5, 1)", 0, 1).roughness, 4);
  EXPECT_GT(on_interval("exp(-((x - 0.37)/1e-9)^2)", 0, 1).roughness, 0.5);
  EXPECT_GT(on_interval("sin(1e4*x)", 0, 1).roughness, 0.5);
  EXPECT_EQ(on_interval("if(abs(x - 0.37) < 1e-9, 5, 1)", 0.4, 1).roughness, 0);
  EXPECT_EQ(on_interval("x^2 + sin(x)", 0, 0.1).roughness, 0);
  EXPECT_FALSE(on_interval("1/(x - 0.37)", 0, 1).is_bounded());
}

TEST(Structure, ProvesRotationalSymmetry)
{
  for (const char *text : {"exp(x^2 + y^2)", "if(x*x + y*y < 0.5, 1, 0)", "3"})
    EXPECT_TRUE(is_rotation_invariant(parse(text), 0, 1)) << text;
  for (const char *text :
       {"x^2 + 1.000001*y^2", "if((x - 0.3)^2 + y^2 < 1e-12, 1, 0)", "x^4 + y^4"})
    EXPECT_FALSE(is_rotation_invariant(parse(text), 0, 1)) << text;
}

TEST(Structure, NamesTheInnermostUndefinedPart)
{
  const Expression formula = parse("y + exp(sqrt(x))");
  EXPECT_FALSE(undefined_part(formula, {1, 0}));
  EXPECT_EQ(text_of(undefined_part(formula, {-1, 0}).value_or(0), names), "sqrt(x)");
}
} // namespace
} // namespace furca::expression

// Tests the advice on input that is refused, and the warnings about input that may be misread.

#include <furca/base/error.h>
#include <furca/base/log.h>
#include <furca/base/text.h>

#include "typed_problem.h"

namespace furca
{
namespace
{
/// The error, or else the warnings, for a heat equation with these changes.
std::string response_to(const Keys &changes, bool has_field = true)
{
  const logging::Scope log;
  logging::set_verbosity(logging::Verbosity::team);
  static const ParameterFile declared = declared_parameters();
  ParameterFile file = declared;
  const Keys field{"Field u/Equation=dt(u) = laplace(u)", "Field u/Boundary=all: u = 0"};
  try {
    for (const std::string &assignment : Keys{"Domain/Shape=interval", "Mesh/Refinements=0"} +
                                             (has_field ? field : Keys{}) + changes)
      file.override_with(assignment);
    const Setup setup(file, world());
  } catch (const InputError &error) {
    // The place repeats the assignment, and so do the lines after the first.
    const std::string message = error.what(), line = message.substr(0, message.find('\n'));
    return "Error" + line.substr(line.find("': ") + 1);
  }
  return join(logging::warnings(), "\n");
}

std::string source(const std::string &term)
{
  return "Field u/Equation=dt(u) = laplace(u) + " + term;
}

using Cases = std::vector<std::pair<Keys, std::string>>;

void expect_responses(const Cases &cases, bool is_error, bool has_field = true)
{
  for (const auto &[changes, part] : cases) {
    SCOPED_TRACE(join(changes, " | "));
    const std::string response = response_to(changes, has_field);
    EXPECT_EQ(response.rfind("Error", 0) == 0, is_error) << response;
    EXPECT_PRED_FORMAT2(testing::IsSubstring, part, response);
  }
}

void expect_advice_on_terms(const std::vector<std::pair<std::string, std::string>> &terms)
{
  for (const auto &[term, advice] : terms)
    expect_responses({{{"Equation/Parameters=D = 1, k_1 = 2, λ = 3, μ = 4, Ω = 5, φ = 6, c = 7",
                        "Equation/Definitions=f = 2 - u^3", source(term)},
                       advice}},
                     true);
}

const Keys followed{"Task=continuation", "Equation/Parameters=a = 0", source("a"),
                    "Continuation/Range=-9, 9"};

TEST(InputWarnings, SayHowDoubtfulTextIsRead)
{
  expect_responses({{{source("max(u, 0,5)")}, "For a decimal write '0.5'"},
                    {{source("MIN(1,25*u,x)")}, "'1.25'"},
                    {{source("interpolate(x, [0, 1,5], [2, 3,5])")}, "'1.5'"},
                    {followed + Keys{"Continuation/Report at=0,5, 1,5"}, "'0.5'"},
                    {followed + Keys{"Continuation/Report at=0,05"}, "'0.05'"},
                    {followed + Keys{"Continuation/Report at=-0.3 -0.2"}, "'-0.3, -0.2'"},
                    {{"Mesh/Nodes=-1 -0.5, 0, 1"}, "is read as a difference"},
                    {{source("interpolate(x, [-2 -1, 0], [1, 2])")}, "is read as a difference"},
                    {{"Equation/Parameters=d = 2", source("(2d-1)")}, "'2*d - 1'"},
                    {{"Equation/Parameters=d = 2, a = 2d-1"}, "'2*d - 1'"},
                    {{"Equation/Definitions=E = 2", source("3E+2")}, "'3*E + 2'"},
                    {{"Equation/Parameters=e1 = 2", source("3e1")}, "'3*e1'"},
                    {{"Equation/Parameters=R = 2", source("r*u")}, "distance from the origin"},
                    {{"Equation/Parameters=rate = 2", source("r*u")}, "no formula has rate"},
                    {{"Equation/Definitions=X = 2", source("x*u")}, "no formula has X"},
                    {{"Equation/Parameters=T = 2", "Task=evolution", source("t")}, "the time"},
                    {{"Equation/Parameters=Pi = 2", source("pi")}, "no formula has Pi"},
                    {{"Equation/Definitions=g = r*u; r = 2", source("g")}, "Define r first"}},
                   false);
  expect_responses({{{"Equation/Parameters=U = 2", "Equation/Source=u"}, "no formula has U"},
                    {{"Equation/Source=max(u,0,5)"}, "'0.5'"}},
                   false, false);
}

TEST(InputWarnings, SpareOrdinaryInput)
{
  for (const Keys &changes : std::vector<Keys>{
           {source("max(0,1-u) + max(u, 0, 5) + max(u,0.5,1) + if(u>0,1,2) -u")},
           {source("interpolate(x, [0,1,2], [3, -4, 5 - 1])")},
           followed + Keys{"Continuation/Report at=-3,1,2"},
           followed + Keys{"Continuation/Report at=pi - 1, 2*-1, 1-pi"},
           {"Equation/Parameters=e = 2, d = 3, a = 2e-3", source("e*1e-3 + 2e-03 + d*2d0 + 2E-1")},
           {"Equation/Parameters=R = 2, x0 = 1", source("if(r < R, x, 0)")},
           {"Equation/Parameters=r = 2, R = 3", source("r*u")}})
    EXPECT_EQ(response_to(changes), "") << changes.back();
}

TEST(InputAdvice, ANameWithArgumentsIsNoProduct)
{
  expect_advice_on_terms({{"f(u)", "write f alone, which"},
                          {"f(2*u)", "define another name for other arguments"},
                          {"u(x, t)", "write u alone"},
                          {"u(0.5)", "at(u, ...)"},
                          {"D(u)", "it is one number"},
                          {"u(1 - u)", "'*' to multiply"},
                          {"1/2u", "brackets around a whole denominator"},
                          {"if(x > 0 and u > 0, 1, 0)", "a && b"},
                          {"Du", "write D*u"}});
  expect_responses({{{"Equation/Definitions=f(u) = u^2"}, "write 'f = ...'"}}, true);
}

TEST(InputAdvice, TranslatesOtherPrograms)
{
  expect_advice_on_terms({{"lap(u)", "write laplace(u)"},
                          {"del2(u)", "laplace(u)/4"},
                          {"Delta(u)", "laplace(u)"},
                          {"Laplacian[u, {x}]", "laplace(u)"},
                          {"D[u, x]", "dx(u)"},
                          {"diff(u, x, 2)", "dx(dx(u))"},
                          {"dxx(u)", "write dx(dx(u))"},
                          {"u.dx(0)", "dx(u)"},
                          {"integ(u)", "integral(u)"},
                          {"heaviside(x)", "if(x > 0, 1, 0)"},
                          {"inner(grad(u), grad(u))", "dot(a, b)"},
                          {"x[0]", "x, y and z"},
                          {"erfc(u)", "(1 - erf(u))"},
                          {"Exp[u]", "exp(...)"},
                          {"log(u, 2)", "log(u)/log(b)"},
                          {"u.^3", "write '^'"},
                          {"1:1:3", "1, 2, 3"},
                          {"u.*x", "write '*'"},
                          {"np.exp(u)", "write exp(...)"},
                          {"np.maximum(u, 0)", "max(a, b)"},
                          {"math.pi", "write pi"},
                          {"sin^2(x)", "sin(u)^2"},
                          {"1;", "leave it out"}});
}

TEST(InputAdvice, TranslatesLatex)
{
  expect_advice_on_terms({{"u_{xx}", "write dx(dx(u))"},
                          {"k_{1}", "write k_1"},
                          {"u^{2}", "round brackets"},
                          {"e^{u}", "exp(u)"},
                          {"\\frac{1}{u}", "(a)/(b)"},
                          {"\\Delta u", "laplace(u)"},
                          {"\\sqrt{u}", "sqrt(...)"},
                          {"\\lambda u", "'λ'"},
                          {"u \\cdot x", "'*'"},
                          {"2\\,u", "spaces"},
                          {"d^2u/dx^2", "dx(dx(u))"}});
}

TEST(InputAdvice, TellsTwinLettersApart)
{
  expect_advice_on_terms({{"\u00B5", "U+03BC, where this has U+00B5"},
                          {"\u2126", "U+03A9, where this has U+2126"},
                          {"\u03D5", "U+03C6, where this has U+03D5"},
                          {"\u0441", "U+0063, where this has U+0441"},
                          {"\U0001D462", "did you mean 'u'?"},
                          {"\U0001D707", "did you mean 'μ'?"},
                          {"lambda", "did you mean 'λ'?"}});
}

TEST(InputAdvice, NamesTheSeparator)
{
  const Keys square{"Domain/Shape=square"};
  expect_responses({{{"Field u/Boundary=left: u = 0, right: u = 1"}, "';'"},
                    {{"Field u/Boundary=left: no flux right: u = 1"}, "';'"},
                    {{"Field u/Boundary=all: u = 0, v = 0"}, "its own subsection"},
                    {{"Field u/Boundary=left right: u = 0"}, "'left, right'"},
                    {{"Equation/Definitions=a = 1, b = 2"}, "';'"},
                    {{"Output/Measures=a = mean(u), b = 2"}, "';'"},
                    {{"Output/Lines=0 to 1, 0 to 0.5"}, "';'"},
                    {square + Keys{"Domain/Bounds=0, 1, 0, 1"}, "';'"},
                    {square + Keys{"Domain/Periodic=x; y"}, "','"},
                    {{"Equation/Parameters=a = 1; b = 2"}, "','"},
                    {followed + Keys{"Continuation/Report at=1; 2"}, "','"},
                    {followed + Keys{"Continuation/Report at=1 2"}, "','"}},
                   true);
  expect_responses({{{"Boundary/Dirichlet=left: 0, right: 1"}, "';'"},
                    {square + Keys{"Equation/Diffusion=2, 0, 0, 1"}, "';'"}},
                   true, false);
}

TEST(InputAdvice, TranslatesTheNamesOfConditions)
{
  expect_responses({{{"Field u/Boundary=all: periodic"}, "set Periodic = x"},
                    {{"Field u/Boundary=Periodic"}, "set Periodic = x"},
                    {{"Field u/Boundary=all: Neumann"}, "'dn(u) = 0'"},
                    {{"Field u/Boundary=all: Dirichlet(0)"}, "'u = 0'"},
                    {{"Field u/Boundary=all: no-slip"}, "each component"},
                    {{"Field u/Boundary=all: insulated"}, "'no flux'"},
                    {{"Field u/Boundary=all: 0"}, "'u = 0'"}},
                   true);
  expect_responses({{{"Boundary/Dirichlet=all: periodic"}, "set Periodic = x"},
                    {{"Boundary/Neumann=all: no flux"}, "'NAME: 0' in Boundary/Neumann"},
                    {{"Boundary/Neumann=all: dn(u) = 0"}, "the value alone"}},
                   true, false);
  EXPECT_EQ(response_to({"Equation/Parameters=wall = 1", "Boundary/Dirichlet=all: wall"}, false),
            "");
}
} // namespace
} // namespace furca

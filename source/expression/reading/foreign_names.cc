// Lists the names of Dedalus, FEniCS, FreeFEM, Mathematica, MATLAB, NumPy, SymPy and LaTeX, each
// with the formula that has the same meaning here.

#include "advice.h"
#include "base/text/spelling.h"

#include <initializer_list>
#include <utility>

namespace furca::expression
{
namespace
{
/// Names with a space between them, and what to write for them.
using Translations = std::initializer_list<std::pair<const char *, const char *>>;

std::string look_up(const std::string &name, Translations table)
{
  for (const auto &[names, translation] : table)
    if (has_word(names, name))
      return translation;
  return "";
}
} // namespace

std::string translation_of(const std::string &name)
{
  // clang-format off
  return look_up(name, {
      {"lap lapl laplacian nabla2 nabla_squared delsq", "write laplace(u)"},
      {"del2", "write laplace(u) for the Laplacian. MATLAB's del2 is laplace(u)/4, and in 3D "
               "laplace(u)/6"},
      {"nabla del gradient", "write grad(u), div(q) or laplace(u)"},
      {"nabla_grad", "write grad(u) for a scalar. For a vector, grad is its transpose"},
      {"divergence nabla_div", "write div(q)"},
      {"bilaplacian bilaplace biharmonic", "add a Field w with the Equation w = laplace(u), and "
                                           "write laplace(w)"},
      {"curl rot", "write the curl by components, as in dx(v) - dy(u)"},
      {"cross", "write the cross product by components"},
      {"d diff derivative differentiate deriv partial pd ddx ddy ddz",
       "write derivatives as dt(u), dx(u), dy(u) and dz(u), and second ones as dx(dx(u)) or "
       "laplace(u)"},
      {"timederivative ddt", "write dt(u)"},
      {"dr", "on a radial domain and in a body of revolution the radius is x, so write dx(u)"},
      {"integ integrate nintegrate int int2d int3d assemble trapz trapezoid quad integral2 "
       "integral3", "write integral(u), or integral(u, left) over a boundary"},
      {"int1d ds", "write integral(u, NAME) over a boundary, or integral(u) over the domain"},
      {"ave avg average", "write mean(u)"},
      {"inner vdot dotproduct matmul", "write dot(a, b) for vectors; for matrices, write the sum "
                                       "over their entries"},
      {"outer transpose trans sym skew tr trace det inv identity",
       "write this by components; a matrix is [[a, b], [c, d]]"},
      {"as_vector as_matrix as_tensor array vector matrix",
       "write a vector as [a, b], and a matrix as [[a, b], [c, d]]"},
      {"constant expression float double", "write the formula alone, without a name or quotes"},
      {"facetnormal", "write dn(u) for the derivative along the outward normal"},
      {"heaviside heavisidetheta unitstep step hstep",
       "write if(x > 0, 1, 0) for the step at x = 0"},
      {"dirac diracdelta pointsource",
       "write delta(x0) for a source at the point x0, with one coordinate for each axis"},
      {"where conditional piecewise ifelse iif which", "write if(condition, a, b)"},
      {"boole", "write if(condition, 1, 0)"},
      {"lt le gt ge eq ne", "compare with <, <=, >, >=, == and !="},
      {"and logical_and", "write a && b"},
      {"or logical_or", "write a || b"},
      {"not logical_not", "write if(condition, 0, 1)"},
      {"interp interp1 interp1d interpolation pchip spline",
       "write interpolate(x, [0, 1, 2], [1.2, 1.5, 2.1]), which is a monotone cubic"},
      {"maximum fmax max_value", "write max(a, b)"},
      {"minimum fmin min_value", "write min(a, b)"},
      {"clip clamp", "write min(max(u, low), high)"},
      {"relu ramp", "write max(u, 0)"},
      {"fabs absolute realabs", "write abs(u)"},
      {"sgn signum", "write sign(u)"},
      {"power", "write a^b"},
      {"square sqr", "write u^2"},
      {"cbrt cuberoot", "write sign(u)*abs(u)^(1/3)"},
      {"hypot", "write sqrt(a^2 + b^2)"},
      {"rational", "write a/b"},
      {"expm1", "write (exp(u) - 1)"},
      {"exp2", "write 2^u"},
      {"log1p", "write log(1 + u)"},
      {"log2", "write (log(u)/log(2))"},
      {"lg", "write log10(u)"},
      {"jv besselj0 besselj1 bessel_j cyl_bessel_j bessel",
       "write besselj(order, x), as in besselj(0, x)"},
      {"bessel_y cyl_neumann", "write bessely(order, x)"},
      {"bessel_i cyl_bessel_i", "write besseli(order, x)"},
      {"bessel_k cyl_bessel_k", "write besselk(order, x)"},
      {"jn_zeros besselzero", "write besseljzero(order, k) for the kth zero"},
      {"erfc", "write (1 - erf(u))"},
      {"sinc", "write (sin(u)/u), with pi*u for u if it is the sinc of NumPy or MATLAB"},
      {"sind cosd tand", "angles are in radians, so write sin(pi/180*u) and the like"},
      {"arctan2 atan_2", "write atan2(y, x)"},
      {"arsinh arcosh artanh", "write asinh(u), acosh(u) or atanh(u)"},
      {"m_pi dolfin_pi", "write pi"},
      {"time", "write t"}});
  // clang-format on
}

std::string translation_of_command(const std::string &command)
{
  // clang-format off
  return look_up(command, {
      {"frac dfrac tfrac", "write \\frac{a}{b} as (a)/(b), and derivatives as dt(u), dx(u) and "
                           "dx(dx(u))"},
      {"partial", "write derivatives as dt(u), dx(u), dx(dx(u)) and laplace(u), and at a boundary "
                  "dn(u)"},
      {"dot", "write dt(u)"},
      {"ddot", "add a Field w with the Equation dt(u) = w, and write dt(w)"},
      {"nabla", "write grad(u) for ∇u, div(q) for ∇·q, and laplace(u) for ∇²u"},
      {"Delta triangle", "write laplace(u)"},
      {"int iint iiint", "write integral(u)"},
      {"oint", "write integral(u, all)"},
      {"cdot", "write '*', or dot(a, b) for two vectors"},
      {"times ast", "write '*'"},
      {"div", "write div(q) for a divergence, or '/' to divide"},
      {"left right big Big bigl bigr Bigl Bigr", "write round brackets alone, and abs(u) for |u|"},
      {"lvert rvert vert", "write abs(u)"},
      {"lVert rVert Vert", "write norm(q)"},
      {"le leq", "write '<='"},
      {"ge geq", "write '>='"},
      {"ne neq", "write '!='"},
      {"mathrm mathbf mathit boldsymbol text operatorname vec", "write the name alone"},
      {"quad qquad", "leave it out"}});
  // clang-format on
}
} // namespace furca::expression

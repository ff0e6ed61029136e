// Declares and reads the keys of the subsections Discretization and Solver.

#include "base/ranges.h"
#include "model/model.h"

#include <furca/discretization/method.h>
#include <furca/input/parameter_file.h>

namespace furca
{
namespace
{
void read_quadrature(const Entry &entry, const Domain &domain, Method &method)
{
  for (unsigned n = 1; n <= 32; ++n)
    if (entry.is("Gauss " + std::to_string(n))) {
      method.quadrature = Method::Quadrature::gauss;
      method.gauss_points = n;
      return;
    }
  if (entry.is("Gauss N") || entry.is("Gauss"))
    entry.fail("give the number of points a direction, from 1 to 32, as in 'Gauss 3'");
  const std::string name =
      entry.choice({"automatic", "Gauss N", "trapezoid", "midpoint", "Simpson"});
  if (name == "midpoint") {
    method.quadrature = Method::Quadrature::gauss;
    method.gauss_points = 1;
  } else if (name == "trapezoid")
    method.quadrature = Method::Quadrature::trapezoid;
  else if (name == "Simpson") {
    if (domain.coarse.simplex)
      entry.fail("Simpson's rule is for intervals, quadrilaterals and hexahedra; use 'Gauss 2'");
    method.quadrature = Method::Quadrature::simpson;
  }
}

void read_treatment(const ParameterFile &file, const Domain &domain, const Equation &equation,
                    Method &method)
{
  const Entry entry = file.get("Discretization/Source treatment");
  const std::string name = entry.choice({"quadrature", "interpolated", "lumped"});
  if (name != "lumped")
    read_quadrature(file.get("Discretization/Quadrature"), domain, method);
  if (name == "quadrature")
    return;
  method.treatment = name == "lumped" ? Method::Treatment::lumped : Method::Treatment::interpolated;
  if (method.hermite)
    entry.fail("'" + name + "' needs values at nodes, so Lagrange elements");
  if (equation.typed && !equation.typed->is_restated)
    entry.fail("'" + name +
               "' applies to the Source of one equation, without derivatives or integrals");
  if (equation.energy)
    entry.fail("'" + name + "' applies to a Source, which an energy does not have");
  if (name == "lumped" && domain.coarse.simplex && method.degree > 1)
    entry.fail("simplices of a higher degree cannot be lumped, since some nodes get no positive "
               "weight; use Degree = 1");
}

StabilityWishes read_wishes(const ParameterFile &file)
{
  using Effort = StabilityWishes::Effort;
  const Entry effort = file.get("Output/Stability"), frequency = file.get("Stability/Frequency");
  StabilityWishes wishes;
  if (!effort.is("automatic"))
    wishes.effort = effort.boolean() ? Effort::any : Effort::none;
  if (!frequency.empty())
    wishes.frequency = frequency.positive_real();
  if (wishes.effort != Effort::none)
    return wishes;
  if (!frequency.empty())
    frequency.fail("has no use, since Output/Stability is false");
  if (file.get("Task").is("stability") || file.get("Task").is("search"))
    effort.fail("cannot be false for this task, which works with the modes of its solutions");
  if (file.get("Task").is("continuation") && file.get("Continuation/Orbits").boolean())
    effort.fail("cannot be false with Continuation/Orbits, since orbits start at Hopf points");
  return wishes;
}
} // namespace

Method Method::plain(unsigned other_degree) const
{
  Method result;
  result.degree = other_degree;
  result.solver = solver;
  result.newton_tolerance = newton_tolerance;
  result.has_zero_mean = has_zero_mean;
  result.stability = stability;
  return result;
}

void declare_method(ParameterFile &file)
{
  file.declare("Discretization/Element", "Lagrange", "Lagrange, or Hermite (C1 cubics, in 1D).");
  file.declare(
      "Discretization/Degree", "automatic",
      "Of Lagrange elements: 1 to 8. With automatic the program chooses the degree and the "
      "cells, and the mesh follows the solution. It is 2 in a file that has a Study, a "
      "field's Degree, another key of Discretization, or Cells, Nodes, Refinements, "
      "Strategy or Cell type.");
  file.declare("Discretization/Source treatment", "quadrature",
               "quadrature; interpolated (the source is replaced by its interpolant); or lumped "
               "(all terms without derivatives are integrated at the nodes).");
  file.declare("Discretization/Quadrature", "automatic",
               "For the terms without derivatives: automatic (exact for a polynomial source), "
               "Gauss N, trapezoid, midpoint or Simpson.");
  file.declare("Discretization/Radial form", "symmetric",
               "symmetric (weight r^b), or nonsymmetric (weight r; needs b > 1), which is more "
               "accurate near the origin.");
  file.declare(
      "Output/Stability", "automatic",
      "Whether results get their index: automatic (unless that would take very long), true (at any "
      "cost), or false (a continuation then finds its folds, but no other special point).");
  file.declare("Stability/Frequency", "",
               "If given, oscillations are looked for only near this angular frequency, which is "
               "faster. Modes that do not oscillate are found as ever.");
  file.declare("Solver/Tolerance", "1e-10",
               "The relative error that Newton's method may leave in a solution, from 1e-13 to "
               "1e-7. Special points are located to 1e-11 whatever it is.");
  file.declare("Solver/Method", "automatic",
               "For linear systems: automatic, direct, or multigrid (geometric and matrix-free, "
               "and algebraic below linear simplices).");
}

Method read_method(const ParameterFile &file, const Domain &domain, const Equation &equation)
{
  Method method;
  const Entry element = file.get("Discretization/Element");
  method.hermite = element.choice({"Lagrange", "Hermite"}) == "Hermite";
  const Entry degree = file.get("Discretization/Degree");
  method.degree = degree.is("automatic") ? method.degree : degree.integer(1, 8);
  const Model *typed = equation.typed.get();
  if (typed != nullptr)
    method.degree = typed->degree.value_or(method.degree);
  if (method.hermite) {
    if (typed != nullptr &&
        any_of(typed->fields, [](const FieldEquation &field) { return field.degree_deficit > 0; }))
      element.fail("Hermite elements are cubic, so the fields cannot differ in degree");
    if (domain.dim() > 1)
      element.fail("Hermite elements are for 1D domains");
    if (!domain.periodic_axes().empty())
      element.fail("Hermite elements are not joined across periodic ends; use Lagrange");
    if (method.degree != 2 && method.degree != 3)
      degree.fail("Hermite elements are cubic");
    method.degree = 3;
  }

  read_treatment(file, domain, equation, method);

  const Entry form = file.get("Discretization/Radial form");
  method.nonsymmetric = form.choice({"symmetric", "nonsymmetric"}) == "nonsymmetric";
  if (method.nonsymmetric && !(domain.radial_exponent > 1.0))
    form.fail("the nonsymmetric form needs Shape = radial with Radial exponent > 1");
  if (method.nonsymmetric && typed != nullptr && !typed->is_restated)
    form.fail("the nonsymmetric form is for one equation without derivatives or integrals in its "
              "source; use the symmetric one");
  if (method.nonsymmetric && equation.energy)
    form.fail("the nonsymmetric form is no energy's variation; use the symmetric one");

  // A tighter tolerance meets rounding. With a looser one, a step could no longer be told from a
  // jump to another branch.
  constexpr double tightest = 1e-13, loosest = 1e-7;
  const Entry tolerance = file.get("Solver/Tolerance");
  method.newton_tolerance = tolerance.real();
  if (!(method.newton_tolerance >= tightest && method.newton_tolerance <= loosest))
    tolerance.fail("must be between 1e-13 and 1e-7");
  const std::string solver = file.get("Solver/Method").choice({"automatic", "direct", "multigrid"});
  method.solver = solver == "direct"      ? Method::Solver::direct
                  : solver == "multigrid" ? Method::Solver::multigrid
                                          : Method::Solver::automatic;
  method.stability = read_wishes(file);
  return method;
}
} // namespace furca

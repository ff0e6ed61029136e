// Declares and reads the keys of the subsections Equation and Energy.

#include <furca/base/text.h>

#include "expression_reader.h"

#include <algorithm>
#include <cmath>

namespace furca
{
namespace
{
using Scope = ExpressionReader::Scope;

void read_parameters(const Entry &entry, const std::function<bool(const std::string &)> &reserved,
                     Equation &equation)
{
  const std::vector<std::string> built_in_names = variable_names({});
  std::vector<std::string> &names = equation.parameter_names;
  for (const Entry &assignment : entry.split(',')) {
    const std::vector<Entry> sides = assignment.split('=');
    if (sides.size() != 2)
      assignment.fail("'" + assignment.text() + "' is not of the form 'name = value', as in " +
                      "'lambda = 0.5, p = 5' (a decimal mark is a point)");
    const std::string &name = sides[0].text();
    if (std::count(built_in_names.begin(), built_in_names.end(), name) > 0)
      sides[0].fail("'" + name + "' is a variable, so it cannot name a parameter");
    if (reserved(name))
      sides[0].fail("'" + name + "' is a column of the output, so it cannot name a parameter");
    if (!Expression::is_valid_name(name))
      sides[0].fail("'" + name + "' cannot name a parameter");
    if (std::count(names.begin(), names.end(), name) > 0)
      sides[0].fail("'" + name + "' is declared twice");
    names.push_back(name);
    equation.parameter_values.push_back(sides[1].real());
  }
  equation.is_varied.assign(names.size(), false);
}

bool agree_at_sample_points(const Expression &a, const Expression &b, const Equation &equation,
                            const Domain &domain)
{
  const auto [low, high] = domain.bounding_box();
  for (const double share : {0.137, 0.421, 0.883}) {
    std::vector<double> values = slot_values(equation.parameter_values, share);
    for (unsigned d = 0; d < 3; ++d)
      values[slot::x + d] = low[d] + std::pow(share, 1 + d) * (high[d] - low[d]);
    values[slot::r] = std::hypot(values[slot::x], values[slot::y], values[slot::z]);
    for (std::size_t p = slot::first_parameter; p < values.size(); ++p)
      values[p] += 1e-3 * share * p;
    if (std::abs(a.evaluate(values) - b.evaluate(values)) > 1e-12 * std::abs(a.evaluate(values)))
      return false;
  }
  return true;
}

std::vector<Expression> read_diffusion(const Entry &entry, const ExpressionReader &reader,
                                       const Equation &equation, const Domain &domain)
{
  const unsigned dim = domain.dim();
  const std::vector<Entry> rows = entry.split(';');
  if (rows.size() <= 1) {
    const Entry &scalar = rows.empty() ? entry : rows[0];
    if (reader.read(scalar, Scope::solution).depends_on(slot::u))
      scalar.fail(
          "may not depend on u. With a conductivity k(u), solve for w, the integral of k du "
          "(Kirchhoff's transform), for which -div(k grad u) is -Laplace w");
    return {reader.read(scalar, Scope::position)};
  }
  std::vector<Expression> matrix;
  for (const Entry &row : rows) {
    const std::vector<Entry> entries = row.split(',');
    if (rows.size() != dim || entries.size() != dim)
      entry.fail(concat("needs one expression or a ", dim, " by ", dim, " matrix"));
    for (const Entry &item : entries)
      matrix.push_back(reader.read(item, Scope::position));
  }
  for (unsigned i = 0; i < dim; ++i)
    for (unsigned j = 0; j < i; ++j)
      if (!agree_at_sample_points(matrix[i * dim + j], matrix[j * dim + i], equation, domain))
        entry.fail("the matrix must be symmetric");
  return matrix;
}

Energy read_energy(const ParameterFile &file, const ExpressionReader &reader, const Domain &domain)
{
  Energy energy;
  const Entry density = file.get("Energy/Density");
  energy.density = reader.read(density, Scope::density);
  if (!energy.density.depends_on(slot::grad2))
    density.fail("must depend on grad2, or the equation is not elliptic");
  energy.background = reader.read(file.get("Energy/Background"), Scope::parameters);
  energy.potential = reader.read(file.get("Energy/Potential"), Scope::position);
  const Entry coulomb = file.get("Energy/Coulomb");
  energy.coulomb = coulomb.boolean();
  if (energy.coulomb && domain.radial_exponent != 2.0)
    coulomb.fail("needs Shape = radial with Radial exponent = 2");

  const Entry entry = file.get("Energy/Constraint");
  const std::string constraint = entry.choice({"none", "integral", "far field"});
  if (constraint == "integral") {
    energy.constraint = Energy::Constraint::integral;
    energy.integral = reader.read(file.get("Energy/Integral"), Scope::parameters);
  } else if (constraint == "far field") {
    energy.constraint = Energy::Constraint::far_field;
    if (depends_on_position(energy.far_field_multiplier()))
      entry.fail("'far field' needs a density whose slope at Background is the same everywhere");
  }
  return energy;
}
} // namespace

ExpressionReader::ExpressionReader(const Equation &equation, unsigned dimension)
    : names(variable_names(equation)), dim(dimension)
{
}

Expression ExpressionReader::read(const Entry &entry, Scope scope) const
{
  Expression expression = entry.expression(names);
  for (unsigned d = dim; d < 3; ++d)
    if (expression.depends_on(slot::x + d))
      entry.fail(concat("a domain in ", dim, "D has no coordinate ", names[slot::x + d]));
  if (scope < Scope::density && expression.depends_on(slot::grad2))
    entry.fail("only Energy/Density may depend on grad2");
  if (scope < Scope::solution && expression.depends_on(slot::u))
    entry.fail("may not depend on u");
  if (scope < Scope::position && depends_on_position(expression))
    entry.fail("may not depend on the position");
  return expression;
}

void declare_equation(ParameterFile &file)
{
  file.declare("Equation/Source", "0",
               "f in u_t - div(Diffusion grad u) + Absorption u = f. An expression in u, x, y, z, "
               "r, t and the parameters.");
  file.declare("Equation/Absorption", "0", "The coefficient of u on the left side.");
  file.declare("Equation/Diffusion", "1",
               "A positive expression, or a symmetric positive definite matrix such as "
               "'a11, a12; a12, a22'. It may not depend on u.");
  file.declare("Equation/Parameters", "", "Names and values, as in 'lambda = 0, p = 5'.");
  file.declare(
      "Equation/Initial value", "",
      "Newton's start, or u at t = 0. Empty means 0, or Background for an energy. In an evolution "
      "with Start from, it perturbs the stored solution u: either '1.01*u', or a function to add.");
  file.declare("Equation/Exact solution", "", "If given, the tables get columns of errors.");
  file.declare("Energy/Density", "",
               "g, in u, grad2 (the squared gradient) and the position. If given, the equation is "
               "the Euler-Lagrange equation of the integral of g(u) - g(Background) + Potential "
               "(u - Background).");
  file.declare("Energy/Background", "0", "The constant value of u far away.");
  file.declare("Energy/Potential", "0", "An expression in the position.");
  file.declare("Energy/Coulomb", "false",
               "Adds half the Coulomb double integral of u - Background. Radial, exponent 2.");
  file.declare("Energy/Constraint", "none",
               "none; integral (that of u - Background equals Integral, and the multiplier is an "
               "unknown); or far field (the multiplier is -dg/du at Background).");
  file.declare("Energy/Integral", "0", "The value for Constraint = integral.");
}

Equation read_equation(const ParameterFile &file, const Domain &domain,
                       const std::function<bool(const std::string &)> &reserved)
{
  Equation equation;
  read_parameters(file.get("Equation/Parameters"), reserved, equation);
  const ExpressionReader reader(equation, domain.dim());
  const Entry source = file.get("Equation/Source");
  equation.source = reader.read(source, Scope::solution);
  if (file.get("Energy/Density").empty()) {
    equation.diffusion = read_diffusion(file.get("Equation/Diffusion"), reader, equation, domain);
    equation.absorption = reader.read(file.get("Equation/Absorption"), Scope::solution);
    if (equation.absorption.depends_on(slot::u)) {
      equation.source = equation.source - equation.absorption * Expression::variable(slot::u);
      equation.absorption = 0;
    }
  } else {
    if (!equation.source.is_zero())
      source.fail("an equation has either a Source or an Energy/Density, not both");
    equation.energy = read_energy(file, reader, domain);
    equation.initial_value = equation.energy->background;
  }
  equation.boundary = read_boundary_conditions(file, domain, reader, equation);
  if (const Entry initial = file.get("Equation/Initial value"); !initial.empty()) {
    equation.initial_value =
        reader.read(initial, file.get("Start from").empty() ? Scope::position : Scope::solution);
    equation.has_initial_value = true;
  }
  if (const Entry exact = file.get("Equation/Exact solution"); !exact.empty())
    equation.exact_solution = reader.read(exact, Scope::position);
  return equation;
}
} // namespace furca

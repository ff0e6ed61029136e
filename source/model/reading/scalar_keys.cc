// Reads the keys that give a scalar equation term by term or by its energy, with its boundary
// conditions.

#include "keys.h"
#include "model/structure.h"

#include <furca/base/text.h>

#include <cmath>

namespace furca
{
namespace
{
/// Each scope allows more than the one before: parameters, the position, integrals, u with its
/// derivatives. A density has grad2 in place of integrals and derivatives.
enum class Scope { parameters, position, numbers, solution, density };

/// Reads a formula, and refuses the variables that make no sense in its scope.
Expression read_formula(Calculus &calculus, const Entry &entry, Scope scope,
                        bool is_on_boundary = false)
{
  const Variables &variables = calculus.variables;
  Expression expression = calculus.with_gradients(calculus.read_number(entry));
  if (scope != Scope::density && expression.depends_on(slot::grad2))
    entry.fail("only Energy/Density may depend on grad2");
  if (scope == Scope::density &&
      (variables.has_gradient(expression.substitute(slot::grad2, Expression::variable(slot::t))) ||
       variables.has_number(expression)))
    entry.fail("may have no integrals, and no derivatives but grad2");
  if (!is_on_boundary && variables.has_normal(expression))
    entry.fail("dn has a meaning only in a flux on the boundary");
  if (scope < Scope::solution && variables.has_field(expression))
    entry.fail("may not depend on u");
  if (scope < Scope::numbers && variables.has_number(expression))
    entry.fail("may have no integrals");
  if (scope < Scope::position && depends_on_position(expression))
    entry.fail("may not depend on the position");
  return expression;
}

bool agree_at_sample_points(const Expression &a, const Expression &b, const Equation &equation,
                            const Domain &domain)
{
  if ((a - b).is_zero())
    return true;
  const auto [low, high] = domain.bounding_box();
  for (std::size_t region = 0; region < std::max<std::size_t>(domain.regions.size(), 1); ++region)
    for (const double share : {0.137, 0.421, 0.883}) {
      std::vector<double> values = slot_values(equation.parameter_values, share);
      for (unsigned d = 0; d < 3; ++d)
        values[slot::x + d] = low[d] + std::pow(share, 1 + d) * (high[d] - low[d]);
      values[slot::r] = std::hypot(values[slot::x], values[slot::y], values[slot::z]);
      for (std::size_t p = slot::first_parameter; p < values.size(); ++p)
        values[p] += 1e-3 * share * p;
      values[slot::u] = share;
      values[slot::region] = region;
      values.resize(equation.typed->variables.names().size(), share);
      if (std::abs(a.evaluate(values) - b.evaluate(values)) > 1e-12 * std::abs(a.evaluate(values)))
        return false;
    }
  return true;
}

std::vector<Expression> read_diffusion(const Entry &entry, Calculus &calculus,
                                       const Equation &equation, const Domain &domain)
{
  const unsigned dim = domain.dim();
  const std::vector<Entry> rows = entry.split(';');
  if (rows.size() == 1 && dim > 1 && rows[0].split(',').size() == dim * dim)
    entry.fail("write ';' between the rows of a matrix, as in '2, 0; 0, 1'");
  if (rows.size() <= 1)
    return {read_formula(calculus, rows.empty() ? entry : rows[0], Scope::solution)};

  std::vector<Expression> matrix;
  for (const Entry &row : rows) {
    const std::vector<Entry> entries = row.split(',');
    if (rows.size() != dim || entries.size() != dim)
      entry.fail(concat("needs one expression or a ", dim, " by ", dim,
                        " matrix, with ',' in a row and ';' between rows"));
    for (const Entry &item : entries)
      matrix.push_back(read_formula(calculus, item, Scope::solution));
  }
  for (unsigned i = 0; i < dim; ++i)
    for (unsigned j = 0; j < i; ++j)
      if (!agree_at_sample_points(matrix[i * dim + j], matrix[j * dim + i], equation, domain))
        entry.fail("the matrix must be symmetric");
  return matrix;
}

Energy read_energy(const ParameterFile &file, Calculus &calculus, const Domain &domain)
{
  Energy energy;
  const Entry density = file.get("Energy/Density");
  energy.density = read_formula(calculus, density, Scope::density);
  if (!energy.density.depends_on(slot::grad2))
    density.fail("must depend on grad2, or the equation is not elliptic");
  energy.background = read_formula(calculus, file.get("Energy/Background"), Scope::parameters);
  energy.potential = read_formula(calculus, file.get("Energy/Potential"), Scope::position);
  const Entry coulomb = file.get("Energy/Coulomb");
  energy.coulomb = coulomb.boolean();
  if (energy.coulomb && domain.radial_exponent != 2.0)
    coulomb.fail("needs Shape = radial with Radial exponent = 2");

  const Entry entry = file.get("Energy/Constraint");
  const std::string constraint = entry.choice({"none", "integral", "far field"});
  if (constraint == "integral") {
    energy.constraint = Energy::Constraint::integral;
    energy.integral = read_formula(calculus, file.get("Energy/Integral"), Scope::parameters);
  } else if (constraint == "far field") {
    energy.constraint = Energy::Constraint::far_field;
    if (depends_on_position(energy.far_field_multiplier()))
      entry.fail("'far field' needs a density whose slope at Background is the same everywhere");
  }
  return energy;
}

/// Whether the equation itself gives u this value at the radial origin, as a term (u - value) / r^2
/// does. Then r^2 times the source tends to zero at that value, and not beside it.
bool is_forced_at_origin(const Equation &equation, const Domain &domain, const Expression &value)
{
  const Model model = true_model(equation, domain.dim());
  const Expression source = typical_forcing(model);
  const auto near_origin = [&](const Expression &function, double share) {
    std::vector<double> slots = slot_values(equation.parameter_values, 0);
    slots.resize(model.variables.names().size());
    slots[slot::x] = slots[slot::r] = share * domain.largest_extent();
    slots[slot::u] = value.evaluate(slots);
    return function.evaluate(slots) * slots[slot::r] * slots[slot::r] /
           typical_diffusivities(model, slots[slot::u])[0].evaluate(slots);
  };
  // The limits are read off at these two shares of the radius.
  constexpr double near_to_origin = 1e-10, nearer_to_origin = 1e-20;
  const double pull = -near_origin(source.derivative(slot::u), nearer_to_origin);
  return pull > 0 && pull >= -0.5 * near_origin(source.derivative(slot::u), near_to_origin) &&
         std::abs(near_origin(source, nearer_to_origin) / pull) <=
             0.5 * std::abs(near_origin(source, near_to_origin) /
                            near_origin(source.derivative(slot::u), near_to_origin));
}

/// `equation` has all that holds inside the domain.
std::vector<BoundaryCondition> read_boundary_conditions(const ParameterFile &file,
                                                        const Domain &domain, Calculus &calculus,
                                                        const Equation &equation)
{
  std::vector<BoundaryCondition> conditions;
  for (const BoundaryPart &part : domain.parts)
    conditions.push_back({!part.natural_by_default, 0});
  std::vector<std::string> set_by(conditions.size());
  std::set<std::string> seen;

  for (const bool is_dirichlet : {true, false})
    for (const Entry &item :
         file.get(is_dirichlet ? "Boundary/Dirichlet" : "Boundary/Neumann").split(';')) {
      check_form_of_condition(item, calculus, "");
      const auto [labels, value] = item.split_once(':');
      if (labels.empty() || value.empty())
        item.fail("'" + item.text() +
                  "' is not of the form 'boundary: value', as in 'all: 0' or 'left, right: 1'");
      const BoundaryCondition condition{
          is_dirichlet,
          read_formula(calculus, value, is_dirichlet ? Scope::numbers : Scope::solution,
                       !is_dirichlet)};
      for (const Entry &label : labels_in(labels, domain)) {
        const std::string name = label.is("all") ? "all" : label.text();
        if (!seen.insert(name).second)
          label.fail("'" + name + "' has two conditions");
        for (const unsigned part : labelled_parts(label, domain)) {
          const bool is_origin = domain.is_radial_origin(part);
          if (name == "all" && !set_by[part].empty())
            continue;
          if (is_origin &&
              !(is_dirichlet ? calculus.largest_exponent() < 1 ||
                                   is_forced_at_origin(equation, domain, condition.value)
                             : calculus.largest_exponent() == 0 || condition.value.is_zero()))
            label.fail(why_no_condition(domain, part));
          if (domain.parts[part].is_interior && calculus.variables.has_gradient(condition.value))
            value.fail("'" + name +
                       "' is inside the domain, where derivatives differ between its two sides");
          if (!set_by[part].empty() && (conditions[part].is_dirichlet != is_dirichlet ||
                                        !(conditions[part].value - condition.value).is_zero()))
            label.fail("'" + name + "' and '" + set_by[part] +
                       "' share a piece of the boundary, and give it different conditions");
          conditions[part] = condition;
          set_by[part] = name == "all" ? "" : name;
        }
      }
    }
  return conditions;
}
} // namespace

void read_scalar_keys(const ParameterFile &file, Calculus &calculus, Equation &equation,
                      Model &model)
{
  const Domain &domain = calculus.domain;
  const Entry source = file.get("Equation/Source");
  model.typed_source = equation.source = read_formula(calculus, source, Scope::solution);
  if (file.get("Energy/Density").empty()) {
    equation.diffusion = read_diffusion(file.get("Equation/Diffusion"), calculus, equation, domain);
    model.typed_absorption = equation.absorption =
        read_formula(calculus, file.get("Equation/Absorption"), Scope::solution);
    if (equation.absorption.depends_on(slot::u)) {
      equation.source = equation.source - equation.absorption * Expression::variable(slot::u);
      equation.absorption = 0;
    }
  } else {
    if (!equation.source.is_zero())
      source.fail("an equation has either a Source or an Energy/Density, not both");
    equation.energy = read_energy(file, calculus, domain);
    equation.initial_value = equation.energy->background;
  }
  equation.boundary = read_boundary_conditions(file, domain, calculus, equation);

  const auto known_function = [&](const Entry &entry, bool may_have_u) {
    read_formula(calculus, entry, may_have_u ? Scope::solution : Scope::position);
    return read_known_function(calculus, entry, 0);
  };
  if (const Entry initial = file.get("Equation/Initial value"); !initial.empty()) {
    equation.initial_value = known_function(initial, !file.get("Start from").empty());
    equation.has_initial_value = true;
  }
  if (const Entry exact = file.get("Equation/Exact solution"); !exact.empty())
    equation.exact_solution = known_function(exact, false);
}

void declare_boundary_conditions(ParameterFile &file)
{
  file.declare("Boundary/Dirichlet", "",
               "Values of u, as in 'left: 0; top: sin(pi*x)' or 'all: 0'. A named boundary goes "
               "before 'all'. One in neither list has u = 0, except that the radial origin and the "
               "semidisc's left have no flux.");
  file.declare("Boundary/Neumann", "",
               "The flux (Diffusion grad u) . n along the outward normal n, in the same form. It "
               "may depend on u: 'right: 1 - u' is du/dx + u = 1.");
}
} // namespace furca

// Reads a file's equations, in either of their two forms, and checks that they determine the
// fields.

#include "base/ranges.h"
#include "expression/analysis/structure.h"
#include "expression/reading/misreadings.h"
#include "geometry/shapes/sizes.h"
#include "keys.h"
#include "model/calculus/mixed_fields.h"
#include "model/moving_frame.h"
#include "model/structure.h"

#include <furca/base/text.h>

namespace furca
{
namespace
{
/// The names that a file declares, each of which must be new.
class DeclaredNames
{
public:
  DeclaredNames(const std::function<bool(const std::string &)> &columns, bool has_fields,
                unsigned dim)
      : is_column(columns)
  {
    // Papers use r, y and z freely, so beside Field subsections they may name something else.
    variables = has_fields ? std::vector<std::string>{"t", "x", "y", "z"} : variable_names({});
    if (has_fields)
      variables.resize(1 + dim);
  }

  void add(const Entry &place, const std::string &name, const std::string &kind)
  {
    if (contains(variables, name))
      place.fail("'" + name + "' is a variable, so it cannot name " + kind + "; call it " + name +
                 "0, here and in the formulas");
    if (kind != "a field" && is_column(name))
      place.fail("'" + name + "' is a column of the output, so it cannot name " + kind);
    if (!Expression::is_valid_name(name))
      place.fail("'" + name + "' cannot name " + kind);
    if (!declared.insert(name).second)
      place.fail("'" + name + "' is declared twice");
  }

private:
  const std::function<bool(const std::string &)> &is_column;
  std::vector<std::string> variables;
  std::set<std::string> declared;
};

void read_parameters(const ParameterFile &file, DeclaredNames &declared, Equation &equation)
{
  const Entry entry = file.get("Equation/Parameters");
  for (const auto &[name, value] : declared_values(file)) {
    declared.add(name, name.text(), "a parameter");
    equation.parameter_names.push_back(name.text());
    equation.parameter_values.push_back(value);
  }
  const std::set<std::string> names(equation.parameter_names.begin(),
                                    equation.parameter_names.end());
  // A value cannot refer to a parameter, so here 2e-3 is the usual number even beside a name e.
  for (const std::string &doubt :
       expression::misreadings(entry.text(), [&](const std::string &name) {
         return (name[0] == 'd' || name[0] == 'D') && names.count(name) > 0;
       }))
    entry.warn(doubt);
  equation.is_varied.assign(equation.parameter_names.size(), false);
}

/// Marks the integrals that the equations need, directly or through other integrals.
void mark_solved_numbers(Model &model)
{
  for (std::size_t n_formulas = 0; n_formulas < model.formulas().size();) {
    const std::vector<Expression> formulas = model.formulas();
    n_formulas = formulas.size();
    for (const Expression &formula : formulas)
      for (const unsigned s : expression::slots_in(formula))
        if (s >= model.variables.number(0) && s < model.variables.first_added())
          if (Number &number = model.numbers[s - model.variables.number(0)]; !number.source_point)
            number.is_solved_for = true;
  }
}

/// delta(...) is a distribution, so it can only be a factor of a term in a source.
void check_point_sources(const ParameterFile &file, const Calculus &calculus, const Model &model)
{
  const std::vector<std::string> &names = model.variables.field_names();
  const std::string misplaced =
      "delta(...) may stand only in the source of an equation, as a factor of a term";
  for (unsigned f = 0; f < names.size(); ++f) {
    const FieldEquation &field = model.fields[f];
    const auto fail = [&](const std::string &cause) {
      file.get(model.has_named_fields ? "Field " + names[f] + "/Equation" : "Equation/Source")
          .fail(cause);
    };
    std::vector<Expression> others = field.flux;
    for (const auto &[other, mass] : field.masses)
      others.push_back(mass);
    for (const BoundaryCondition &condition : field.boundary)
      others.push_back(condition.value);
    for (const Coefficient &measure : model.measures)
      others.push_back(measure.formula);
    for (unsigned j = 0; j < model.numbers.size(); ++j) {
      const Number &number = model.numbers[j];
      others.push_back(number.integral ? number.integral->integrand
                                       : number.residual + number.mass);
      if (!number.source_point)
        continue;
      const Expression strength =
          others.emplace_back(field.source().derivative(model.variables.number(j)));
      if (model.variables.has_gradient(strength) ||
          (model.variables.has_field(strength) &&
           is_singular_source(*number.source_point, calculus.domain)))
        fail("the strength of a point source may not depend on a field here, since that is "
             "infinite at the point. Use a small region, or a narrow Gaussian");
    }
    const auto has_source = [&](const Expression &e) { return calculus.has_point_source(e); };
    if (any_of(others, has_source) || expression::may_jump(field.source(), has_source))
      fail(misplaced);
  }
}

/// The augmenting path of Kuhn (1955): whether equation f can be given a field of its own.
bool match(unsigned f, const std::vector<std::set<unsigned>> &fields_of, std::vector<int> &owners,
           std::set<unsigned> &tried)
{
  for (const unsigned field : fields_of[f])
    if (tried.insert(field).second &&
        (owners[field] < 0 || match(owners[field], fields_of, owners, tried))) {
      owners[field] = f;
      return true;
    }
  return false;
}

/// Throws InputError if some field or `Unknown` is left undetermined by the form of the equations.
void require_determined(const ParameterFile &file, const Model &model)
{
  const Variables &variables = model.variables;
  const std::vector<std::string> &names = variables.field_names();
  std::vector<std::set<unsigned>> fields_of(names.size());
  for (unsigned f = 0; f < names.size(); ++f) {
    fields_of[f] = fields_of_equation(model, f);
    for (const auto &[other, mass] : model.fields[f].masses)
      fields_of[f].insert(other);
  }
  std::vector<int> owners(names.size(), -1);
  for (unsigned f = 0; f < names.size(); ++f) {
    std::set<unsigned> tried;
    match(f, fields_of, owners, tried);
  }
  for (unsigned f = 0; f < names.size(); ++f)
    if (owners[f] < 0)
      file.get("Field " + names[f] + "/Equation")
          .fail_at(0, concat("no equation determines the field ", names[f],
                             ": it is in none, or only in those that other fields need. Write an "
                             "equation that has it, as in 'dt(",
                             names[f], ") = ...' or '", names[f], " = ...'"));

  const std::vector<Expression> formulas = model.formulas();
  for (unsigned j = 0; j < model.numbers.size(); ++j) {
    const Number &number = model.numbers[j];
    if (number.integral || !number.mass.is_zero())
      continue;
    const Entry entry = file.get("Unknown " + number.name + "/Equation");
    if (none_of(formulas, [&](const Expression &e) { return e.depends_on(variables.number(j)); }))
      entry.fail_at(
          0, concat("no equation has ", number.name,
                    ", so none determines it. Add it to the equation of a field, as in '... + ",
                    number.name, "'"));
    if (!variables.has_number(number.residual))
      entry.fail_at(0,
                    concat("it has no unknown. Write one such as 'integral(", names[0], ") = 1'"));
  }
}

/// Whether the model is m u_t - div(D grad u) = f(u) with a constant m, and with values or fluxes
/// g(u) on the boundary.
bool is_gradient_flow(const Model &model)
{
  const FieldEquation &field = model.fields[0];
  const auto has_derivative = [&](const BoundaryCondition &condition) {
    return model.variables.has_gradient(condition.value) ||
           model.variables.has_normal(condition.value);
  };
  const auto vanishes = [&](const Expression &e) {
    return model.with_fixed_parameters(e).is_zero();
  };
  return model.fields.size() == 1 && !field.masses.empty() &&
         !depends_on_position(field.masses.at(0)) && linear_diffusion(model) &&
         (!model.has_named_fields || none_of(field.flux, vanishes)) &&
         none_of(field.boundary, has_derivative) && !has_numbers(model);
}

/// Writes a gradient flow that was typed as a Field with the members of an Equation.
void restate(const Model &model, Equation &equation)
{
  const FieldEquation &field = model.fields[0];
  const Expression &mass = field.masses.at(0);
  equation.diffusion = *linear_diffusion(model);
  for (Expression &entry : equation.diffusion)
    entry = entry / mass;
  equation.source = field.right_side / mass;
  equation.boundary = field.boundary;
  for (auto &[is_dirichlet, value] : equation.boundary)
    value = is_dirichlet ? value : value / mass;
  equation.initial_value = field.initial_value;
  equation.has_initial_value = field.has_initial_value;
  equation.exact_solution = field.exact_solution;
}

void refuse_scalar_keys(const ParameterFile &file)
{
  for (const char *key :
       {"Equation/Source", "Equation/Absorption", "Equation/Diffusion", "Equation/Initial value",
        "Equation/Exact solution", "Energy/Density", "Boundary/Dirichlet", "Boundary/Neumann"})
    if (file.is_given(key))
      file.get(key).fail("a file has either Field subsections or this key; write it in the "
                         "subsection of its field");
}

/// Reads everything with room for so many numbers.
Equation read_with_room(const ParameterFile &file, const Domain &domain,
                        const std::function<bool(const std::string &)> &reserved,
                        unsigned n_numbers)
{
  const std::vector<std::string> fields = file.members_of("Field"),
                                 unknowns = file.members_of("Unknown");
  Equation equation;
  DeclaredNames declared(reserved, !fields.empty(), domain.dim());
  read_parameters(file, declared, equation);
  const auto typed = std::make_shared<Model>(
      Model{Variables(fields.empty() ? std::vector<std::string>{"u"} : fields,
                      equation.parameter_names, domain.dim(), n_numbers),
            equation.parameter_values, std::vector<bool>(equation.is_varied.size(), true)});
  equation.typed = typed;
  Model &model = *typed;
  model.has_named_fields = !fields.empty();
  for (unsigned f = 0; f < fields.size(); ++f) {
    const Entry place = file.get("Field " + fields[f] + "/Equation");
    declared.add(place, fields[f], "a field");
    if (f == most_declared_fields)
      place.fail(concat("a file may have at most ", most_declared_fields, " fields"));
  }
  for (const std::string &name : unknowns) {
    const Entry place = file.get("Unknown " + name + "/Equation");
    declared.add(place, name, "an Unknown");
    if (fields.empty() || model.numbers.size() == most_declared_numbers)
      place.fail(fields.empty()
                     ? "an Unknown needs the equation in a subsection 'Field u'"
                     : concat("a file may have at most ", most_declared_numbers, " unknowns"));
    model.variables.name_number(model.numbers.size(), name);
    model.numbers.push_back({name});
  }

  const std::shared_ptr<DomainMap> map = read_sizes_of_map(file, domain, model);
  model.map = map;
  Calculus calculus(model, domain);
  for (const Entry &assignment : file.get("Equation/Definitions").split(';'))
    calculus.define(assignment);
  if (map)
    complete_map(file, calculus, model, *map);
  if (model.has_named_fields) {
    refuse_scalar_keys(file);
    read_fields(file, calculus, model);
  } else {
    read_scalar_keys(file, calculus, equation, model);
    const Model lowered = true_model(equation, domain.dim());
    model.fields = lowered.fields;
    model.coefficients = lowered.coefficients;
  }
  mark_solved_numbers(model);
  if (model.has_named_fields)
    require_determined(file, model);

  for (const Entry &assignment : file.get("Output/Measures").split(';')) {
    const auto [name, text] = split_named_formula(assignment, "mass = integral(u)");
    declared.add(name, name.text(), "a measure");
    const Expression formula = calculus.read_number(text);
    if (model.variables.has_field(formula) || depends_on_position(formula) ||
        calculus.has_normal_derivative(formula))
      text.fail_at(0, "a measure is one number, so fields and the position may stand in it only "
                      "inside integral, mean or at");
    model.measures.push_back({name.text(), formula});
  }

  calculus.warn_of_unused_twins(file.get("Equation/Parameters"), file.get("Equation/Definitions"));
  if (calculus.has_used_distance() && !domain.radial_exponent && !domain.is_curved())
    model.remarks.emplace_back(
        "The name r is not declared, so it is the distance from the origin.");
  check_point_sources(file, calculus, model);
  model.is_restated = equation.energy || is_gradient_flow(model);
  if (equation.energy && any_of(model.fields[0].boundary, [&](const BoundaryCondition &condition) {
        return model.variables.has_gradient(condition.value) ||
               model.variables.has_number(condition.value);
      }))
    file.get("Energy/Density")
        .fail("the boundary data of an energy may have no derivatives and no integrals");
  if (!model.is_restated && file.get("Task").is("continuation") && model.numbers.size() < n_numbers)
    add_moving_frame(model, domain, n_numbers - model.numbers.size());
  if (model.has_named_fields && model.is_restated)
    restate(model, equation);
  else if (model.has_named_fields)
    equation.boundary = model.fields[0].boundary;
  return equation;
}
} // namespace

void declare_equation(ParameterFile &file)
{
  file.declare("Equation/Source", "0",
               "f in u_t - div(Diffusion grad u) + Absorption u = f. An expression in u, x, y, z, "
               "r, t and the parameters.");
  file.declare("Equation/Absorption", "0", "The coefficient of u on the left side.");
  file.declare("Equation/Diffusion", "1",
               "A positive expression, or a symmetric positive definite matrix such as "
               "'a11, a12; a12, a22'. It may depend on u.");
  file.declare("Equation/Parameters", "", "Names and values, as in 'lambda = 0, p = 5'.");
  file.declare(
      "Equation/Initial value", "",
      "Newton's start, or u at t = 0. Empty means 0, or Background for an energy. In an evolution "
      "with Start from, it perturbs the stored solution u: either '1.01*u', or a function to add.");
  file.declare(
      "Equation/Definitions", "",
      "Named expressions for use anywhere, in order, as in 'rate = exp(-E/T); k = 1 + rate'.");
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
  file.declare("Output/Measures", "",
               "More columns, each with an estimate, as in 'mass = integral(u); heat = "
               "integral(dn(u), top)'.");
  declare_fields(file);
}

Equation read_equation(const ParameterFile &file, const Domain &domain,
                       const std::function<bool(const std::string &)> &reserved)
{
  // The slots depend on how many integrals there are, which a first reading shows.
  return read_with_room(
      file, domain, reserved,
      read_with_room(file, domain, reserved, most_declared_numbers).typed->numbers.size());
}
} // namespace furca

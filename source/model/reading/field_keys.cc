// Declares and reads the keys of the subsections Field and Unknown.

#include "keys.h"

#include "base/ranges.h"
#include "boundary_checks.h"
#include "model/calculus/mixed_fields.h"
#include "model/calculus/weak_form.h"
#include "model/evaluation.h"
#include "model/structure.h"

#include <furca/base/log.h>
#include <furca/base/text.h>

#include <algorithm>
#include <utility>

namespace furca
{
namespace
{
using Conditions = std::vector<std::optional<TypedCondition>>;

class FieldReader
{
public:
  FieldReader(const ParameterFile &source, Calculus &reader, Model &target)
      : file(source), calculus(reader), domain(reader.domain), model(target),
        names(target.variables.field_names())
  {
  }

  void read()
  {
    model.fields.resize(names.size());
    for (unsigned f = 0; f < names.size(); ++f)
      read_functions(f);
    for (unsigned j = 0; j < n_unknowns; ++j)
      if (const Entry initial = file.get("Unknown " + model.numbers[j].name + "/Initial value");
          !initial.empty()) {
        model.numbers[j].initial_value = read_known_function(calculus, initial);
        if (depends_on_position(model.numbers[j].initial_value))
          initial.fail("an Unknown is one number, so it may not depend on the position");
      }
    for (unsigned f = 0; f < names.size(); ++f) {
      conditions.push_back(read_conditions(f));
      forms.push_back(read_equation(f));
    }
    for (unsigned j = 0; j < n_unknowns; ++j)
      read_unknown(j);
    require_own_masses();
    for (unsigned f = 0; f < names.size(); ++f) {
      model.fields[f].flux = forms[f].flux;
      model.fields[f].right_side = -forms[f].source;
      model.fields[f].masses = forms[f].masses;
      std::vector<Expression> formulas = forms[f].flux;
      formulas.push_back(-forms[f].source);
      for (const auto &[other, mass] : forms[f].masses)
        formulas.push_back(mass);
      for (const Expression &formula : formulas)
        model.coefficients.push_back({"the equation of " + names[f], formula});
    }
    for (unsigned part = 0; part < domain.parts.size(); ++part)
      impose_conditions(part);
    for (unsigned f = 0; f < names.size(); ++f) {
      require_forward_diffusion(f);
      warn_of_drifts(f);
    }
    if (!has_dynamics(model))
      supply_time_derivatives();
    read_degrees();
  }

private:
  Entry key(unsigned field, const std::string &name) const
  {
    return file.get("Field " + names[field] + "/" + name);
  }

  void read_functions(unsigned f)
  {
    FieldEquation &field = model.fields[f];
    if (const Entry initial = key(f, "Initial value"); !initial.empty()) {
      field.initial_value = read_known_function(
          calculus, initial, file.get("Start from").empty() ? std::nullopt : std::optional(f));
      field.has_initial_value = true;
    }
    if (const Entry exact = key(f, "Exact solution"); !exact.empty())
      field.exact_solution = read_known_function(calculus, exact);
  }

  std::string advice_on_two_conditions(unsigned f) const
  {
    return concat("; keep one here. An equation of fourth order, which needs both, is split into "
                  "two fields. The second condition, such as 'dn(",
                  names[f], ") = 0' at a clamped edge, then goes into the other field's Boundary");
  }

  Conditions read_conditions(unsigned f)
  {
    Conditions found(domain.parts.size());
    // Which list of names has given each part its condition; empty for `all`.
    std::vector<std::string> given_by(found.size());
    bool has_all = false;
    for (const Entry &item : key(f, "Boundary").split(';')) {
      check_form_of_condition(item, calculus, names[f]);
      const std::pair<Entry, Entry> sides = item.split_once(':');
      const Entry &text = sides.second;
      if (text.empty())
        item.fail_at(0, concat("write 'boundary: condition', as in 'all: ", names[f],
                               " = 0' or 'left, right: no flux'"));
      Expression equation = text.is("no flux") ? Expression::variable(calculus.flux())
                                               : calculus.read_equation(text, true);
      text.parse_with([&](const std::string &) { equation = calculus.of_first_order(equation); });
      for (const Entry &label : labels_in(sides.first, domain)) {
        const bool is_all = label.is("all");
        if (is_all && std::exchange(has_all, true))
          label.fail_at(0, "'all' has two conditions" + advice_on_two_conditions(f));
        for (const unsigned part : labelled_parts(label, domain)) {
          if (is_all && !given_by[part].empty())
            continue;
          if (domain.parts[part].is_interior &&
              (calculus.has_normal_derivative(equation) || model.variables.has_gradient(equation)))
            text.fail_at(0, concat("'", label.text(),
                                   "' is inside the domain, where derivatives differ between its "
                                   "two sides. Write '",
                                   names[f],
                                   " = ...' for a value, or 'flux = ...' for a source on it"));
          if (!given_by[part].empty() && !(found[part]->equation - equation).is_zero())
            label.fail_at(0, concat("this boundary has a condition for ", names[f],
                                    " already, under '", given_by[part], "'",
                                    advice_on_two_conditions(f)));
          found[part] = {text, equation};
          given_by[part] = is_all ? "" : label.text();
        }
      }
    }
    return found;
  }

  DivergenceForm read_equation(unsigned f)
  {
    const Entry entry = key(f, "Equation");
    if (entry.empty())
      entry.fail(concat("every field needs one, as in 'dt(", names[f], ") = laplace(", names[f],
                        ") + 1'"));
    const Expression equation = calculus.read_equation(entry);
    const bool has_flux_condition =
        any_of(conditions[f], [&](const auto &condition) { return is_on_flux(condition); });
    DivergenceForm form;
    entry.parse_with([&](const std::string &) {
      form = divergence_form(calculus, model, f, equation, has_flux_condition);
    });
    return form;
  }

  void read_unknown(unsigned j)
  {
    const std::string name = model.numbers[j].name;
    const Entry entry = file.get("Unknown " + name + "/Equation");
    if (entry.empty())
      entry.fail("every Unknown needs one, as in 'integral(" + names[0] + ") = 1'");
    Expression equation = calculus.read_equation(entry);
    const unsigned rate = calculus.rate(names.size() + j);
    Expression mass = equation.derivative(rate);
    equation = equation.substitute(rate, 0);
    if (calculus.has_rate(equation) || calculus.has_rate(mass))
      entry.fail_at(0, "the only time derivative that it may have is dt(" + name +
                           "), in which it must be linear");
    for (const Expression &formula : {equation, mass})
      if (model.variables.has_field(formula) || depends_on_position(formula) ||
          !calculus.divergences_in(formula).empty() || calculus.has_normal_derivative(formula))
        entry.fail_at(0, concat("an Unknown is one number, so fields and the position may stand "
                                "here only inside integral, mean or at, as in 'integral(",
                                names[0], ") = 1'"));
    if (model.variables.has_number(mass) || mass.depends_on(slot::t))
      equation = equation / std::exchange(mass, 1);
    const double sign = typical_sign(mass, model, domain) < 0 ? -1 : 1;
    model.numbers[j].residual = sign * equation;
    model.numbers[j].mass = sign * mass;
  }

  /// The rate of an algebraic field may stand only beside that of the equation's own field.
  void require_own_masses() const
  {
    for (unsigned f = 0; f < names.size(); ++f)
      for (const auto &[other, mass] : forms[f].masses)
        if (forms[other].masses.count(other) == 0 &&
            !(forms[other].masses.empty() && forms[f].masses.count(f) > 0))
          key(f, "Equation")
              .fail_at(0, concat("it has dt(", names[other], "), but the equation of ",
                                 names[other], " has not. Put the equation that says how ",
                                 names[other], " evolves into its own subsection"));
  }

  bool grows_at_short_waves(unsigned f) const
  {
    const std::optional<Expression> highest = higher_order_coefficient(model, f);
    return highest && typical_sign(*highest, model, domain) < 0;
  }

  /// A file without any time derivative is read as the flow in which each field diffuses. Its term
  /// of the highest order says which way is forwards.
  void supply_time_derivatives()
  {
    for (unsigned f = 0; f < names.size(); ++f) {
      if (typical_sign(diffusion_trace(model, f, f), model, domain) <= 0)
        continue;
      FieldEquation &field = model.fields[f];
      field.masses[f] = 1;
      model.has_supplied_rates = true;
      model.remarks.push_back(concat("No equation has dt, so that of ", names[f], " is read as dt(",
                                     names[f], ") = div(flux) + the other terms."));
      if (!grows_at_short_waves(f))
        continue;
      for (Expression &component : field.flux)
        component = -component;
      field.right_side = -field.right_side;
      for (auto &[is_dirichlet, value] : field.boundary)
        value = is_dirichlet ? value : -value;
      if (any_of(conditions[f], [&](const auto &condition) {
            return is_on_flux(condition) &&
                   !condition->equation.substitute(calculus.flux(), 0).is_zero();
          }))
        model.remarks.push_back(
            concat("In the conditions of ", names[f], ", 'flux' is minus that flux."));
    }
  }

  bool is_on_flux(const std::optional<TypedCondition> &condition) const
  {
    return condition && condition->equation.depends_on(calculus.flux());
  }

  /// With a term such as 3*dx(u), 'no flux' may mean a closed wall or an open end.
  void warn_of_drifts(unsigned f) const
  {
    std::vector<bool> has_flux(domain.parts.size());
    for (unsigned part = 0; part < has_flux.size(); ++part)
      has_flux[part] = is_on_flux(conditions[f][part]) && domain.is_boundary(part);
    for (const std::vector<Expression> &drift : forms[f].drifts)
      if (const std::vector<unsigned> parts = parts_crossed_by(drift, model, domain, has_flux);
          !parts.empty())
        return logging::warning(concat(
            "Field ", names[f], " has a condition on its flux at ", names_of_parts(parts, domain),
            ", where a first derivative in its equation carries it through the boundary. That term "
            "is not counted in the flux. To count it, as at a closed wall, write it under div, as "
            "in div([",
            domain.dim() == 1 ? "3*" + names[f]
                              : concat("3*", names[f], domain.dim() == 2 ? ", 0" : ", 0, 0"),
            "]) for 3*dx(", names[f], "). To leave it out, as at an open end, write 'dn(", names[f],
            ") = ...'."));
  }

  void require_forward_diffusion(unsigned f) const
  {
    if (forms[f].masses.size() == 1 && grows_at_short_waves(f))
      logging::warning(concat("In the equation of ", names[f],
                              ", the term of the highest order makes short waves grow without "
                              "bound; check its sign, as in 'dt(",
                              names[f], ") = -laplace(m)' for m = laplace(", names[f], ")."));
    for (const unsigned other : model.variables.fields_in_any(forms[f].flux))
      if (other != f)
        return;
    if (forms[f].masses.count(f) > 0 && names.size() == 1 &&
        !model.variables.has_field(diffusion_trace(model, f, f)) &&
        typical_sign(diffusion_trace(model, f, f), model, domain) < 0)
      key(f, "Equation")
          .fail_at(0, concat("it diffuses backwards in time, which has no solution; check the "
                             "sign, as in 'dt(",
                             names[f], ") = laplace(", names[f], ")'"));
  }

  /// The origin of a radial domain is no boundary. A value there holds only if the equation forces
  /// it.
  void check_origin(unsigned f, const BoundaryCondition &condition,
                    const TypedCondition &typed) const
  {
    std::vector<double> slots = sample_slots(model, domain)[0];
    set_position(slots, {});
    const bool is_forced =
        !std::isfinite(forms[f].source.derivative(model.variables.value(f)).evaluate(slots));
    if (condition.is_dirichlet
            ? calculus.largest_exponent() >= 1 && !is_forced && forms[f].is_of_second_order
            : calculus.largest_exponent() > 0 && typical_sign(condition.value, model, domain) != 0)
      typed.entry.fail_at(0, why_no_condition(domain, 0));
  }

  void impose_conditions(unsigned part)
  {
    Conditions here;
    for (unsigned f = 0; f < names.size(); ++f) {
      here.push_back(conditions[f][part]);
      if (here[f] || !forms[f].is_of_second_order || !domain.is_boundary(part))
        continue;
      const std::vector<std::string> &own = domain.parts[part].names;
      const std::string name = own.empty() ? "all" : typed_name(own[0]);
      const Entry boundary = key(f, "Boundary");
      (boundary.empty() ? key(f, "Equation") : boundary)
          .fail_at(0, concat(names[f], " has no condition on ",
                             own.empty() ? "the unnamed part of the boundary"
                                         : "the boundary '" + name + "'",
                             ". Its equation has second derivatives, so Boundary needs one "
                             "everywhere; write '",
                             name, ": ", names[f], " = 0' or '", name, ": no flux'"));
    }
    const std::vector<BoundaryCondition> natural = natural_conditions(calculus, part, forms, here);
    for (unsigned f = 0; f < names.size(); ++f) {
      if (here[f] && domain.is_radial_origin(part))
        check_origin(f, natural[f], *here[f]);
      model.fields[f].boundary.push_back(natural[f]);
    }
  }

  void read_degrees()
  {
    const Entry usual = file.get("Discretization/Degree");
    std::vector<unsigned> degrees;
    for (unsigned f = 0; f < names.size(); ++f)
      degrees.push_back(!key(f, "Degree").empty() ? key(f, "Degree").integer(1, 8)
                        : usual.is("automatic")   ? 2
                                                  : usual.integer(1, 8));
    for (unsigned f = 0; f < names.size(); ++f) {
      // A penalty makes equal degrees solvable, and accurate if it is large. Hermite elements have
      // no others.
      const bool is_penalised = is_penalised_pressure(model, f);
      if (is_penalised ? file.get("Discretization/Element").is("Hermite") : !is_pressure(model, f))
        continue;
      unsigned lowest = 8;
      for (const unsigned other : model.variables.fields_in(forms[f].source))
        if (other != f && (!is_penalised || !is_penalised_pressure(model, other)))
          lowest = std::min(lowest, degrees[other]);
      if (key(f, "Degree").empty())
        degrees[f] = std::max(lowest - 1, 1U);
      if (degrees[f] < lowest)
        continue;
      const std::string complaint =
          concat(names[f],
                 " acts as a pressure, so it needs a lower degree than the fields that it "
                 "constrains, or it ",
                 is_penalised ? "may" : "would",
                 " oscillate from node to node; give those degree 2, and ", names[f], " degree 1");
      if (!is_penalised)
        (key(f, "Degree").empty() ? usual : key(f, "Degree")).fail(complaint);
      logging::warning("Field " + complaint + ".");
    }
    model.degree = *std::max_element(degrees.begin(), degrees.end());
    for (unsigned f = 0; f < names.size(); ++f)
      model.fields[f].degree_deficit = *model.degree - degrees[f];
  }

  const ParameterFile &file;
  Calculus &calculus;
  const Domain &domain;
  Model &model;
  const std::vector<std::string> &names;
  const std::size_t n_unknowns = file.members_of("Unknown").size();
  std::vector<DivergenceForm> forms;
  /// [field][part]
  std::vector<Conditions> conditions;
};
} // namespace

void declare_fields(ParameterFile &file)
{
  file.declare_in_family(
      "Field", "Equation",
      "'left side = right side' in any arrangement, as in 'dt(u) = laplace(u) + u*v'. A file has "
      "either Field subsections, or Equation/Source and its kin.");
  file.declare_in_family("Field", "Boundary",
                         "Conditions, as in 'left: u = 1; right: dn(u) = 1 - u; top, bottom: no "
                         "flux'. A field with second derivatives needs one on every boundary.");
  file.declare_in_family("Field", "Initial value",
                         "Newton's start, or the field at t = 0. Empty means 0; in a steady task, "
                         "the boundary value nearest to 0.");
  file.declare_in_family("Field", "Exact solution", "If given, the tables get columns of errors.");
  file.declare_in_family("Field", "Degree",
                         "Empty means Discretization/Degree, and one less for a pressure.");
  file.declare_in_family("Unknown", "Equation",
                         "The equation that comes with this number, as in 'integral(u) = m'.");
  file.declare_in_family("Unknown", "Initial value",
                         "Newton's start, or the number at t = 0. Empty means 0.");
}

void read_fields(const ParameterFile &file, Calculus &calculus, Model &model)
{
  FieldReader(file, calculus, model).read();
}

Expression read_known_function(Calculus &calculus, const Entry &entry,
                               std::optional<unsigned> own_field)
{
  const Variables &variables = calculus.variables;
  const Expression function = calculus.read_number(entry);
  const Expression rest =
      own_field ? function.substitute(variables.value(*own_field), Expression::variable(slot::t))
                : function;
  if (variables.has_field(rest) || variables.has_number(rest) || variables.has_normal(rest) ||
      calculus.has_normal_derivative(rest))
    entry.fail("may depend only on the position, the time and the parameters");
  return own_field ? function.substitute(variables.value(*own_field), Expression::variable(slot::u))
                   : function;
}
} // namespace furca

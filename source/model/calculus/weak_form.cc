// Integrates by parts. A term c div(F) is div(c F) - grad c . F, so any equation that is linear in
// its second derivatives has the form mass u_t - div(flux) + source = 0.

#include "weak_form.h"

#include "base/ranges.h"
#include "expression/analysis/structure.h"
#include "expression/node.h"
#include "geometry/topology.h"
#include "model/evaluation.h"

#include <furca/base/text.h>

#include <algorithm>
#include <utility>

namespace furca
{
namespace
{
/// The factor of a slot, if the formula is linear in it.
std::optional<Expression> factor_of(const Expression &formula, unsigned slot)
{
  const Expression factor = formula.derivative(slot);
  const auto has_slot = [&](const Expression &e) { return e.depends_on(slot); };
  return has_slot(factor) || expression::may_jump(formula, has_slot) ? std::nullopt
                                                                     : std::optional(factor);
}

/// The value of a slot that makes a formula zero, if the formula is linear in it.
std::optional<Expression> solved_for(const Expression &formula, unsigned slot)
{
  const std::optional<Expression> factor = factor_of(formula, slot);
  if (!factor || factor->is_zero())
    return std::nullopt;
  return -formula.substitute(slot, 0) / *factor;
}

bool may_jump_in_space(const Expression &formula)
{
  return expression::may_jump(formula, depends_on_position);
}

/// Whether the factor of a first derivative is the same everywhere, or varies as that of a second
/// derivative does. The term 1/x*dx(...) of a radial Laplacian has neither.
bool is_factor_of_flux(const Calculus &calculus, const Expression &equation,
                       const Expression &factor)
{
  const auto varies_like = [&](const Calculus::Divergence &term) {
    const Expression other = equation.derivative(term.slot);
    const std::array<unsigned, 4> places{slot::x, slot::x + 1, slot::x + 2, slot::r};
    return calculus.is_of_second_order(term) && all_of(places, [&](unsigned by) {
             return expression::are_identical(factor.derivative(by) * other,
                                              factor * other.derivative(by));
           });
  };
  return !calculus.variables.has_field(factor) &&
         (!depends_on_position(factor) || any_of(calculus.divergences_in(equation), varies_like));
}

/// Divergences of first order are worked out, unless they can be parts of a flux.
Expression with_needless_divergences_expanded(const Calculus &calculus, Expression equation,
                                              bool is_of_second_order, bool keeps_all_fluxes)
{
  const Variables &variables = calculus.variables;
  for (const Calculus::Divergence &term : calculus.divergences_in(equation)) {
    const Expression factor = equation.derivative(term.slot);
    const bool has_field =
        any_of(term.flux, [&](const Expression &e) { return variables.has_field(e); });
    const bool may_jump = any_of(term.flux, may_jump_in_space);
    // dx(3*u) is a conservation law's term, as div(3*u) is. But v*dx(3*u) is convection.
    const bool is_needed =
        may_jump || (term.is_partial ? keeps_all_fluxes && has_field &&
                                           is_factor_of_flux(calculus, equation, factor)
                                     : keeps_all_fluxes || has_field);
    const bool has_plain_factor =
        calculus.divergences_in(factor).empty() && !variables.has_gradient(factor);
    if (!calculus.is_of_second_order(term) &&
        !(is_of_second_order && is_needed && has_plain_factor))
      equation = equation.substitute(term.slot, calculus.pointwise(term));
  }
  return equation;
}

/// See DivergenceForm::drifts.
std::vector<std::vector<Expression>> drifts_in(const Calculus &calculus, const Expression &equation)
{
  const Variables &variables = calculus.variables;
  const auto is_known = [&](const Expression &e) {
    return !variables.has_field(e) && !variables.has_number(e) && !calculus.has_rate(e) &&
           calculus.divergences_in(e).empty();
  };
  std::vector<std::vector<Expression>> drifts;
  const auto add_if_known = [&](const std::vector<Expression> &vector) {
    if (all_of(vector, is_known))
      drifts.push_back(vector);
  };
  for (const unsigned field : variables.fields_in(equation)) {
    std::vector<Expression> velocity(variables.dim());
    for (unsigned axis = 0; axis < velocity.size(); ++axis)
      velocity[axis] = equation.derivative(variables.gradient(field, axis));
    add_if_known(velocity);
  }
  for (Calculus::Divergence term : calculus.divergences_in(equation))
    if (term.is_partial && none_of(term.flux, may_jump_in_space)) {
      for (Expression &component : term.flux)
        component = equation.derivative(term.slot) * component;
      add_if_known(term.flux);
    }
  return drifts;
}

std::map<unsigned, Expression> masses_in(const Calculus &calculus, const Expression &equation)
{
  std::map<unsigned, Expression> masses;
  for (const unsigned slot : expression::slots_in(equation)) {
    if (slot < calculus.rate(0) || slot >= calculus.normal_derivative(0))
      continue;
    if (slot >= calculus.rate(calculus.variables.field_names().size()))
      throw ExpressionError("dt of an Unknown or an integral may not stand in the equation of a "
                            "field; write what it equals",
                            0);
    const Expression mass = factor_of(equation, slot).value_or(Expression::variable(slot));
    if (calculus.has_rate(mass) || !calculus.divergences_in(mass).empty() ||
        calculus.variables.has_gradient(mass))
      throw ExpressionError(
          "the equation must be linear in each dt(...), with a factor that has no derivatives", 0);
    masses[slot - calculus.rate(0)] = mass;
  }
  return masses;
}

/// The sign that makes the mass positive or, without one, the diffusion.
int orientation(const Calculus &calculus, const Model &model, unsigned field,
                const Expression &equation)
{
  const auto sign_of = [&](const Expression &e) { return typical_sign(e, model, calculus.domain); };
  if (const int sign = sign_of(equation.derivative(calculus.rate(field))); sign != 0)
    return sign;
  const Variables &variables = calculus.variables;
  const unsigned n_fields = variables.field_names().size();
  // The field's own diffusion comes first.
  for (unsigned k = 0; k < n_fields; ++k) {
    Expression trace;
    for (const Calculus::Divergence &term : calculus.divergences_in(equation))
      for (unsigned axis = 0; axis < variables.dim(); ++axis)
        trace = trace -
                equation.derivative(term.slot) *
                    term.flux[axis].derivative(variables.gradient((field + k) % n_fields, axis));
    if (const int sign = sign_of(trace); sign != 0)
      return sign;
  }
  return sign_of(equation.derivative(variables.value(field))) < 0 ? -1 : 1;
}

/// The outward component of a flux, in the normal derivatives and the other derivatives.
Expression outward_flux(const Calculus &calculus, std::vector<Expression> flux)
{
  const Variables &variables = calculus.variables;
  const unsigned dim = variables.dim();
  Expression sum;
  for (const unsigned field : variables.fields_in_any(flux)) {
    const Expression normal_derivative = Expression::variable(calculus.normal_derivative(field));
    const Expression diffusivity = flux[0].derivative(variables.gradient(field, 0));
    bool is_isotropic =
        !variables.has_gradient(diffusivity) && !calculus.has_normal_derivative(diffusivity);
    for (unsigned k = 0; k < dim * dim; ++k)
      is_isotropic &= expression::same(flux[k / dim].derivative(variables.gradient(field, k % dim)),
                                       k / dim == k % dim ? diffusivity : 0);
    // Otherwise the gradient is its part along the boundary, and the normal derivative.
    std::map<unsigned, Expression> gradient;
    for (unsigned axis = 0; axis < dim; ++axis) {
      const unsigned slot = variables.gradient(field, axis);
      const Expression normal = Expression::variable(variables.normal(axis));
      gradient[slot] =
          is_isotropic ? Expression(0)
          : dim == 1
              ? normal_derivative * normal
              : Expression::variable(slot) +
                    (normal_derivative - calculus.with_gradients(normal_derivative)) * normal;
    }
    for (Expression &component : flux)
      component = expression::substituted(component, gradient);
    if (is_isotropic)
      sum = sum + diffusivity * normal_derivative;
  }
  for (unsigned axis = 0; axis < dim; ++axis)
    sum = sum + flux[axis] * Expression::variable(variables.normal(axis));
  return sum;
}

/// The outward normal of a part in 1D, if it has just one; else 0.
double normal_on_a_line(const Domain &domain, unsigned part)
{
  if (domain.dim() > 1)
    return 0;
  std::set<double> normals;
  for (const auto &[face, number] : parts_of_faces(domain))
    for (const std::vector<unsigned> &cell : domain.coarse.cells)
      if (number == part && (cell[0] == face[0] || cell[1] == face[0]))
        normals.insert(cell[0] == face[0] ? -1 : 1);
  return normals.size() == 1 ? *normals.begin() : 0;
}

/// Solves the conditions on one part of the boundary for the normal derivatives that they give.
class PartConditions
{
public:
  PartConditions(const Calculus &typed_by, unsigned part,
                 const std::vector<DivergenceForm> &equations,
                 std::vector<std::optional<TypedCondition>> conditions)
      : calculus(typed_by), variables(typed_by.variables), forms(equations),
        typed(std::move(conditions)), names(variables.field_names())
  {
    if (const double normal = normal_on_a_line(calculus.domain, part); normal != 0) {
      on_a_line[variables.normal(0)] = normal;
      for (unsigned field = 0; field < names.size(); ++field)
        on_a_line[variables.gradient(field, 0)] =
            normal * Expression::variable(calculus.normal_derivative(field));
    }
    for (unsigned field = 0; field < names.size(); ++field) {
      outward.push_back(
          expression::substituted(outward_flux(calculus, forms[field].flux), on_a_line));
      if (typed[field])
        typed[field]->equation = expression::substituted(typed[field]->equation, on_a_line);
    }
  }

  std::vector<BoundaryCondition> solve()
  {
    std::vector<std::optional<unsigned>> given(names.size());
    for (unsigned field = 0; field < names.size(); ++field)
      if (gives_derivative(field))
        given[field] = take_derivative(field);
    for (unsigned field = 0; field < names.size(); ++field)
      if (gives_flux(field) && known.count(calculus.normal_derivative(field)) == 0)
        learn(outward[field] - flux_value(field) / forms[field].divisor, field);

    std::vector<BoundaryCondition> conditions(names.size(), {false, 0});
    for (unsigned field = 0; field < names.size(); ++field)
      if (given[field]) {
        require_use(field, *given[field]);
        conditions[field].value = resolved(outward[field]);
      } else if (gives_flux(field))
        conditions[field].value = resolved(flux_value(field) / forms[field].divisor);
      else if (typed[field])
        conditions[field] = {true, dirichlet_value(field)};
    return conditions;
  }

private:
  bool gives_flux(unsigned field) const
  {
    return typed[field] && typed[field]->equation.depends_on(calculus.flux());
  }
  bool gives_derivative(unsigned field) const
  {
    return typed[field] && !gives_flux(field) &&
           calculus.has_normal_derivative(typed[field]->equation);
  }

  [[noreturn]] void fail(unsigned field, const std::string &cause) const
  {
    typed[field]->entry.fail_at(0, cause);
  }

  Expression flux_value(unsigned field) const
  {
    const std::optional<Expression> value = solved_for(typed[field]->equation, calculus.flux());
    if (!value)
      fail(field, "the condition must be linear in the flux; write 'flux = ...'");
    if (!forms[field].is_of_second_order && !value->is_zero())
      fail(field, concat("the equation of ", names[field],
                         " has no second derivatives, and so no flux; give its value or nothing"));
    return *value;
  }

  /// One step of Gaussian elimination. Returns whether the equation gives this field's derivative.
  bool learn(const Expression &equation, unsigned field)
  {
    const unsigned slot = calculus.normal_derivative(field);
    const std::optional<Expression> value =
        solved_for(expression::substituted(equation, known), slot);
    if (!value)
      return false;
    for (auto &[other, formula] : known)
      formula = formula.substitute(slot, *value);
    known[slot] = *value;
    return true;
  }

  /// Returns the field whose derivative a field's condition gives, which is its own if it can be.
  unsigned take_derivative(unsigned field)
  {
    for (unsigned k = 0; k < names.size(); ++k)
      if (learn(typed[field]->equation, (field + k) % names.size()))
        return (field + k) % names.size();
    fail(field, concat("the condition must be linear in a normal derivative that no other "
                       "condition gives; write 'dn(",
                       names[field], ") = ...'"));
  }

  /// A derivative is imposed through a flux that has it. Without one it would be lost.
  void require_use(unsigned field, unsigned of) const
  {
    bool is_used = false, has_known_flux = false;
    for (unsigned other = 0; other < names.size(); ++other) {
      is_used |=
          gives_derivative(other) && outward[other].depends_on(calculus.normal_derivative(of));
      has_known_flux |= known.count(calculus.normal_derivative(other)) > 0 &&
                        outward[field].depends_on(calculus.normal_derivative(other));
    }

    if (!is_used || !has_known_flux)
      fail(field,
           concat("this condition cannot be imposed here. A condition on dn(", names[of],
                  ") belongs to a field whose equation has second derivatives of ", names[of],
                  ", in place of that field's value. For a clamped plate, give w the equation "
                  "'laplace(m) = f' with 'w = 0', and m the equation 'm = laplace(w)' with 'dn(w) "
                  "= 0'"));
  }

  Expression dirichlet_value(unsigned field) const
  {
    const std::optional<Expression> value =
        solved_for(typed[field]->equation, variables.value(field));
    if (!value || variables.has_field(*value) || variables.has_normal(*value))
      fail(field, concat("write '", names[field],
                         " = ...' with no field on the right, or an equation in dn(", names[field],
                         "), or 'flux = ...', or 'no flux'. The value of another field belongs in "
                         "that field's subsection"));
    return *value;
  }

  Expression resolved(const Expression &formula) const
  {
    const Expression result = calculus.with_gradients(expression::substituted(formula, known));
    return on_a_line.empty()
               ? result
               : result.substitute(variables.normal(0), on_a_line.at(variables.normal(0)));
  }

  const Calculus &calculus;
  const Variables &variables;
  const std::vector<DivergenceForm> &forms;
  std::vector<std::optional<TypedCondition>> typed;
  const std::vector<std::string> &names;
  std::vector<Expression> outward;
  /// Both are by slot: the normal derivatives that are known, and what the normal and the gradient
  /// are in 1D.
  std::map<unsigned, Expression> known, on_a_line;
};
} // namespace

int typical_sign(const Expression &formula, const Model &model, const Domain &domain)
{
  if (const std::optional<double> value = formula.constant_value())
    return *value > 0 ? 1 : *value < 0 ? -1 : 0;
  const std::set<unsigned> present = expression::slots_in(formula);
  for (const double offset : {0.0, generic_number})
    for (std::vector<double> slots : sample_slots(model, domain)) {
      slots.resize(std::max<std::size_t>(slots.size(), *present.rbegin() + 1));
      for (const unsigned s : present)
        slots[s] += slots[s] == 0 ? offset : 0;
      if (const double value = formula.evaluate(slots); value > 0 || value < 0)
        return value > 0 ? 1 : -1;
    }
  return 0;
}

DivergenceForm divergence_form(const Calculus &calculus, const Model &model, unsigned field,
                               Expression equation, bool keeps_all_fluxes)
{
  const Variables &variables = calculus.variables;
  const std::string &name = variables.field_names()[field];
  if (calculus.has_normal_derivative(equation) || variables.has_normal(equation))
    throw ExpressionError("dn has a meaning only on a boundary; write dx, or integral(dn(u), all)",
                          0);
  DivergenceForm form;
  for (const Calculus::Divergence &term : calculus.divergences_in(equation))
    form.is_of_second_order |= calculus.is_of_second_order(term);
  if (form.is_of_second_order && keeps_all_fluxes)
    form.drifts = drifts_in(calculus, equation);
  equation = with_needless_divergences_expanded(calculus, equation, form.is_of_second_order,
                                                keeps_all_fluxes);
  equation = orientation(calculus, model, field, equation) * equation;

  const auto changes = [&](const Expression &e) {
    return variables.has_field(e) || variables.has_number(e) || e.depends_on(slot::t);
  };
  form.masses = masses_in(calculus, equation);
  if (form.masses.count(field) > 0 && changes(form.masses[field])) {
    form.divisor = std::exchange(form.masses[field], 1);
    for (auto &[other, mass] : form.masses)
      mass = other == field || expression::same(mass, form.divisor) ? 1 : mass / form.divisor;
  }
  std::map<unsigned, Expression> zeros;
  for (const auto &[other, mass] : form.masses) {
    if (changes(mass))
      throw ExpressionError(
          concat("the factor of dt(", variables.field_names()[other],
                 ") may depend on the fields or on t only in that field's own equation, with no "
                 "other dt beside it. Solve the equations for dt(",
                 name, ")"),
          0);
    zeros[calculus.rate(other)] = 0;
  }

  form.flux.resize(variables.dim());
  for (const Calculus::Divergence &term : calculus.divergences_in(equation)) {
    const Expression factor =
        factor_of(equation, term.slot).value_or(Expression::variable(term.slot)) / form.divisor;
    if (!calculus.divergences_in(factor).empty() || variables.has_gradient(factor))
      throw ExpressionError("the equation must be linear in this second derivative, with a factor "
                            "that has no derivatives. Write it as div(...) of a flux, or give it a "
                            "field of its own, as in w = laplace(u)",
                            term.column);
    for (unsigned axis = 0; axis < variables.dim(); ++axis) {
      form.flux[axis] = form.flux[axis] - factor * term.flux[axis];
      if (!term.flux[axis].is_zero())
        form.source = form.source - calculus.partial(factor, axis, term.column) * term.flux[axis];
    }
    if (term.is_partial)
      form.source = form.source - calculus.radial_exponent * factor * term.flux[0] /
                                      Expression::variable(slot::x);
    zeros[term.slot] = 0;
  }
  form.source = form.source + expression::substituted(equation, zeros) / form.divisor;
  return form;
}

std::vector<BoundaryCondition>
natural_conditions(const Calculus &calculus, unsigned part,
                   const std::vector<DivergenceForm> &forms,
                   const std::vector<std::optional<TypedCondition>> &typed)
{
  return PartConditions(calculus, part, forms, typed).solve();
}
} // namespace furca

// Proves that formulas stay the same under shifts, rotations and changes of phase.
#include "motions.h"

#include "base/ranges.h"
#include "expression/analysis/structure.h"
#include "model.h"
#include "model/map/pull_back.h"
#include "structure.h"

namespace furca
{
namespace
{
bool is_shift_invariant(const Model &model, unsigned axis)
{
  return none_of(model.formulas(),
                 [&](const Expression &formula) {
                   const Expression fixed = model.with_fixed_parameters(formula);
                   return fixed.depends_on(slot::x + axis) || fixed.depends_on(slot::r);
                 }) &&
         none_of(model.numbers, [&](const Number &number) {
           return number.source_point ||
                  (number.is_solved_for && number.integral &&
                   (number.integral->point || any_of(number.integral->parts, [&](unsigned part) {
                      return part / 2 == axis;
                    })));
         });
}

bool is_rotation_invariant(const Model &model, unsigned a, unsigned b)
{
  return all_of(model.formulas(), [&](const Expression &formula) {
    return expression::is_rotation_invariant(model.with_fixed_parameters(formula), slot::x + a,
                                             slot::x + b);
  });
}

/// All formulas of a field's equation and conditions, with the field itself in place of each dt.
std::vector<Expression> terms_of(const Model &model, unsigned field)
{
  const FieldEquation &equation = model.fields[field];
  std::vector<Expression> terms = equation.flux;
  terms.push_back(equation.source());
  Expression rate;
  for (const auto &[other, mass] : equation.masses)
    rate = rate + mass * Expression::variable(model.variables.value(other));
  terms.push_back(rate);
  for (const auto &[is_dirichlet, value] : equation.boundary)
    terms.push_back(is_dirichlet ? Expression::variable(model.variables.value(field)) - value
                                 : value);
  return terms;
}

/// The equations of A = u + i v must turn with A, and all others must stay the same.
bool is_phase_invariant(const Model &model, unsigned f, unsigned g)
{
  const Variables &variables = model.variables;
  const Expression u = Expression::variable(variables.value(f)),
                   v = Expression::variable(variables.value(g));
  // Each derivative of A is written as A times a complex number, which does not turn.
  std::map<unsigned, Expression> ratios;
  for (unsigned axis = 0; axis < variables.dim(); ++axis) {
    const Expression a = variables.slopes(f)[axis], b = variables.slopes(g)[axis];
    ratios[variables.gradient(f, axis)] = a * u - b * v;
    ratios[variables.gradient(g, axis)] = a * v + b * u;
  }

  std::vector<Expression> invariants;
  const std::vector<Expression> real = terms_of(model, f), imaginary = terms_of(model, g);
  for (std::size_t k = 0; k < real.size(); ++k)
    invariants.insert(invariants.end(),
                      {u * real[k] + v * imaginary[k], u * imaginary[k] - v * real[k]});
  for (unsigned other = 0; other < model.fields.size(); ++other)
    if (other != f && other != g)
      for (const Expression &term : terms_of(model, other))
        invariants.push_back(term);
  for (const Number &number : model.numbers)
    if (number.is_solved_for && number.integral)
      invariants.push_back(number.integral->integrand);
  return model.fields[f].dirichlet_parts() == model.fields[g].dirichlet_parts() &&
         all_of(invariants, [&](const Expression &formula) {
           return expression::is_rotation_invariant(
               expression::substituted(model.with_fixed_parameters(formula), ratios),
               variables.value(f), variables.value(g));
         });
}

/// The equations of A = u + i v, tested with A itself, must add up to nothing.
bool conserves_norm(const Model &model, unsigned f, unsigned g)
{
  const Variables &variables = model.variables;
  std::vector<Expression> sums(1 + model.fields[f].boundary.size());
  for (const unsigned part : {f, g}) {
    const FieldEquation &field = model.fields[part];
    const Expression value = Expression::variable(variables.value(part));
    if (field.masses.size() != 1 || field.masses.count(part) == 0)
      return false;
    sums[0] = sums[0] + value * field.source();
    for (unsigned axis = 0; axis < variables.dim(); ++axis)
      sums[0] = sums[0] + variables.slopes(part)[axis] * field.flux[axis];
    for (std::size_t k = 0; k < field.boundary.size(); ++k)
      sums[k + 1] = sums[k + 1] + value * field.boundary[k].value;
  }
  return all_of(sums, [&](const Expression &sum) {
    return expression::are_identical(model.with_fixed_parameters(sum), 0);
  });
}
} // namespace

Expression Motion::rate(const Variables &variables, unsigned field) const
{
  if (kind == Kind::phase)
    return field == first    ? -Expression::variable(variables.value(second))
           : field == second ? Expression::variable(variables.value(first))
                             : 0;
  const std::vector<Expression> slopes = variables.slopes(field);
  return kind == Kind::shift ? slopes[first]
                             : Expression::variable(slot::x + first) * slopes[second] -
                                   Expression::variable(slot::x + second) * slopes[first];
}

std::vector<Motion> free_motions(const Domain &domain, const Model &model)
{
  // The terms of a frame that turns would hide that the equations have no direction.
  if (model.frame)
    return model.frame->motions;
  if (model.unmapped)
    return free_motions(domain, *model.unmapped);
  std::vector<Motion> motions;
  for (const unsigned axis : domain.periodic_axes())
    if (is_shift_invariant(model, axis))
      motions.push_back({Motion::Kind::shift, axis, axis});
  for (unsigned b = 1; b < domain.dim() && domain.is_rotationally_symmetric && is_isotropic(model);
       ++b)
    for (unsigned a = 0; a < b; ++a)
      if (is_rotation_invariant(model, a, b))
        motions.push_back({Motion::Kind::rotation, a, b});
  for (unsigned g = 1; g < model.fields.size(); ++g)
    for (unsigned f = 0; f < g; ++f)
      if (is_phase_invariant(model, f, g))
        motions.push_back({Motion::Kind::phase, f, g, conserves_norm(model, f, g)});
  return filtered(motions, [&](const Motion &motion) {
    return !model.map || model.map->commutes_with(motion, generic_parameters(model));
  });
}
} // namespace furca

#include "form.h"

#include <algorithm>
#include <cmath>

namespace furca
{
namespace
{
/// All that has no derivatives and is integrated by quadrature, on the equation's left side.
Expression rate_of(const Equation &equation, const Method &method)
{
  if (const std::optional<Energy> &energy = equation.energy)
    return energy->potential + (energy->constraint == Energy::Constraint::far_field
                                    ? energy->far_field_multiplier()
                                    : 0);
  return equation.absorption * Expression::variable(slot::u) -
         (method.treatment == Method::Treatment::interpolated ? 0 : equation.source);
}

Rule volume_rule(const Space &space, const Equation &equation, const Method &method)
{
  Expression integrand = rate_of(equation, method);
  if (equation.energy)
    integrand = integrand + equation.energy->density.derivative(slot::u) +
                equation.energy->density.derivative(slot::grad2) * Expression::variable(slot::u);
  return method.rule_for(integrand, equation, *space.mesh->domain, space.element.kind);
}

bool depends_on_slots_from(const std::vector<Expression> &expressions, unsigned first, unsigned end)
{
  for (unsigned s = first; s < end; ++s)
    for (const Expression &expression : expressions)
      if (expression.depends_on(s))
        return true;
  return false;
}
} // namespace

Form::Form(const Space &unknowns, const Equation &model, const Method &method)
    : volume(unknowns.cells, volume_rule(unknowns, model, method),
             form_weight(*unknowns.mesh->domain, method.nonsymmetric)),
      total_volume(unknowns.mesh->ranks.sum(volume.volume)), lumped_mass(unknowns.zero_vector()),
      damping(lumped_mass), space(unknowns), equation(model), nonsymmetric(method.nonsymmetric)
{
  const Domain &domain = *space.mesh->domain;
  const Expression rate = rate_of(equation, method);
  terms.push_back(std::make_unique<Reaction>(volume, rate, true));
  terms_have_derivative = rate.depends_on(slot::u) || equation.energy;
  if (equation.energy) {
    auto term = std::make_unique<DensityTerm>(volume, equation.energy->density);
    density = term.get();
    terms.push_back(std::move(term));
    if (equation.energy->coulomb)
      coulomb.emplace(space);
  } else
    stiffness.emplace(space.cells, equation.diffusion, domain, nonsymmetric);
  if (method.treatment == Method::Treatment::interpolated)
    nodal_source = equation.source;

  for (unsigned part = 0; part < equation.boundary.size(); ++part) {
    const auto &[is_dirichlet, flux] = equation.boundary[part];
    if (is_dirichlet || flux.is_zero())
      continue;
    const CellSet &faces = face_sets.emplace_back(space.faces(part));
    face_rules.emplace_back(faces, method.rule_for(flux, equation, domain, faces.element.kind),
                            form_weight(domain, nonsymmetric));
    terms.push_back(std::make_unique<Reaction>(face_rules.back(), -flux, false));
    terms_have_derivative |= flux.depends_on(slot::u);
  }
  const auto one = [](const std::vector<Coordinates> &points) {
    return std::vector<double>(points.size(), 1);
  };
  ones = std::move(space.interpolate(one, 1)[0]);
  space.apply({&volume}, ones, lumped_mass);
}

template <typename Action>
std::vector<Space::Loop> Form::loops(const Action &action, const Stiffness *with_stiffness) const
{
  std::vector<Space::Loop> list;
  list.emplace_back(&space.cells, [=](unsigned batch, const Lanes *u, Lanes *out) {
    if (with_stiffness != nullptr)
      with_stiffness->add_load(batch, u, out);
    for (const auto &term : terms)
      if (&term->cells == &space.cells)
        action(*term, batch, u, out);
  });
  for (const auto &term : terms)
    if (&term->cells != &space.cells)
      list.emplace_back(&term->cells, [=, &term](unsigned batch, const Lanes *u, Lanes *out) {
        action(*term, batch, u, out);
      });
  return list;
}

/// Null if there is no such term.
Stiffness *Form::stiffness_for(const State &state, std::optional<unsigned> parameter)
{
  std::vector<Expression> diffusion = equation.diffusion;
  const unsigned first = parameter ? slot::first_parameter + *parameter : slot::t;
  const unsigned end = parameter ? first + 1 : slot::first_parameter + state.parameters.size();
  if (!stiffness || !depends_on_slots_from(diffusion, first, end))
    return stiffness && !parameter ? &*stiffness : nullptr;
  for (Expression &entry : diffusion)
    entry = parameter ? entry.derivative(first) : entry;
  return &load_stiffnesses
              .try_emplace(parameter, space.cells, diffusion, *space.mesh->domain, nonsymmetric)
              .first->second;
}

Vector Form::at_nodes(const Expression &expression, const State &state) const
{
  const auto sampler = [&](const std::vector<Coordinates> &nodes) {
    return evaluate_at(expression, state, nodes, state.u.data());
  };
  return std::move(space.interpolate(sampler, 1)[0]);
}

void Form::add_mass_times(double factor, const Vector &v, Vector &load) const
{
  Vector product = v.zeros_like();
  space.apply({&volume}, v, product);
  load.add(factor, product);
}

void Form::evaluate(const State &state, std::optional<unsigned> parameter, Vector &load)
{
  const auto chosen = [&](const Expression &expression) {
    return parameter ? expression.derivative(slot::first_parameter + *parameter) : expression;
  };
  Stiffness *second_order = stiffness_for(state, parameter);
  const bool is_defined = second_order == nullptr || second_order->update(state, !parameter);
  for (const auto &term : terms)
    term->start_load(state, parameter);
  space.sum(loops([](Term &term, unsigned batch, const Lanes *u,
                     Lanes *out) { term.add_load(batch, u, out); },
                  second_order),
            state.u, load);
  if (nodal_source)
    add_mass_times(-1, at_nodes(chosen(*nodal_source), state), load);
  if (coulomb)
    coulomb->add_load(
        state.u, parameter ? 0 : 1,
        -chosen(equation.energy->background).evaluate(slot_values(state.parameters, state.time)),
        load);
  if (!space.mesh->ranks.all(is_defined))
    load *= NAN;
}

bool Form::linearize(const State &state, double mass_shift)
{
  const Communicator &ranks = space.mesh->ranks;
  const bool is_elliptic = !stiffness || stiffness->update(state);
  shift = mass_shift;
  for (const auto &term : terms)
    term->start_linearization(state, mass_shift);
  if (terms_have_derivative || shift != 0)
    space.sum(loops([](Term &term, unsigned batch, const Lanes *u,
                       Lanes *out) { term.linearize(batch, u, out); },
                    nullptr),
              state.u, damping);
  else
    damping.set_zero();

  if (nodal_source) {
    nodal_slopes = at_nodes(nodal_source->derivative(slot::u), state);
    for (std::size_t i = 0; i < damping.size(); ++i) {
      // As of sqrt(u) where u = 0 is prescribed.
      if (!space.is_free[i] && !std::isfinite(nodal_slopes[i]))
        nodal_slopes[i] = 0;
      damping[i] += lumped_mass[i] * (std::max(-nodal_slopes[i], 0.0) + 0 * nodal_slopes[i]);
    }
  }
  // The harmonic mean follows the softest material, in which the lowest modes live.
  const double mean_diffusion =
      principal().factor * total_volume / ranks.sum(is_elliptic ? principal().resistance : NAN);
  // A quarter of the lowest eigenvalue that a domain of this size can be expected to have.
  const double least = 2.5 * mean_diffusion / std::pow(space.mesh->domain->largest_extent(), 2);
  damping.add(least, lumped_mass);
  const bool is_defined = std::isfinite(damping.max_norm());
  for (std::size_t i = 0; i < damping.size(); ++i)
    damping[i] = std::max(damping[i], 0.0);
  return is_defined;
}

void Form::apply_derivative(const Vector &v, Vector &load) const
{
  std::vector<const CellOperator *> operators;
  if (stiffness)
    operators.push_back(&*stiffness);
  if (terms_have_derivative || shift != 0)
    for (const auto &term : terms)
      operators.push_back(term.get());
  space.apply(operators, v, load);
  if (nodal_source) {
    Vector change = v;
    for (std::size_t i = 0; i < v.size(); ++i)
      change[i] *= nodal_slopes[i];
    add_mass_times(-1, change, load);
  }
  if (coulomb)
    coulomb->add_load(v, 1, 0, load);
}

std::vector<double> Form::assemble_derivative(Assembler &assembler)
{
  std::vector<double> values = stiffness ? assembler.values_of(*stiffness) : assembler.zeros();
  if (terms_have_derivative || shift != 0)
    for (const auto &term : terms)
      assembler.add(*term, values);
  if (nodal_source) {
    if (mass_values.empty())
      assembler.add(volume, mass_values = assembler.zeros());
    std::vector<double> slopes(nodal_slopes.data(), nodal_slopes.data() + nodal_slopes.size());
    slopes.resize(space.n_local());
    space.exchange.update_ghosts(slopes.data());
    for (std::size_t k = 0; k < values.size(); ++k)
      values[k] -= mass_values[k] * slopes[assembler.pattern.columns[k]];
  }
  return values;
}
} // namespace furca

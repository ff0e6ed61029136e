// Collects the terms that a model needs, and sums their loads.

#include "form.h"

#include "base/ranges.h"
#include "discretization/kernels/definiteness.h"
#include "discretization/kernels/patch_forms.h"
#include "expression/build.h"
#include "model/analysis/sizes.h"
#include "model/map/pull_back.h"
#include "model/moving_frame.h"
#include "model/structure.h"

#include <furca/geometry/shape.h>

namespace furca
{
namespace
{
std::vector<unsigned> solved_numbers_of(const Model &model)
{
  return places_where(model.numbers.size(),
                      [&](unsigned j) { return model.numbers[j].is_solved_for; });
}

std::vector<Layout::FieldSpace> field_spaces(const Model &model, const Method &method,
                                             CellKind kind)
{
  std::vector<Layout::FieldSpace> spaces;
  spaces.reserve(model.fields.size());
  for (const FieldEquation &field : model.fields)
    spaces.push_back({ReferenceElement(kind, method.degree - field.degree_deficit, method.hermite),
                      field.dirichlet_parts()});
  return spaces;
}

/// A formula that is no polynomial. Its rule is the shortest that keeps the order of convergence.
Expression any_smooth_function()
{
  return expression::call(expression::Operation::exp, Expression::variable(slot::u));
}

Rule volume_rule(const Form &form)
{
  const FieldEquation &equation = form.model.fields[0];
  Expression integrand = form.method.treatment == Method::Treatment::interpolated
                             ? equation.left_side
                             : equation.source();
  // A flux that is not a linear diffusion is integrated by the same rule.
  if (form.model.energy && !linear_diffusion(form.model))
    integrand = integrand + diffusivities(form.model)[0] * Expression::variable(slot::u);
  return form.rule_for(integrand, form.mesh.kind());
}

/// The diffusion at a point inside the domain's box, over the box's width squared.
double diffusion_rate(const Model &model, const Domain &domain)
{
  const auto [low, high] = domain.bounding_box();
  const double diffusion =
      evaluate_at(typical_diffusivities(model, origin_of(model, domain))[0],
                  {{}, model.parameter_values, 0}, {centre_of({low, high, high})})[0];
  return (std::isnormal(diffusion) ? std::abs(diffusion) : 1) /
         std::pow(domain.largest_extent(), 2);
}
} // namespace

FieldBlock::FieldBlock(const Space &own_space, const Form &form, unsigned field)
    : space(own_space), volume(space.cells, volume_rule(form),
                               RadialWeight::of(*form.mesh.domain, form.method.nonsymmetric)),
      ones(interpolated(space, 1, {})), lumped_mass(integrals_of(ones)),
      is_of_second_order(form.model.energy || has_second_order(form.model, field)),
      diffusion(positive_diffusion(space, form.model, field))
{
}

Vector FieldBlock::integrals_of(const Vector &v) const
{
  Vector product = v.zeros_like();
  space.apply({&volume}, v.data(), product.data());
  return product;
}

Form::Form(const Model &equations, const Method &chosen, const std::shared_ptr<const Mesh> &cells)
    : model(scaled_model(equations)), method(chosen), mesh(*cells),
      solved_numbers(solved_numbers_of(model)),
      layout(cells, field_spaces(model, method, mesh.kind()), solved_numbers.size()),
      patches(
          layout,
          [this](CellKind kind, std::optional<unsigned> part) {
            return part ? rule_for(model.fields[0].boundary[*part].value, kind)
                        : blocks[0].volume.rule;
          },
          method.nonsymmetric),
      accurate_patches(layout,
                       [this](CellKind kind, std::optional<unsigned>) {
                         return furca::rule_for(method.plain(method.degree), any_smooth_function(),
                                                model, *mesh.domain, kind);
                       }),
      integrals(model.energy ? accurate_patches : patches, model)
{
  for (unsigned f = 0; f < layout.n_fields(); ++f) {
    blocks.emplace_back(layout.space(f), *this, f);
    for (const auto &[is_dirichlet, value] : model.fields[f].boundary)
      has_boundary_data |= is_dirichlet && !value.is_zero();
  }
  total_volume = mesh.ranks.sum(blocks[0].volume.volume);
  if (has_boundary_data)
    layout.settle_junctions(model);
  if (const std::optional<Expression> &integral = model.prescribed_integral;
      integral || method.has_zero_mean) {
    // A map's density weights the integral, unless it is the same everywhere.
    const Expression density = volume_integrand(model, 1);
    const Vector weights = depends_on_position(density)
                               ? load_on(*patches.inside()[0], model.variables, {{{0, 0}, density}},
                                         {{}, slot_values(model.parameter_values, 0)})
                               : blocks[0].lumped_mass;
    const double volume = model.map ? weights.dot(blocks[0].ones) : total_volume;
    constraint.emplace(
        layout.space(0), weights,
        integral ? *integral / uniform_density(model) + volume * model.background.value_or(0) : 0,
        diffusion_rate(model, *mesh.domain));
  }

  std::vector<FieldEquation> rest = model.fields;
  for (const auto &[order, add_terms] : TermRegistration::all())
    add_terms(*this, rest, terms);
  mass = std::make_shared<Mass>(*this, slots_at({layout.zero_vector(), model.parameter_values, 0}));

  is_self_adjoint = furca::is_self_adjoint(model, *mesh.domain);
  for (unsigned f = 0; f < blocks.size() && is_self_adjoint && !model.energy; ++f)
    is_self_adjoint = blocks[f].diffusion &&
                      !diffuses_partly(layout.space(f), model, f, {{}, model.parameter_values, 0});
  is_decoupled = is_self_adjoint;
  for (const std::set<unsigned> &others : coupled_fields())
    is_decoupled &= others.size() == 1;
}

Rule Form::rule_for(const Expression &integrand, CellKind kind) const
{
  // Polynomials are integrated exactly where the equations are to be the variation of the energy
  // that is reported.
  return furca::rule_for(method, model.energy ? integrand : any_smooth_function(), model,
                         *mesh.domain, kind);
}

Vector Form::load_of(const Motion &motion, const Mass &masses, const Vector &u)
{
  std::vector<PatchLoad::Term> rates;
  for (unsigned f = 0; f < blocks.size(); ++f)
    rates.push_back({{f, 0}, masses.means[f] * motion.rate(model.variables, f)});
  Vector load =
      load_on(*patches.inside()[0], model.variables, rates, {layout.expand(u), slot_values({}, 0)});
  layout.clear_prescribed(load);
  return load;
}

Slots Form::slots_at(const State &state) const
{
  expect(state.parameters.size() >= model.parameter_values.size(), "a state has every parameter");
  Slots slots = slot_values(state.parameters, state.time);
  slots.resize(model.variables.number(0));
  slots.resize(model.variables.first_added());
  const std::vector<double> values = layout.numbers(state.u);
  for (std::size_t k = 0; k < values.size(); ++k)
    slots[model.variables.number(solved_numbers[k])] = values[k];
  return slots;
}

Vector Form::boundary_data(const Slots &slots, std::optional<unsigned> parameter) const
{
  if (!has_boundary_data)
    return layout.zero_vector();
  return layout.with_boundary_values(
      [&](unsigned field, unsigned part) {
        return by_parameter(model.fields[field].boundary[part].value, parameter);
      },
      state_with({}, slots));
}

void Form::sum_terms(const Vector &u, const Slots &slots, std::optional<unsigned> parameter,
                     Vector &load)
{
  bool is_defined = true;
  for (const std::unique_ptr<Term> &term : terms)
    is_defined &= term->start(slots, parameter);
  sum_over_cells(layout, terms, terms, &Term::add_cell_load, u, load);
  for (const std::unique_ptr<Term> &term : terms)
    term->add_whole_load(u, slots, parameter, load);
  if (!mesh.ranks.all(is_defined))
    load *= NAN;
}

bool Form::evaluate(const State &state, std::optional<unsigned> parameter, Vector &result)
{
  const Slots slots = slots_at(state);
  if (result.size() != state.u.size() || result.size() == 0)
    result = state.u.zeros_like();
  sum_terms(state.u, slots, parameter, result);
  if (constraint)
    constraint->impose(result, (parameter ? 0 : constraint->integral(state.u)) -
                                   constraint->target(state, parameter));
  if (has_boundary_data)
    layout.copy_prescribed(parameter ? -1 * boundary_data(slots, parameter)
                                     : state.u - boundary_data(slots, parameter),
                           result);
  else
    parameter ? layout.clear_prescribed(result) : layout.copy_prescribed(state.u, result);

  // An integral s has the equation s - (its value) = 0.
  const LocalState local{solved_numbers.empty() ? LocalValues() : layout.expand(state.u), slots};
  const std::optional<unsigned> by =
      parameter ? std::optional(slot::first_parameter + *parameter) : std::nullopt;
  std::vector<double> equations;
  for (const unsigned j : solved_numbers) {
    const Number &number = model.numbers[j];
    const Expression formula = number.integral ? Expression::variable(model.variables.number(j))
                               : is_free_speed(model, j, state) ? 0
                                                                : number.residual;
    equations.push_back(by_parameter(formula, parameter).evaluate(slots) -
                        (number.integral ? integrals.value(j, local, by) : 0));
  }
  layout.add_to_numbers(result, equations);
  return std::isfinite(result.max_norm());
}

void Form::impose_data(State &state)
{
  layout.copy_prescribed(boundary_data(slots_at(state), std::nullopt), state.u);
  if (constraint)
    constraint->restore(state);
  if (solved_numbers.empty())
    return;
  LocalState local{layout.expand(state.u), slots_at(state)};
  std::vector<double> changes = layout.numbers(state.u);
  integrals.update(local, true);
  for (std::size_t k = 0; k < changes.size(); ++k)
    changes[k] = local.slots[model.variables.number(solved_numbers[k])] - changes[k];
  layout.add_to_numbers(state.u, changes);
  layout.copy_prescribed(boundary_data(local.slots, std::nullopt), state.u);
}

std::vector<std::set<unsigned>> Form::coupled_fields() const
{
  // The couplings are taken from the model, since a rank has only the terms of its own faces.
  std::vector<std::set<unsigned>> coupled(blocks.size());
  for (unsigned f = 0; f < blocks.size(); ++f) {
    std::set<unsigned> others{f};
    for (const Expression &formula : model.fields[f].terms())
      others.merge(model.variables.fields_in(formula));
    for (const auto &[g, factor] : model.fields[f].masses)
      others.insert(g);
    // A symmetric pattern orders well.
    for (const unsigned g : others) {
      coupled[f].insert(g);
      coupled[g].insert(f);
    }
  }
  return coupled;
}
} // namespace furca

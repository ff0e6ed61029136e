// Collects the terms that a model needs, and sums their loads.

#include "form.h"

#include "model/evaluation.h"
#include "model/structure.h"

#include <cmath>

namespace furca
{
namespace
{
Rule volume_rule(const Space &space, const Model &model, const Method &method)
{
  const FieldEquation &equation = model.fields[0];
  Expression integrand =
      method.treatment == Method::Treatment::interpolated ? equation.left_side : equation.source();
  // A flux that is not a linear diffusion is integrated by the same rule.
  if (!linear_diffusion(model))
    integrand = integrand + diffusivities(model)[0] * Expression::variable(slot::u);
  return rule_for(method, integrand, model, *space.mesh->domain, space.element.kind);
}
} // namespace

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

Vector interpolated(const Space &space, const Expression &function, const State &state)
{
  const auto sampler = [&](const std::vector<Coordinates> &points) {
    const bool needs_samples = function.depends_on(slot::u) && space.element.bernstein;
    // A Bernstein element is sampled cell by cell, and not at its unknowns.
    std::vector<double> regions = space.element.bernstein ? std::vector<double>() : space.regions;
    for (std::size_t k = regions.size(); k < points.size() && function.depends_on(slot::region);
         ++k)
      regions.push_back(space.mesh->region(k / space.element.size()));
    return evaluate_at(function, state, points,
                       needs_samples ? space.field({state.u}).sample(points).values.data()
                                     : state.u.data(),
                       regions.empty() ? nullptr : regions.data());
  };
  return std::move(space.interpolate(sampler, 1)[0]);
}

std::array<std::pair<double, double>, 2> nodal_extremes(const Form &form, const Vector &first,
                                                        const Vector &second)
{
  const auto extreme = [&](const Vector &u, double sign) {
    double largest = -INFINITY;
    for (std::size_t i = 0; i < u.size(); ++i)
      if (form.ones[i] != 0)
        largest = std::max(largest, sign * u[i]);
    return sign * u.ranks().max(largest);
  };
  return {{{extreme(first, 1), extreme(second, 1)}, {extreme(first, -1), extreme(second, -1)}}};
}

Form::Form(const Space &unknowns, const Model &equations, const Method &chosen)
    : space(unknowns), model(equations), equation(equations.fields[0]), method(chosen),
      volume(space.cells, volume_rule(space, model, method),
             form_weight(*space.mesh->domain, method.nonsymmetric)),
      total_volume(space.mesh->ranks.sum(volume.volume))
{
  expect(model.fields.size() == 1, "a form has one field");
  const auto one = [](const std::vector<Coordinates> &points) {
    return std::vector<double>(points.size(), 1);
  };
  ones = std::move(space.interpolate(one, 1)[0]);
  lumped_mass = mass_times(ones);
  for (const auto &[order, add_terms] : TermRegistration::all())
    add_terms(*this, terms);
}

Vector Form::mass_times(const Vector &v) const
{
  Vector product = v.zeros_like();
  space.apply({&volume}, v, product);
  return product;
}

void Form::evaluate(const State &state, std::optional<unsigned> parameter, Vector &load)
{
  bool is_defined = true;
  for (const std::unique_ptr<Term> &term : terms)
    is_defined &= term->start(state, parameter);
  space.sum(loops_over(space, terms,
                       [](Term &term, unsigned batch, const Lanes *u, Lanes *out) {
                         term.add_cell_load(batch, u, out);
                       }),
            state.u, load);
  for (const std::unique_ptr<Term> &term : terms)
    term->add_whole_load(state, parameter, load);
  if (!space.mesh->ranks.all(is_defined))
    load *= NAN;
}
} // namespace furca

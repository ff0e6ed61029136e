// Collects the terms that a model needs, and sums their loads.

#include "form.h"

#include "model/evaluation.h"
#include "model/structure.h"

#include <cmath>

namespace furca
{
namespace
{
/// A formula at the owned unknowns. Where regions meet, it is the mean over the cells there by
/// their volumes, which keeps the integral of a formula that jumps.
std::vector<double> means_over_cells(const Space &space, const Expression &function,
                                     const State &state)
{
  const unsigned n = space.element.size();
  const Integrator centres(space.cells, Rule::gauss(space.element.kind, 1),
                           RadialWeight::of(*space.mesh->domain));
  const DenseMatrix blend = space.shapes->element.tabulate(space.element.nodes.points);
  const double *u = function.depends_on(slot::u) ? space.expand(state.u) : nullptr;
  std::vector<Coordinates> points;
  std::vector<double> regions, us;
  for (unsigned cell = 0; cell < space.cells.n_cells; ++cell) {
    space.shapes->append_positions(cell, blend, points);
    regions.resize(points.size(), space.mesh->region(cell));
  }
  for (const unsigned dof : space.dofs.cell_dofs)
    us.push_back(u != nullptr ? u[dof] : 0);
  const std::vector<double> values =
      evaluate_at(function, state, points, us.data(), regions.data());

  std::vector<double> sums(space.n_local()), volumes(sums.size());
  for (std::size_t k = 0; k < values.size(); ++k) {
    const double volume = centres.weights(k / n / n_lanes)[0][k / n % n_lanes];
    sums[space.dofs.cell_dofs[k]] += volume * values[k];
    volumes[space.dofs.cell_dofs[k]] += volume;
  }
  space.exchange.add_to_owners(sums.data());
  space.exchange.add_to_owners(volumes.data());
  std::transform(sums.begin(), sums.end(), volumes.begin(), sums.begin(), std::divides());
  return sums;
}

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
    if (function.depends_on(slot::region) && !space.element.bernstein)
      return means_over_cells(space, function, state);
    const bool needs_samples = function.depends_on(slot::u) && space.element.bernstein;
    // A Bernstein element is sampled cell by cell, and not at its unknowns.
    std::vector<double> regions(points.size());
    for (std::size_t k = 0; k < points.size() && space.element.bernstein; ++k)
      regions[k] = space.mesh->region(k / space.element.size());
    return evaluate_at(function, state, points,
                       needs_samples ? space.field({state.u}).sample(points).values.data()
                                     : state.u.data(),
                       regions.data());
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

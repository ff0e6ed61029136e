// Integrates what the measures ask for, in one pass over the cells, and calls each of them.

#include "measurer.h"

#include <algorithm>
#include <cmath>
#include <functional>

namespace furca
{
namespace
{
Rule accurate_rule(const Form &form, const Space &space)
{
  const Model &model = form.model;
  return rule_for(
      form.method.plain(space.element.degree),
      model.energy ? model.fields[0].right_side + model.energy->density.derivative(slot::u) : 0,
      model, *form.mesh.domain, space.element.kind);
}
} // namespace

Expression potential_of(const Expression &formula)
{
  if (const std::optional<Expression> closed_form = formula.integral(slot::u))
    return *closed_form;
  // Where the formula is undefined at 0, a term without any weight leaves its integral undefined
  // too.
  constexpr double weight_at_zero = 1e-100;
  static const Rule rule = Rule::gauss({1, false}, 32);
  const Expression u = Expression::variable(slot::u);
  Expression mean = weight_at_zero * formula.substitute(slot::u, 0);
  for (std::size_t k = 0; k < rule.size(); ++k)
    mean = mean + rule.weights[k] * formula.substitute(slot::u, rule.axis[k] * u);
  return u * mean;
}

Measurer::Measurer(const DiscreteProblem &owner, Form &weak_form, unsigned own_field)
    : problem(owner), form(weak_form), field(own_field),
      volume(form.layout.space(field).cells, accurate_rule(form, form.layout.space(field)),
             RadialWeight::of(*form.mesh.domain))
{
  std::vector<Expression> all;
  for (const auto &[order, measure] : MeasureRegistration::all()) {
    if (measure->names(form.model, field, 1).empty())
      continue;
    const std::vector<Expression> inside = measure->integrands(form.model);
    all.insert(all.end(), inside.begin(), inside.end());
    Request &request = requests.emplace_back(Request{*measure, inside.size()});
    for (unsigned part = 0; part < form.model.fields[field].boundary.size(); ++part) {
      const BoundaryIntegrands own = measure->boundary_integrands(form, part);
      request.n_on_boundary = own.formulas.size();
      if (std::all_of(own.formulas.begin(), own.formulas.end(), std::mem_fn(&Expression::is_zero)))
        continue;
      boundary_patches.emplace_back(form.layout, [rule = own.rule](CellKind) { return rule; });
      for (const Patch *patch : boundary_patches.back().on(part))
        request.on_faces.emplace_back(*patch, form.model.variables, own.formulas);
    }
  }
  integrands.emplace(all, &form.model.variables);
  n_integrands = all.size();
}

std::vector<double> Measurer::integrate(const State &state)
{
  integrands->set_parameters(state);
  std::vector<Lanes> sums(n_integrands);
  for_each_batch(form.layout.space(field), volume, state.u,
                 [&](unsigned batch, const PointValues &u) {
                   const Lanes *weights = volume.weights(batch),
                               *values = integrands->evaluate(volume, batch, u);
                   for (Lanes &sum : sums) {
                     Lanes in_batch{};
                     for (unsigned q = 0; q < volume.n_points; ++q)
                       in_batch += weights[q] * *values++;
                     sum += in_batch;
                   }
                 });
  std::vector<double> totals(sums.size());
  std::transform(sums.begin(), sums.end(), totals.begin(), sum_of);
  form.mesh.ranks.sum(totals.data(), totals.size());
  return totals;
}

std::vector<double> Measurer::integrate_on_boundary(Request &request, const State &state) const
{
  std::vector<double> totals(request.n_on_boundary);
  if (totals.empty())
    return totals;
  expect(form.layout.n_fields() == 1, "only a model of one field has measures on the boundary");
  const LocalState local{form.layout.expand(state.u), slot_values(state.parameters, state.time)};
  for (PatchFunctions &functions : request.on_faces) {
    const std::vector<double> own = functions.integrals(local);
    std::transform(own.begin(), own.end(), totals.begin(), totals.begin(), std::plus());
  }
  form.mesh.ranks.sum(totals.data(), totals.size());
  return totals;
}

Measures Measurer::measure(const State &state, const std::vector<Coordinates> &probes)
{
  const std::vector<double> inside = integrate(state);
  const Space &space = form.layout.space(field);
  const MeasuredField solution{problem, form,
                               space,   form.model.fields[field],
                               state,   space.field({state.u}),
                               probes,  form.mesh.ranks.sum(volume.volume)};
  Measures measures;
  auto first = inside.begin();
  for (Request &request : requests) {
    std::vector<double> integrals = integrate_on_boundary(request, state);
    integrals.insert(integrals.begin(), first, first + request.n_inside);
    first += request.n_inside;
    if (!request.measure.names(form.model, field, probes.size()).empty())
      request.measure.evaluate(solution, integrals, measures);
  }
  for (auto entry = measures.begin(); entry != measures.end();)
    entry = std::isfinite(entry->second) ? std::next(entry) : measures.erase(entry);
  return measures;
}
} // namespace furca

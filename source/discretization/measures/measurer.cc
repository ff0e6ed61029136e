// Integrates what the measures ask for, in one pass over the cells, and calls each of them.

#include "measurer.h"
#include "algebra/projection.h"
#include "base/ranges.h"
#include "model/map/pull_back.h"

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
      cells(form.layout, accurate_rule(form, form.layout.space(field)))
{
  const auto for_own_field = [&](const std::vector<Expression> &formulas, const auto &integrand) {
    return mapped(formulas, [&](const Expression &formula) {
      return integrand(form.model, form.model.variables.in_components(formula, field));
    });
  };
  std::vector<Expression> all;
  for (const auto &[order, measure] : MeasureRegistration::all()) {
    if (measure->names(form.model, field, 1).empty())
      continue;
    const std::vector<Expression> inside = measure->integrands(unmapped(form.model));
    push_back(all, inside);
    Request &request = requests.emplace_back(Request{*measure, inside.size()});
    for (unsigned part = 0; part < form.model.fields[field].boundary.size(); ++part) {
      const BoundaryIntegrands own = measure->boundary_integrands(form, part);
      request.n_on_boundary = own.formulas.size();
      if (all_of(own.formulas, std::mem_fn(&Expression::is_zero)))
        continue;
      boundary_patches.emplace_back(form.layout, [rule = own.rule](auto...) { return rule; });
      for (const Patch *patch : boundary_patches.back().on(part))
        request.on_faces.emplace_back(*patch, form.model.variables,
                                      for_own_field(own.formulas, wall_integrand));
    }
  }
  all.emplace_back(1);
  integrands.emplace(cells, form.model.variables, for_own_field(all, volume_integrand));
}

Measures Measurer::measure(const State &state, const std::vector<Coordinates> &probes)
{
  const Space &space = form.layout.space(field);
  LocalState local{LocalValues(form.layout.n_fields()), slot_values(state.parameters, state.time)};
  local.fields[field] = space.expanded(state.u.data());
  std::vector<double> inside = integrands->integrals(local);
  form.mesh.ranks.sum(inside.data(), inside.size());
  const MeasuredField solution{problem, form,         field, state, local, space.field({state.u}),
                               probes,  inside.back()};

  Measures measures;
  auto first = inside.begin();
  for (Request &request : requests) {
    std::vector<double> integrals(request.n_on_boundary);
    for (PatchFunctions &functions : request.on_faces)
      add_scaled(integrals, 1, functions.integrals(local));
    if (!integrals.empty())
      form.mesh.ranks.sum(integrals.data(), integrals.size());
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

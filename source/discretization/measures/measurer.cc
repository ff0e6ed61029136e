// Integrates what the measures ask for, in one pass over the cells, and calls each of them.

#include "measurer.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace furca
{
namespace
{
/// The part of the right side whose potential is in the energy.
Expression energy_source(const Model &model)
{
  return model.energy ? model.fields[0].right_side : 0;
}

Rule accurate_rule(const Form &form, const Space &space)
{
  const Expression density = form.model.energy ? form.model.energy->density : 0;
  return rule_for(form.method.plain(space.element.degree),
                  energy_source(form.model) + density.derivative(slot::u), form.model,
                  *form.mesh.domain, space.element.kind);
}

std::vector<Expression> all_integrands(const Model &model, unsigned field,
                                       std::vector<std::size_t> &counts)
{
  std::vector<Expression> all;
  for (const auto &[order, measure] : MeasureRegistration::all()) {
    const std::vector<Expression> own = measure->names(model, field, 1).empty()
                                            ? std::vector<Expression>()
                                            : measure->integrands(model);
    all.insert(all.end(), own.begin(), own.end());
    counts.push_back(own.size());
  }
  return all;
}
} // namespace

Antiderivative::Antiderivative(const Expression &integrand)
    : closed_form(integrand.integral(slot::u)), function({closed_form.value_or(integrand)})
{
}

const Lanes *Antiderivative::evaluate(const Integrator &integrator, unsigned batch, const Lanes *u)
{
  if (closed_form)
    return function.evaluate(integrator, batch, u);
  static const Rule rule = Rule::gauss({1, false}, 32);
  const unsigned n = integrator.n_points;
  arguments.assign(n, Lanes{});
  sums.resize(n);
  // Where the integrand is undefined at 0, the integral is left undefined too.
  const Lanes *at_zero = function.evaluate(integrator, batch, arguments.data());
  for (unsigned q = 0; q < n; ++q)
    sums[q] = 0 * at_zero[q];
  for (std::size_t k = 0; k < rule.size(); ++k) {
    for (unsigned q = 0; q < n; ++q)
      arguments[q] = rule.axis[k] * u[q];
    const Lanes *values = function.evaluate(integrator, batch, arguments.data());
    for (unsigned q = 0; q < n; ++q)
      sums[q] += rule.weights[k] * u[q] * values[q];
  }
  return sums.data();
}

Measurer::Measurer(const DiscreteProblem &owner, Form &weak_form, unsigned own_field)
    : problem(owner), form(weak_form), field(own_field),
      volume(form.layout.space(field).cells, accurate_rule(form, form.layout.space(field)),
             RadialWeight::of(*form.mesh.domain)),
      integrands(all_integrands(form.model, field, counts), &form.model.variables),
      potential(energy_source(form.model))
{
}

std::vector<double> Measurer::integrate(const State &state)
{
  const unsigned n = volume.n_points;
  integrands.set_parameters(state);
  potential.set_parameters(state);
  std::vector<Lanes> sums(std::accumulate(counts.begin(), counts.end(), std::size_t{1}));
  for_each_batch(
      form.layout.space(field), volume, state.u, [&](unsigned batch, const PointValues &u) {
        const Lanes *weights = volume.weights(batch), *all = integrands.evaluate(volume, batch, u);
        for (std::size_t k = 0; k < sums.size(); ++k) {
          const Lanes *values = k + 1 < sums.size()
                                    ? all + k * n
                                    : potential.evaluate(volume, batch, u.values.data());
          Lanes sum{};
          for (unsigned q = 0; q < n; ++q)
            sum += weights[q] * values[q];
          sums[k] += sum;
        }
      });
  std::vector<double> totals(sums.size());
  std::transform(sums.begin(), sums.end(), totals.begin(), sum_of);
  form.mesh.ranks.sum(totals.data(), totals.size());
  return totals;
}

Measures Measurer::measure(const State &state, const std::vector<Coordinates> &probes)
{
  const std::vector<double> integrals = integrate(state);
  const MeasuredField solution{problem,
                               form,
                               form.layout.space(field),
                               form.model.fields[field],
                               state,
                               form.layout.space(field).field({state.u}),
                               probes,
                               form.mesh.ranks.sum(volume.volume),
                               integrals.back()};
  Measures measures;
  auto first = integrals.begin();
  auto count = counts.begin();
  for (const auto &[order, measure] : MeasureRegistration::all()) {
    if (!measure->names(form.model, field, probes.size()).empty())
      measure->evaluate(solution, {first, first + *count}, measures);
    first += *count++;
  }
  for (auto entry = measures.begin(); entry != measures.end();)
    entry = std::isfinite(entry->second) ? std::next(entry) : measures.erase(entry);
  return measures;
}
} // namespace furca

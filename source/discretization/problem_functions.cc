// Takes the vectors of a finite element problem to and from the user's functions, and measures
// them.

#include "algebra/projection.h"
#include "base/ranges.h"
#include "discretization/diagnostics/point_sources.h"
#include "discretization/measures/fingerprints.h"
#include "discretization/measures/registry.h"
#include "finite_element_problem.h"
#include "model/map/pull_back.h"

#include <furca/base/random.h>

#include <algorithm>
#include <utility>

namespace furca
{
namespace
{
constexpr unsigned most_seeds = 1000;

/// A number between 0.4 and 1 in size that has no special relation to the others. The first field's
/// is 1.
double generic_factor(unsigned field, unsigned n)
{
  const double spread = Random(most_seeds * field + n).next();
  return field == 0 ? 1 : std::copysign(0.4, spread) + 0.6 * spread;
}
} // namespace

Vector FiniteElementProblem::centred(Vector u) const
{
  for (unsigned f = 0; f < n_fields; ++f)
    for (std::size_t i = 0; i < form.blocks[f].ones.size() && origins[f] != 0; ++i)
      u[layout.offset(f) + i] -= origins[f] * form.blocks[f].ones[i];
  return u;
}

void FiniteElementProblem::apply_metric(const Vector &v, Vector &result)
{
  for (unsigned f = 0; f < n_fields; ++f)
    (metrics[f] ? *metrics[f] : metrics[f].emplace(form, f))
        .apply(v.data() + layout.offset(f), result.data() + layout.offset(f));
  std::copy(v.data() + layout.offset(n_fields), v.data() + v.size(),
            result.data() + layout.offset(n_fields));
}

Vector FiniteElementProblem::homogeneous(Vector v) const
{
  layout.clear_prescribed(v);
  return v;
}

Vector FiniteElementProblem::faded_at_sources(Vector v) const
{
  const PointSources sources(*this);
  for (unsigned f = 0; f < n_fields && !sources.empty(); ++f)
    for (std::size_t i = 0; i < layout.space(f).positions.size(); ++i)
      v[layout.offset(f) + i] *= sources.weight(layout.space(f).positions[i]);
  return v;
}

std::vector<double> FiniteElementProblem::units() const
{
  std::vector<double> all;
  for (const FieldEquation &field : form.model.fields)
    all.push_back(field.size.scale);
  for (const Number &number : form.model.numbers)
    all.push_back(number.size.scale);
  return all;
}

std::vector<double> FiniteElementProblem::heights(const Vector &v) const
{
  return tabulated(n_fields, [&](unsigned f) { return unit(f) * layout.part(v, f).max_norm(); });
}

double FiniteElementProblem::largest_value(const Vector &u) const
{
  const std::vector<double> all = heights(u);
  return *std::max_element(all.begin(), all.end());
}

Vector FiniteElementProblem::in_step_units(Vector v) const
{
  for (unsigned f = 0; f < n_fields; ++f)
    layout.set_part(v, f, std::min(unit(f), 1.0) * layout.part(v, f));
  return v;
}

std::vector<double> FiniteElementProblem::cell_shares(const Vector &values) const
{
  std::vector<double> shares(mesh->keys.size());
  for (unsigned f = 0; f < n_fields; ++f)
    add_scaled(shares, 1, layout.space(f).share_among_cells(layout.part(values, f)));
  return shares;
}

Field FiniteElementProblem::field(const std::vector<Vector> &vectors) const
{
  if (layout.is_one_space())
    return layout.space(0).field(vectors);
  const ReferenceElement element(mesh->kind(), method.degree, method.hermite);
  const std::size_t n = element.size(), n_cells = mesh->keys.size();
  Field result{
      layout.space(0).shapes, element, static_cast<unsigned>(vectors.size() * n_fields), {}};
  result.coefficients.resize(n_cells * result.n_functions * n);
  for (unsigned k = 0; k < result.n_functions; ++k) {
    const Field own =
        layout.space(k % n_fields).field({in_own_units(vectors[k / n_fields], k % n_fields)});
    const DenseMatrix table = own.element.tabulate(element.nodes.points);
    for (std::size_t cell = 0; cell < n_cells; ++cell)
      std::copy_n(own.element.size() < n ? own.values_on(cell, table).data() : own.on_cell(cell), n,
                  &result.coefficients[(cell * result.n_functions + k) * n]);
  }
  for (const Vector &v : vectors) {
    const std::vector<double> values = layout.numbers(v);
    for (std::size_t k = 0; k < values.size(); ++k)
      result.numbers.push_back(number_unit(k) * values[k]);
  }
  return result;
}

std::vector<Vector> FiniteElementProblem::interpolate(const Field &functions) const
{
  if (layout.is_one_space())
    return layout.space(0).interpolate(functions);
  std::vector<Vector> vectors(functions.n_functions / n_fields, zero_vector());
  std::vector<unsigned> chosen(vectors.size());
  for (unsigned f = 0; f < n_fields; ++f) {
    for (unsigned k = 0; k < chosen.size(); ++k)
      chosen[k] = k * n_fields + f;
    const std::vector<Vector> own = layout.space(f).interpolate(functions.functions(chosen));
    for (std::size_t k = 0; k < own.size(); ++k)
      layout.set_part(vectors[k], f, 1 / unit(f) * own[k]);
  }
  std::vector<double> values(form.solved_numbers.size());
  for (std::size_t k = 0; k < vectors.size(); ++k) {
    for (std::size_t j = 0; j < values.size(); ++j)
      values[j] = functions.numbers.at(k * values.size() + j) / number_unit(j);
    layout.add_to_numbers(vectors[k], values);
  }
  return vectors;
}

Vector FiniteElementProblem::interpolate_fields(const std::vector<Expression> &functions,
                                                const State &state) const
{
  const bool has_u = mesh->ranks.any(state.u.size() > 0);
  Vector result = has_u ? state.u : zero_vector();
  for (unsigned f = 0; f < n_fields; ++f)
    layout.set_part(result, f,
                    1 / unit(f) *
                        interpolated(layout.space(f), functions.at(f),
                                     {in_own_units(result, f), state.parameters, state.time}));
  std::vector<double> values;
  for (const unsigned j : form.solved_numbers)
    values.push_back(has_u ? 0
                           : model().numbers[j].initial_value.evaluate(
                                 slot_values(state.parameters, state.time)) /
                                 number_unit(values.size()));
  layout.add_to_numbers(result, values);
  return result;
}

Vector FiniteElementProblem::interpolate(const Expression &function, const State &state) const
{
  return interpolate_fields(std::vector(n_fields, function), state);
}

Vector FiniteElementProblem::generic_vector(unsigned n)
{
  // The first is wanted at every point of a branch, so its load is kept.
  if (n == 0 && first_generic_load)
    return unweighted(*first_generic_load);
  Vector load = zero_vector();
  for (unsigned f = 0; f < n_fields; ++f) {
    const FieldBlock &own = form.blocks[f];
    // The noise and the waves differ from field to field, or no combination of fields would be
    // generic.
    Vector function = generic_function(own.space, n == 0 ? 0 : n + f);
    if (f > 0)
      function.add(1, own.space.noise(n + most_seeds * f));
    layout.set_part(load, f, generic_factor(f, n) / form.total_volume * own.integrals_of(function));
  }
  layout.add_to_numbers(load, tabulated(form.solved_numbers.size(), [&](unsigned k) {
                          return generic_factor(n_fields + k, n);
                        }));
  if (n == 0)
    first_generic_load = load;
  return unweighted(load);
}

std::vector<double> FiniteElementProblem::signature(const Vector &u)
{
  std::vector<std::vector<double>> own;
  for (unsigned f = 0; f < n_fields; ++f)
    own.push_back(signature_of(form, f, layout.part(u, f), motions));
  for (const double number : layout.numbers(u))
    own.emplace_back(own[0].size(), number);
  // A change of phase leaves the modulus of each average.
  for (const auto &[kind, f, g, is_conservative] : motions)
    for (std::size_t n = 0; n < own[0].size() && kind == Motion::Kind::phase; ++n)
      own[f][n] = std::hypot(own[f][n], unit(g) / unit(f) * std::exchange(own[g][n], 0));
  for (unsigned f = 1; f < own.size(); ++f)
    for (unsigned n = 0; n < own[0].size(); ++n)
      own[0][n] += generic_factor(f, n) * own[f][n];
  return own[0];
}

Measures FiniteElementProblem::measure(const State &state, const std::vector<Coordinates> &probes)
{
  Measures measures;
  for (unsigned f = 0; f < n_fields; ++f) {
    if (!measurers[f])
      measurers[f].emplace(*this, form, f);
    const Measures own =
        measurers[f]->measure({in_own_units(state.u, f), state.parameters, state.time}, probes);
    if (f == 0)
      measures = own;
    add_field_measures(model(), f, probes.size(), own, measures);
  }
  if (!model().numbers.empty() || !model().measures.empty())
    form.integrals.add_measures({layout.expand(state.u), form.slots_at(state)}, measures);
  return measures;
}
} // namespace furca

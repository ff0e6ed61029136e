#include "terms.h"

#include <cmath>

namespace furca
{
namespace
{
/// NaN stays NaN, and so does minus infinity.
Lanes positive_part(const Lanes &x)
{
  return (x > 0 ? x : Lanes{}) + 0 * x;
}
} // namespace

PointFunctions &LoadFunctions::select(const State &state, std::optional<unsigned> parameter)
{
  auto found = compiled.find(parameter);
  if (found == compiled.end()) {
    std::vector<Expression> list = expressions;
    if (parameter)
      for (Expression &expression : list)
        expression = expression.derivative(slot::first_parameter + *parameter);
    found = compiled.emplace(parameter, list).first;
  }
  found->second.set_parameters(state);
  return found->second;
}

Reaction::Reaction(const Integrator &rule, const Expression &rate, bool has_mass)
    : Term(rule.cells), integrator(rule), loads({rate}), slope({rate.derivative(slot::u)}),
      takes_shift(has_mass), is_zero(rate.is_zero()), values(rule.n_points)
{
}

void Reaction::start_load(const State &state, std::optional<unsigned> parameter)
{
  selected = &loads.select(state, parameter);
}

void Reaction::add_load(unsigned batch, const Lanes *u, Lanes *load)
{
  if (is_zero)
    return;
  integrator.evaluator.values(u, values.data());
  Lanes *rates = selected->evaluate(integrator, batch, values.data());
  const Lanes *weights = integrator.weights(batch);
  for (unsigned q = 0; q < integrator.n_points; ++q)
    rates[q] *= weights[q];
  integrator.evaluator.add_tested(rates, nullptr, load);
}

void Reaction::start_linearization(const State &state, double mass_shift)
{
  slope.set_parameters(state);
  shift = takes_shift ? mass_shift : 0;
  weighted_slopes.resize(std::size_t{cells.n_batches} * integrator.n_points);
}

void Reaction::linearize(unsigned batch, const Lanes *u, Lanes *damping)
{
  const unsigned n = integrator.n_points;
  integrator.evaluator.values(u, values.data());
  const Lanes *slopes = slope.evaluate(integrator, batch, values.data());
  const Lanes *weights = integrator.weights(batch);
  for (unsigned q = 0; q < n; ++q) {
    weighted_slopes[std::size_t{batch} * n + q] = weights[q] * (slopes[q] + shift);
    values[q] = weights[q] * positive_part(slopes[q] + shift);
  }
  integrator.evaluator.add_tested(values.data(), nullptr, damping);
}

void Reaction::add_image(unsigned batch, const Lanes *in, Lanes *out) const
{
  integrator.add_weighted_image(&weighted_slopes[std::size_t{batch} * integrator.n_points], in,
                                out);
}

DensityTerm::DensityTerm(const Integrator &rule, const Expression &density)
    : Term(rule.cells), integrator(rule), dim(cells.space_dim), n_points(rule.n_points),
      loads({density.derivative(slot::u), 2 * density.derivative(slot::grad2)}),
      second_derivatives({density.derivative(slot::u).derivative(slot::u),
                          2 * density.derivative(slot::u).derivative(slot::grad2),
                          2 * density.derivative(slot::grad2),
                          4 * density.derivative(slot::grad2).derivative(slot::grad2)}),
      leading(*this), table(std::size_t{cells.n_batches} * (4 + dim) * n_points), values(n_points),
      gradients(dim * n_points), squares(n_points)
{
}

const Lanes *DensityTerm::evaluate(unsigned batch, const Lanes *u) const
{
  integrator.evaluator.values_and_gradients(u, values.data(), gradients.data());
  const Lanes *inverse = integrator.inverse_jacobians(batch);
  integrator.transform(inverse, gradients.data(), false);
  std::fill(squares.begin(), squares.end(), Lanes{});
  for (unsigned k = 0; k < dim * n_points; ++k)
    squares[k % n_points] += gradients[k] * gradients[k];
  return inverse;
}

void DensityTerm::start_load(const State &state, std::optional<unsigned> parameter)
{
  selected = &loads.select(state, parameter);
}

void DensityTerm::add_load(unsigned batch, const Lanes *u, Lanes *load)
{
  const Lanes *inverse = evaluate(batch, u), *weights = integrator.weights(batch);
  const Lanes *first = selected->evaluate(integrator, batch, values.data(), squares.data());
  for (unsigned q = 0; q < n_points; ++q) {
    values[q] = weights[q] * first[q];
    // Without a gradient there is no flux, even if the diffusivity is infinite there.
    const Lanes diffusivity = squares[q] == 0 ? Lanes{} : first[n_points + q];
    for (unsigned d = 0; d < dim; ++d)
      gradients[d * n_points + q] *= weights[q] * diffusivity;
  }
  integrator.transform(inverse, gradients.data(), true);
  integrator.evaluator.add_tested(values.data(), gradients.data(), load);
}

void DensityTerm::start_linearization(const State &state, double)
{
  second_derivatives.set_parameters(state);
  ++leading.version;
  leading.resistance = 0;
}

void DensityTerm::linearize(unsigned batch, const Lanes *u, Lanes *damping)
{
  evaluate(batch, u);
  const Lanes *second =
      second_derivatives.evaluate(integrator, batch, values.data(), squares.data());
  const Lanes *weights = integrator.weights(batch);
  Lanes *entries = &table[std::size_t{batch} * (4 + dim) * n_points];
  for (unsigned k = 0; k < 4 * n_points; ++k)
    entries[k] = weights[k % n_points] * second[k];
  std::copy(gradients.begin(), gradients.end(), entries + 4 * n_points);
  for (unsigned q = 0; q < n_points; ++q) {
    // The last derivative comes with two gradients, and may be infinite where they vanish.
    Lanes &along = entries[3 * n_points + q];
    along = squares[q] == 0 ? Lanes{} : along;
    const Lanes across = second[2 * n_points + q];
    const Lanes lengthwise =
        across + (squares[q] == 0 ? Lanes{} : second[3 * n_points + q] * squares[q]);
    const auto is_elliptic = (across > 0 && lengthwise > 0) || weights[q] == 0;
    values[q] = is_elliptic
                    ? weights[q] * positive_part(second[q]) + 0 * entries[n_points + q] + 0 * along
                    : Lanes{} + NAN;
    leading.resistance += sum_of(weights[q] == 0 ? Lanes{} : weights[q] / across);
  }
  integrator.evaluator.add_tested(values.data(), nullptr, damping);
}

void DensityTerm::add_derivative(unsigned batch, const Lanes *in, Lanes *out,
                                 double lower_order) const
{
  const Lanes *inverse = evaluate(batch, in);
  const Lanes *by_u_u = &table[std::size_t{batch} * (4 + dim) * n_points],
              *mixed = by_u_u + n_points, *across = mixed + n_points, *along = across + n_points,
              *base = along + n_points;
  for (unsigned q = 0; q < n_points; ++q) {
    Lanes projection{};
    for (unsigned d = 0; d < dim; ++d)
      projection += base[d * n_points + q] * gradients[d * n_points + q];
    const Lanes share = along[q] * projection + lower_order * mixed[q] * values[q];
    values[q] = lower_order * (by_u_u[q] * values[q] + mixed[q] * projection);
    for (unsigned d = 0; d < dim; ++d)
      gradients[d * n_points + q] =
          across[q] * gradients[d * n_points + q] + share * base[d * n_points + q];
  }
  integrator.transform(inverse, gradients.data(), true);
  integrator.evaluator.add_tested(values.data(), gradients.data(), out);
}

void DensityTerm::add_image(unsigned batch, const Lanes *in, Lanes *out) const
{
  add_derivative(batch, in, out, 1);
}

void DensityTerm::Leading::add_image(unsigned batch, const Lanes *in, Lanes *out) const
{
  term.add_derivative(batch, in, out, 0);
}
} // namespace furca

#include "measures.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace furca
{
namespace
{
std::vector<Expression> densities_of(const Equation &equation)
{
  const Expression u = Expression::variable(slot::u);
  std::vector<Expression> list{0.5 * equation.absorption * u * u, equation.source};
  if (const std::optional<Energy> &energy = equation.energy) {
    const Expression flat = energy->density.substitute(slot::grad2, 0);
    list[0] = energy->density - flat.substitute(slot::u, energy->background) +
              energy->potential * (u - energy->background);
    list.push_back(energy->density - flat);
  } else
    list.insert(list.end(), equation.diffusion.begin(), equation.diffusion.end());
  return list;
}

/// Calls visit(batch, values, real gradients) for u on each batch.
template <typename Visitor>
void for_each_batch(const Space &space, const Integrator &rule, const Vector &u,
                    const Visitor &visit)
{
  std::vector<Lanes> coefficients(space.element.size()), values(rule.n_points),
      gradients(3 * rule.n_points);
  const double *expanded = space.expand(u);
  for (unsigned batch = 0; batch < space.cells.n_batches; ++batch) {
    space.cells.gather(batch, expanded, coefficients.data());
    rule.evaluator.values_and_gradients(coefficients.data(), values.data(), gradients.data());
    rule.transform(rule.inverse_jacobians(batch), gradients.data(), false);
    visit(batch, values.data(), gradients.data());
  }
}

double largest_error(const Field &field, const Expression &exact, const State &state,
                     const std::vector<Coordinates> &points)
{
  const DenseMatrix table = field.element.tabulate(points);
  const DenseMatrix blend = field.shapes->element.tabulate(points);
  const std::size_t n_cells = field.shapes->keys.size(), group = 256;
  double largest = 0;
  for (std::size_t first = 0; first < n_cells; first += group) {
    std::vector<Coordinates> positions;
    std::vector<double> values;
    for (std::size_t cell = first; cell < std::min(first + group, n_cells); ++cell) {
      const std::vector<double> here =
          table *
          std::vector<double>(field.on_cell(cell), field.on_cell(cell) + field.element.size());
      values.insert(values.end(), here.begin(), here.end());
      field.shapes->append_positions(cell, blend, positions);
    }
    const std::vector<double> expected = evaluate_at(exact, state, positions);
    for (std::size_t i = 0; i < values.size(); ++i)
      largest =
          std::isnan(expected[i]) ? INFINITY : std::max(largest, std::abs(values[i] - expected[i]));
  }
  return field.shapes->ranks.max(largest);
}
} // namespace

std::vector<Expression> gradient_of(const Expression &function, const Domain &domain)
{
  std::vector<Expression> gradient;
  for (unsigned d = 0; d < domain.dim(); ++d)
    gradient.push_back(function.derivative(slot::x + d) + function.derivative(slot::r) *
                                                              Expression::variable(slot::x + d) /
                                                              Expression::variable(slot::r));
  return gradient;
}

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

Measurer::Measurer(const Space &unknowns, const Equation &model, const Method &method)
    : space(unknowns), equation(model), domain(*unknowns.mesh->domain),
      accurate(method.plain(method.degree)),
      volume(space.cells,
             accurate.rule_for(equation.source + densities_of(equation)[0].derivative(slot::u),
                               equation, domain, space.element.kind),
             RadialWeight::of(domain)),
      densities(densities_of(equation)), source_potential(equation.source)
{
}

Measures Measurer::measure(const State &state, const std::vector<Coordinates> &probes)
{
  const Field field = space.field({state.u});
  Measures measures{{"max", field.extremum(1).value},
                    {"min", field.extremum(-1).value},
                    {"unknowns", space.dofs.n_global}};
  add_integrals(state, measures);
  measures["energy"] += boundary_energy(state);
  if (equation.has_pohozaev_identity()) {
    const auto [term, size] = pohozaev_boundary_term(space, equation, state, field);
    measures["pohozaev"] += term;
    measures["pohozaev_terms"] += size;
  }
  if (!probes.empty()) {
    const std::vector<double> values = field.sample(probes).values;
    for (std::size_t i = 0; i < values.size(); ++i)
      measures["probe" + std::to_string(i + 1)] = values[i];
  }
  if (equation.exact_solution)
    add_errors(state, field, measures);
  return measures;
}

void Measurer::add_integrals(const State &state, Measures &measures)
{
  enum Sum { plain, square, slope, rest, diffusive, gradient_part, potential, work, n_sums };
  const unsigned n = volume.n_points, dim = domain.dim();
  const unsigned n_entries = equation.energy ? 0 : equation.diffusion.size();
  densities.set_parameters(state);
  source_potential.set_parameters(state);
  std::array<Lanes, n_sums> lanes{};
  std::vector<Lanes> squares(n);
  for_each_batch(space, volume, state.u,
                 [&](unsigned batch, const Lanes *u, const Lanes *gradient) {
                   std::fill(squares.begin(), squares.end(), Lanes{});
                   for (unsigned d = 0; d < dim; ++d)
                     for (unsigned q = 0; q < n; ++q)
                       squares[q] += gradient[d * n + q] * gradient[d * n + q];
                   const Lanes *w = volume.weights(batch),
                               *big_f = source_potential.evaluate(volume, batch, u);
                   const Lanes *density = densities.evaluate(volume, batch, u, squares.data());
                   for (unsigned q = 0; q < n; ++q) {
                     lanes[plain] += w[q] * u[q];
                     lanes[square] += w[q] * u[q] * u[q];
                     lanes[slope] += w[q] * squares[q];
                     lanes[rest] += w[q] * density[q];
                     if (equation.energy)
                       lanes[gradient_part] += w[q] * density[2 * n + q];
                     lanes[potential] += w[q] * big_f[q];
                     lanes[work] += w[q] * u[q] * density[n + q];
                     for (unsigned k = 0; k < n_entries; ++k)
                       lanes[diffusive] +=
                           w[q] * density[(2 + k) * n + q] *
                           (n_entries == 1 ? squares[q]
                                           : gradient[k / dim * n + q] * gradient[k % dim * n + q]);
                   }
                 });
  std::array<double, n_sums> sums{};
  std::transform(lanes.begin(), lanes.end(), sums.begin(), sum_of);
  space.mesh->ranks.sum(sums.data(), sums.size());

  measures["l2"] = std::sqrt(std::abs(sums[square]));
  measures["h1"] = std::sqrt(std::abs(sums[slope]));
  measures["energy"] = sums[diffusive] / 2 + sums[rest] - sums[potential];
  measures["gradient_energy"] = sums[diffusive] / 2 + sums[gradient_part];
  if (equation.energy)
    measures["integral"] = sums[plain] - space.mesh->ranks.sum(volume.volume) *
                                             equation.energy->background.evaluate(
                                                 slot_values(state.parameters, state.time));
  if (equation.has_pohozaev_identity()) {
    const double dimension = domain.radial_exponent ? *domain.radial_exponent + 1 : dim;
    const double first = (dimension - 2) / 2 * (sums[work] - 2 * sums[rest]);
    const double second = dimension * (sums[potential] - sums[rest]);
    measures["pohozaev"] = first - second;
    measures["pohozaev_terms"] = std::abs(first - second);
  }
}

double Measurer::boundary_energy(const State &state) const
{
  double energy = 0;
  for (unsigned part = 0; part < equation.boundary.size(); ++part) {
    const auto &[is_dirichlet, flux] = equation.boundary[part];
    if (is_dirichlet || flux.is_zero())
      continue;
    const CellSet faces = space.faces(part);
    const Integrator rule(faces, accurate.rule_for(flux, equation, domain, faces.element.kind),
                          RadialWeight::of(domain));
    Antiderivative potential(flux);
    potential.set_parameters(state);
    std::vector<Lanes> coefficients(faces.element.size()), values(rule.n_points);
    const double *u = space.expand(state.u);
    for (unsigned batch = 0; batch < faces.n_batches; ++batch) {
      faces.gather(batch, u, coefficients.data());
      rule.evaluator.values(coefficients.data(), values.data());
      const Lanes *big_g = potential.evaluate(rule, batch, values.data());
      for (unsigned q = 0; q < rule.n_points; ++q)
        energy -= sum_of(rule.weights(batch)[q] * big_g[q]);
    }
  }
  return space.mesh->ranks.sum(energy);
}

void Measurer::add_errors(const State &state, const Field &field, Measures &measures) const
{
  const Expression &exact = *equation.exact_solution;
  const CellKind kind = space.element.kind;
  const unsigned degree = space.element.degree;
  // More points than the element has, or its superconvergent ones would flatter it.
  const Integrator rule(space.cells, Rule::gauss(kind, degree + (kind.dim == 1 ? 8 : 3)),
                        RadialWeight::of(domain));
  std::vector<Expression> expressions = gradient_of(exact, domain);
  expressions.push_back(exact);
  PointFunctions functions(expressions);
  functions.set_parameters(state);
  const unsigned n = rule.n_points;
  std::array<double, 2> sums{};
  for_each_batch(space, rule, state.u, [&](unsigned batch, const Lanes *u, const Lanes *gradient) {
    const Lanes *expected = functions.evaluate(rule, batch);
    for (unsigned k = 0; k < (kind.dim + 1) * n; ++k) {
      const bool is_value = k >= kind.dim * n;
      const Lanes error = (is_value ? u[k % n] : gradient[k]) - expected[k];
      sums[is_value ? 0 : 1] += sum_of(rule.weights(batch)[k % n] * error * error);
    }
  });
  space.mesh->ranks.sum(sums.data(), sums.size());
  measures["error_l2"] = std::sqrt(std::abs(sums[0]));
  measures["error_h1"] = std::sqrt(std::abs(sums[1]));
  measures["error_vertex"] = largest_error(field, exact, state, kind.vertices());
  measures["error_max"] = largest_error(field, exact, state,
                                        Rule::lattice(kind, (kind.dim == 1   ? 16
                                                             : kind.dim == 2 ? 4
                                                                             : 2) *
                                                                (degree + 1))
                                            .points);
}
} // namespace furca

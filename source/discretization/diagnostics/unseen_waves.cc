// A state that a mesh resolves is nearly constant over many lengths of a wave that the mesh lacks.
// So such a wave grows as the dispersion relation with frozen coefficients says (Cross and
// Hohenberg, 1993, section III). That relation is taken at a few points, along each axis.

#include "unseen_waves.h"

#include "algebra/schur.h"
#include "base/ranges.h"

#include <furca/base/random.h>

#include <map>

namespace furca
{
namespace
{
constexpr unsigned n_points = 8;
/// The wavenumbers are this ratio apart, and reach this factor beyond the mesh. A band that is
/// narrower than the ratio is only just unstable.
constexpr double ratio_of_wavenumbers = 1.15, widest_scan = 1e6;
/// Gradients are differences over this share of the domain. A growth rate below this share of the
/// largest eigenvalue may be rounding.
constexpr double small_share = 1e-6;

/// The coefficients of the waves along one axis. For each pair of fields they are the mass, and the
/// factors of 1, i k and k^2 in the Jacobian.
using Symbol = std::vector<std::array<double, 4>>;

/// The slots at each sample point that lies in the domain.
std::vector<std::vector<double>> samples_of(const Jacobian &jacobian, const Field &fields)
{
  const Model &model = jacobian.form.model;
  const Domain &domain = *jacobian.form.mesh.domain;
  const auto [low, high] = domain.bounding_box();
  const unsigned dim = domain.dim(), n = model.fields.size();
  const double spacing = small_share * domain.largest_extent();
  std::vector<Coordinates> points;
  Random random(3);
  for (unsigned k = 0; k < n_points; ++k) {
    Coordinates point{};
    for (unsigned d = 0; d < dim; ++d)
      point[d] =
          low[d] + (high[d] - low[d]) * (d == 0 ? (k + 0.5) / n_points : (random.next() + 1) / 2);
    points.push_back(point);
    for (unsigned d = 0; d < dim; ++d)
      points.emplace_back(point)[d] += spacing;
  }
  const auto [values, outside] = fields.sample(points);
  std::vector<std::vector<double>> samples;
  for (unsigned k = 0; k < points.size(); k += dim + 1) {
    if (outside[k] > small_share)
      continue;
    std::vector<double> &slots = samples.emplace_back(jacobian.slots);
    slots.resize(model.variables.names().size());
    set_position(slots, points[k]);
    for (unsigned f = 0; f < n; ++f)
      for (unsigned d = 0; d <= dim; ++d)
        slots[model.variables.jet(f, d)] =
            (d == 0 ? values[k * n + f] : (values[(k + d) * n + f] - values[k * n + f]) / spacing) /
            model.fields[f].size.scale;
  }
  return samples;
}

/// Each symbol, with the number of samples and axes that have it.
std::map<Symbol, unsigned> symbols_of(const Model &model,
                                      const std::vector<std::vector<double>> &samples)
{
  const Variables &variables = model.variables;
  const unsigned n = model.fields.size();
  std::map<Symbol, unsigned> symbols;
  // It is not known which region a sample point is in.
  if (any_of(model.formulas(), [](const Expression &e) { return e.depends_on(slot::region); }))
    return symbols;
  for (unsigned axis = 0; axis < variables.dim(); ++axis) {
    std::vector<Symbol> along(samples.size());
    for (unsigned f = 0; f < n; ++f) {
      const FieldEquation &field = model.fields[f];
      const Expression source = variables.in_components(field.source()),
                       flux = variables.in_components(field.flux[axis]);
      for (unsigned g = 0; g < n; ++g) {
        const unsigned value = variables.value(g), slope = variables.gradient(g, axis);
        const std::array<Expression, 4> factors{
            field.masses.count(g) > 0 ? field.masses.at(g) : 0, source.derivative(value),
            source.derivative(slope) - flux.derivative(value), flux.derivative(slope)};
        for (std::size_t k = 0; k < samples.size(); ++k)
          std::transform(factors.begin(), factors.end(), along[k].emplace_back().begin(),
                         [&](const Expression &factor) { return factor.evaluate(samples[k]); });
      }
    }
    for (const Symbol &symbol : along)
      if (all_of(symbol, [](const auto &one) { return std::isfinite(one[1] + one[2] + one[3]); }))
        ++symbols[symbol];
  }
  return symbols;
}

/// Whether a wave grows, and does so before it has crossed a domain of this length.
bool grows(const Symbol &symbol, unsigned n, double k, double length)
{
  // The block of some fields' equations and some fields. An entry a + i b becomes [a -b; b a].
  const auto block = [&](const std::vector<unsigned> &rows, const std::vector<unsigned> &columns,
                         bool of_mass) {
    DenseMatrix matrix(2 * rows.size(), 2 * columns.size());
    for (unsigned i = 0; i < rows.size(); ++i)
      for (unsigned j = 0; j < columns.size(); ++j) {
        const auto &[mass, of_value, of_slope, of_curvature] = symbol[rows[i] * n + columns[j]];
        matrix(2 * i, 2 * j) = matrix(2 * i + 1, 2 * j + 1) =
            of_mass ? mass : of_value + k * k * of_curvature;
        matrix(2 * i, 2 * j + 1) = -(matrix(2 * i + 1, 2 * j) = of_mass ? 0 : k * of_slope);
      }
    return matrix;
  };
  // The algebraic fields are eliminated. A pressure cannot be, and drives no short wave either.
  const std::vector<unsigned> evolving = places_where(
                                  n, [&](unsigned f) { return symbol[f * n + f][0] != 0; }),
                              algebraic = places_where(
                                  n, [&](unsigned f) { return !contains(evolving, f); });
  const std::optional<DenseMatrix> response = inverse(block(algebraic, algebraic, false));
  if (!response)
    return false;
  const auto reduced = [&](bool of_mass) {
    return sum_of(block(evolving, evolving, of_mass), -1,
                  block(evolving, algebraic, of_mass) *
                      (*response * block(algebraic, evolving, false)));
  };
  const std::optional<DenseMatrix> inverse_mass = inverse(reduced(true));
  if (!inverse_mass)
    return false;
  const std::vector<Eigentriple> rates = eigentriples(*inverse_mass * reduced(false), {});
  double largest = 0;
  for (const Eigentriple &rate : rates)
    largest = std::max(largest, std::abs(rate.value));
  return any_of(rates, [&](const Eigentriple &rate) {
    return -rate.value.real() > std::max(small_share * largest, rate.value.imag() / (k * length));
  });
}
} // namespace

double share_of_highest_degree(const Field &functions)
{
  const ReferenceElement &element = functions.element;
  if (element.degree == 1)
    return 0;
  const ReferenceElement lower(element.kind, element.degree - 1);
  const DenseMatrix at_nodes = element.tabulate(element.nodes.points),
                    loss = sum_of(at_nodes, -1,
                                  lower.tabulate(element.nodes.points) *
                                      element.tabulate(lower.nodes.points));
  std::array<double, 2> squares{};
  for (std::size_t cell = 0; cell < functions.shapes->keys.size(); ++cell)
    for (unsigned f = 0; f < functions.n_functions; ++f) {
      const std::vector<double> own(functions.on_cell(cell, f),
                                    functions.on_cell(cell, f) + element.size());
      squares = {squares[0] + std::pow(norm(loss * own), 2),
                 squares[1] + std::pow(norm(at_nodes * own), 2)};
    }
  functions.shapes->ranks.sum(squares.data(), squares.size());
  return std::sqrt(squares[0] / squares[1]);
}

std::optional<double> unseen_wavenumber(const Jacobian &jacobian, const Field &fields,
                                        double resolved)
{
  const Model &model = jacobian.form.model;
  const unsigned n = model.fields.size();
  const double length = jacobian.form.mesh.domain->largest_extent();
  for (const auto &[symbol, count] : symbols_of(model, samples_of(jacobian, fields)))
    // A band that reaches down to the mesh shows in the index, and in its change with the space.
    if (!grows(symbol, n, resolved, length))
      for (double k = resolved; k < widest_scan * resolved; k *= ratio_of_wavenumbers)
        if (grows(symbol, n, k, length))
          return k;
  return std::nullopt;
}

double count_of_waves(const Form &form, double wavenumber)
{
  constexpr std::array<double, 3> volumes_of_unit_ball = {2, M_PI, 4 * M_PI / 3};
  const unsigned dim = form.mesh.kind().dim;
  return form.mesh.domain->radial_exponent ? 0
                                           : form.total_volume * volumes_of_unit_ball[dim - 1] *
                                                 std::pow(wavenumber / (2 * M_PI), dim);
}

double least_count_of_growing_waves(const Jacobian &jacobian, const Field &fields, double highest)
{
  const Form &form = jacobian.form;
  const double length = form.mesh.domain->largest_extent();
  std::optional<double> least;
  for (const auto &[symbol, n_samples] : symbols_of(form.model, samples_of(jacobian, fields))) {
    double count = 0;
    for (double k = highest; k > M_PI / length; k /= ratio_of_wavenumbers)
      if (grows(symbol, form.model.fields.size(), k, length))
        count += count_of_waves(form, k) - count_of_waves(form, k / ratio_of_wavenumbers);
    least = std::min(least.value_or(count), count);
  }
  return least.value_or(0);
}

double highest_growing_wavenumber(const Jacobian &jacobian, const Field &fields, double lowest,
                                  double highest)
{
  const Model &model = jacobian.form.model;
  const double length = jacobian.form.mesh.domain->largest_extent();
  std::vector<double> ends;
  for (const auto &[symbol, count] : symbols_of(model, samples_of(jacobian, fields))) {
    double k = highest;
    while (k > lowest && !grows(symbol, model.fields.size(), k, length))
      k /= ratio_of_wavenumbers;
    ends.resize(ends.size() + count, k > lowest && k < highest ? k : 0);
  }
  std::sort(ends.begin(), ends.end());
  return ends.empty() ? 0 : ends[ends.size() / 2];
}
} // namespace furca

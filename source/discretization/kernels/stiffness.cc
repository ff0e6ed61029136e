// Applies linear diffusion cell by cell, with fast paths for boxes.

#include "stiffness.h"

#include "base/assertion.h"
#include "base/ranges.h"
#include "geometry/vectors.h"
#include "point_functions.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace furca
{
namespace
{
/// The sum over axes of scale[axis] times the line stiffness along it and the line mass along the
/// others. The first two axes go plane by plane, so that a plane stays in registers.
template <unsigned dim, unsigned n>
void apply_on_box(const double *__restrict mass, const double *__restrict stiffness,
                  const Lanes *__restrict scale, const Lanes *__restrict in, Lanes *__restrict out)
{
  constexpr unsigned plane = n * n, n_planes = dim == 3 ? n : 1;
  const auto row_times = [](const double *row, const Lanes *line, unsigned stride) {
    Lanes sum = row[0] * line[0];
#pragma GCC unroll 9
    for (unsigned j = 1; j < n; ++j)
      sum += row[j] * line[j * stride];
    return sum;
  };
  std::array<Lanes, plane * n_planes> massive, stiff;
  for (unsigned z = 0; z < n_planes; ++z) {
    std::array<Lanes, plane> mass_x, stiff_x;
#pragma GCC unroll 9
    for (unsigned k = 0; k < plane; ++k) {
      mass_x[k] = row_times(mass + k % n * n, in + z * plane + k / n * n, 1);
      stiff_x[k] = scale[0] * row_times(stiffness + k % n * n, in + z * plane + k / n * n, 1);
    }
#pragma GCC unroll 9
    for (unsigned k = 0; k < plane; ++k) {
      const Lanes sum = row_times(mass + k / n * n, &stiff_x[k % n], n) +
                        scale[1] * row_times(stiffness + k / n * n, &mass_x[k % n], n);
      if constexpr (dim == 2)
        out[k] += sum;
      else {
        stiff[z * plane + k] = sum;
        massive[z * plane + k] = scale[2] * row_times(mass + k / n * n, &mass_x[k % n], n);
      }
    }
  }
  if constexpr (dim == 3)
    for (unsigned k = 0; k < plane; ++k)
#pragma GCC unroll 9
      for (unsigned z = 0; z < n; ++z)
        out[z * plane + k] += row_times(mass + z * n, &stiff[k], plane) +
                              row_times(stiffness + z * n, &massive[k], plane);
}

template <unsigned dim>
auto box_kernel_for(unsigned degree)
{
  const std::array kernels = {apply_on_box<dim, 2>, apply_on_box<dim, 3>, apply_on_box<dim, 4>,
                              apply_on_box<dim, 5>, apply_on_box<dim, 6>, apply_on_box<dim, 7>};
  return degree <= kernels.size() ? kernels[degree - 1] : nullptr;
}

/// The diffusion on a straight quadratic simplex, whose gradient is linear and so is known by its
/// values at the vertices. `nodes` has at [i][j] the node between the vertices i and j, or at the
/// vertex if they are the same.
template <unsigned dim>
void apply_on_simplex(const unsigned *nodes, const Lanes *__restrict metric, double factor,
                      const Lanes *__restrict in, Lanes *__restrict out)
{
  constexpr unsigned n = dim + 1;
  fetch_ahead(metric, packed(dim, 0));
  // A very small or very stiff cell would otherwise turn the rounding of a constant into a flux.
  const auto value = [&](unsigned i, unsigned j) { return in[nodes[i * n + j]] - in[0]; };
  // At vertex v, the derivative by the barycentric coordinate i is 4 u_iv - u_ii.
  std::array<std::array<Lanes, dim>, n> gradients;
  std::array<Lanes, dim> sum{};
#pragma GCC unroll 12
  for (unsigned k = 0; k < n * dim; ++k) {
    const unsigned v = k / dim, d = k % dim;
    sum[d] += gradients[v][d] =
        4 * (value(d + 1, v) - value(0, v)) - value(d + 1, d + 1) + value(0, 0);
  }
  // The mass matrix of linear functions is 1 off its diagonal and 2 on it, over n (n + 1).
  std::array<Lanes, packed(dim, 0)> scaled;
#pragma GCC unroll 6
  for (unsigned k = 0; k < scaled.size(); ++k)
    scaled[k] = factor / (n * (n + 1)) * metric[k];
  std::array<Lanes, packed(n, 0)> loads{};
#pragma GCC unroll 12
  for (unsigned k = 0; k < n * dim; ++k) {
    const unsigned v = k / dim, d = k % dim;
    Lanes flux{};
#pragma GCC unroll 3
    for (unsigned e = 0; e < dim; ++e)
      flux += scaled[packed(d, e)] * (gradients[v][e] + sum[e]);
    loads[packed(d + 1, v)] += 4 * flux;
    loads[packed(0, v)] -= 4 * flux;
    loads[packed(d + 1, d + 1)] -= flux;
    loads[0] += flux;
  }
#pragma GCC unroll 16
  for (unsigned k = 0; k < n * n; ++k)
    if (k / n >= k % n)
      out[nodes[k]] += loads[packed(k / n, k % n)];
}

std::vector<unsigned> nodes_between_vertices(const ReferenceElement &quadratic)
{
  const unsigned n = quadratic.kind.dim + 1;
  return tabulated(n * n, [&](unsigned k) -> unsigned {
    Coordinates middle{};
    for (const unsigned vertex : {k / n, k % n})
      if (vertex > 0)
        middle[vertex - 1] += 0.5;
    const std::vector<Coordinates> &points = quadratic.nodes.points;
    return lowest_by(points, [&](const Coordinates &point) { return distance(point, middle); }) -
           points.begin();
  });
}
} // namespace

bool is_positive_definite(const std::array<double, 9> &a, unsigned dim)
{
  if (dim < 3)
    return a[0] > 0 && (dim == 1 || a[0] * a[3] > a[1] * a[2]);
  const double minor = a[0] * a[4] - a[1] * a[3];
  return a[0] > 0 && minor > 0 &&
         a[8] * minor - a[7] * (a[0] * a[5] - a[2] * a[3]) + a[6] * (a[1] * a[5] - a[2] * a[4]) > 0;
}

Stiffness::Stiffness(const CellSet &set, std::vector<Expression> diffusion, const Domain &domain,
                     bool nonsymmetric)
    : Stiffness(set, std::move(diffusion), RadialWeight::of(domain, nonsymmetric),
                nonsymmetric ? *domain.radial_exponent - 1 : 0)
{
}

Stiffness::Stiffness(const CellSet &set, std::vector<Expression> diffusion, RadialWeight radial,
                     double drift_factor)
    : PrincipalPart(set), coefficients(std::move(diffusion)), weight(radial), drift(drift_factor),
      dim(set.space_dim), differences(set.element.size())
{
  const bool varies = any_of(coefficients, depends_on_position);
  if (coefficients.size() == 1) {
    const Expression scalar = varies ? coefficients[0] : Expression(1);
    if (!varies)
      uniform = coefficients[0];
    coefficients.assign(dim * dim, 0);
    for (unsigned d = 0; d < dim; ++d)
      coefficients[d * (dim + 1)] = scalar;
  }
  bool is_diagonal = true;
  for (unsigned k = 0; k < dim * dim; ++k)
    is_diagonal &= k % (dim + 1) == 0 || coefficients[k].is_zero();
  if (!varies && is_diagonal && find_boxes())
    return;

  const ReferenceElement &element = set.element;
  unsigned n_points = element.degree + 1;
  if (dim == 1)
    n_points += (weight.exponent + 1) / 2 +
                (varies || weight.exponent != std::floor(weight.exponent) ? element.degree + 6 : 0);
  else if (element.kind.simplex && !varies && set.geometry.degree == 1)
    --n_points;
  if (element.kind.simplex && n_points == 2 && element.degree == 2 && weight.exponent == 0 &&
      dim > 1) {
    simplex_nodes = nodes_between_vertices(element);
    n_points = 1;
  }
  integrator.emplace(set, Rule::gauss(element.kind, n_points), weight);
  values.resize(integrator->n_points);
  gradients.resize(dim * integrator->n_points);
}

bool Stiffness::find_boxes()
{
  const ReferenceElement &element = cells.element;
  if (dim == 1 || element.kind.simplex || cells.geometry.degree > 1 || weight.exponent != 0)
    return false;
  for (unsigned batch = 0; batch < cells.n_batches; ++batch)
    for (unsigned d = 0; d < dim; ++d) {
      const Lanes *offsets = cells.nodes(batch, d) + 1;
      for (unsigned v = 0; v < 1U << dim; ++v)
        for (unsigned lane = 0; lane < n_lanes; ++lane)
          if (const double width = offsets[1U << d][lane];
              !(std::abs(offsets[v][lane] - (v >> d & 1) * width) < 1e-12 * std::abs(width)))
            return false;
    }
  box_kernel = dim == 2 ? box_kernel_for<2>(element.degree) : box_kernel_for<3>(element.degree);

  const ReferenceElement line({1, false}, element.degree);
  const Rule rule = Rule::gauss(line.kind, line.size());
  const DenseMatrix value = line.tabulate(rule.points), slope = line.tabulate(rule.points, 0);
  line_mass.assign(line.size() * line.size(), 0);
  line_stiffness = line_mass;
  for (unsigned k = 0; k < line_mass.size(); ++k)
    for (unsigned q = 0; q < rule.size(); ++q) {
      line_mass[k] += rule.weights[q] * value(q, k / line.size()) * value(q, k % line.size());
      line_stiffness[k] += rule.weights[q] * slope(q, k / line.size()) * slope(q, k % line.size());
    }
  return box_kernel != nullptr;
}

bool Stiffness::update(const Slots &slots, bool must_be_positive)
{
  factor = uniform ? uniform->evaluate(slots) : 1;
  std::vector<double> inputs{0};
  for (unsigned s = slot::t; s < slots.size(); ++s)
    if (any_of(coefficients, [s](const Expression &entry) { return entry.depends_on(s); }))
      inputs.push_back(slots[s]);
  if (inputs != tabulated_for) {
    tabulated_for = inputs;
    ++version;
    is_positive = true;
    resistance = 0;
    if (integrator)
      tabulate_points(slots);
    else
      tabulate_boxes(slots);
    Lanes sum{};
    for (const Lanes &entry : table)
      sum += entry;
    is_finite = std::isfinite(sum_of(sum));
  }
  return is_finite && std::isfinite(factor) && (!must_be_positive || (is_positive && factor > 0));
}

void Stiffness::tabulate_boxes(const Slots &slots)
{
  std::array<double, 3> diagonal{};
  for (unsigned d = 0; d < dim; ++d) {
    diagonal[d] = coefficients[d * (dim + 1)].evaluate(slots);
    is_positive &= diagonal[d] > 0;
  }
  table.resize(std::size_t{cells.n_batches} * dim);
  for (unsigned batch = 0; batch < cells.n_batches; ++batch) {
    const auto width = [&](unsigned d) { return cells.nodes(batch, d)[1 + (1U << d)]; };
    Lanes volume = width(0) * width(1) * (dim == 3 ? width(2) : Lanes{} + 1);
    for (unsigned lane = 0; lane < n_lanes; ++lane)
      volume[lane] = lane < cells.n_filled(batch) ? std::abs(volume[lane]) : 0;
    for (unsigned d = 0; d < dim; ++d)
      table[batch * dim + d] = diagonal[d] * volume / (width(d) * width(d));
    resistance += sum_of(volume) / *std::min_element(diagonal.begin(), diagonal.begin() + dim);
  }
}

void Stiffness::tabulate_points(const Slots &slots)
{
  const unsigned n = integrator->n_points, n_entries = packed(dim, 0) + (drift != 0 ? 1 : 0);
  table.assign(std::size_t{cells.n_batches} * n * n_entries, Lanes{});
  PointFunctions functions(coefficients);
  functions.set_slots(slots);
  for (unsigned batch = 0; batch < cells.n_batches; ++batch) {
    const Lanes *diffusion = functions.evaluate(*integrator, batch);
    const Lanes *inverse = integrator->inverse_jacobians(batch), *w = integrator->weights(batch);
    const Lanes *radius = drift != 0 ? integrator->positions(batch) : nullptr;
    for (unsigned q = 0; q < n; ++q) {
      Lanes *entries = &table[(std::size_t{batch} * n + q) * n_entries];
      for (unsigned i = 0; i < dim; ++i)
        for (unsigned j = 0; j <= i; ++j)
          for (unsigned k = 0; k < dim * dim; ++k)
            entries[packed(i, j)] += w[q] * inverse[(i * dim + k / dim) * n + q] *
                                     diffusion[k * n + q] * inverse[(j * dim + k % dim) * n + q];
      if (radius != nullptr)
        entries[1] = -drift * w[q] / radius[q] * diffusion[q] * inverse[q];
      Lanes least = diffusion[q];
      for (unsigned d = 1; d < dim; ++d)
        least = diffusion[d * (dim + 1) * n + q] < least ? diffusion[d * (dim + 1) * n + q] : least;
      resistance += sum_of(w[q] == 0 ? Lanes{} : w[q] / least);
      for (unsigned lane = 0; lane < cells.n_filled(batch) && !uniform; ++lane) {
        std::array<double, 9> matrix{};
        for (unsigned k = 0; k < dim * dim; ++k)
          matrix[k] = diffusion[k * n + q][lane];
        is_positive &= is_positive_definite(matrix, dim);
      }
    }
  }
}

/// The basis functions add up to 1, so a constant can be taken from all coefficients of a cell.
const Lanes *Stiffness::less_first(const Lanes *in) const
{
  const Lanes first = in[0];
  for (Lanes &difference : differences)
    difference = *in++ - first;
  return differences.data();
}

void Stiffness::add_load(unsigned batch, const Lanes *u, Lanes *load) const
{
  add_image(batch, box_kernel != nullptr ? less_first(u) : u, load);
}

void Stiffness::add_image(unsigned batch, const Lanes *in, Lanes *out) const
{
  expect(version > 0, "the coefficients have been taken");
  if (box_kernel != nullptr) {
    std::array<Lanes, 3> scale{};
    for (unsigned d = 0; d < dim; ++d)
      scale[d] = factor * table[batch * dim + d];
    return box_kernel(line_mass.data(), line_stiffness.data(), scale.data(), in, out);
  }
  if (!simplex_nodes.empty())
    return (dim == 2 ? apply_on_simplex<2>
                     : apply_on_simplex<3>)(simplex_nodes.data(),
                                            &table[std::size_t{batch} * packed(dim, 0)], factor, in,
                                            out);
  const unsigned n = integrator->n_points;
  // A very small or very stiff cell would otherwise turn the rounding of a constant into a flux.
  in = less_first(in);
  if (drift == 0)
    return integrator->evaluator.add_diffused(&table[std::size_t{batch} * n * packed(dim, 0)],
                                              factor, in, out);

  const Lanes *entries = &table[std::size_t{batch} * n * 2];
  integrator->evaluator.values_and_gradients(in, values.data(), gradients.data());
  for (unsigned q = 0; q < n; ++q) {
    values[q] = factor * entries[2 * q + 1] * gradients[q];
    gradients[q] *= factor * entries[2 * q];
  }
  integrator->evaluator.add_tested(values.data(), gradients.data(), out);
}

void Stiffness::add_transposed_image(unsigned batch, const Lanes *in, Lanes *out) const
{
  if (drift == 0)
    return add_image(batch, in, out);
  const Lanes *entries = &table[std::size_t{batch} * integrator->n_points * 2];
  integrator->evaluator.values_and_gradients(in, values.data(), gradients.data());
  for (unsigned q = 0; q < integrator->n_points; ++q)
    gradients[q] = factor * (entries[2 * q] * gradients[q] +
                             entries[2 * q + 1] * std::exchange(values[q], Lanes{}));
  integrator->evaluator.add_tested(values.data(), gradients.data(), out);
}

void Stiffness::cell_diagonal(unsigned batch, Lanes *diagonal) const
{
  if (box_kernel == nullptr)
    return CellOperator::cell_diagonal(batch, diagonal);
  const unsigned n = cells.element.degree + 1;
  for (unsigned i = 0; i < cells.element.size(); ++i) {
    diagonal[i] = Lanes{};
    for (unsigned d = 0; d < dim; ++d) {
      double product = factor;
      for (unsigned e = 0, rest = i; e < dim; ++e, rest /= n)
        product *= (e == d ? line_stiffness : line_mass)[rest % n * (n + 1)];
      diagonal[i] += product * table[batch * dim + d];
    }
  }
}
} // namespace furca

// Evaluates and tests basis functions by sum factorisation, several cells at a time.

#include "evaluator.h"

#include <cmath>
#include <numeric>

namespace furca
{
namespace
{
using Kernel = void (*)(const Sweep &, const Lanes *, Lanes *);

constexpr unsigned largest_unrolled = 7;

/// So many sums fit into the sixteen vector registers that any processor has.
constexpr unsigned largest_group = 14;
/// A basis function that is below this at all points, as on the opposite face, is zero there.
constexpr double vanishing_basis = 1e-12;

template <unsigned n_in, unsigned n_out, bool adds>
void unrolled_kernel(const Sweep &sweep, const Lanes *__restrict in, Lanes *__restrict out)
{
  const double *__restrict matrix = sweep.entries.data();
  const std::size_t inner = sweep.n_inner, outer = sweep.n_outer;
  for (std::size_t o = 0; o < outer; ++o, in += n_in * inner, out += n_out * inner)
    for (std::size_t k = 0; k < inner; ++k) {
      std::array<Lanes, n_in> line;
#pragma GCC unroll 8
      for (unsigned j = 0; j < n_in; ++j)
        line[j] = in[j * inner + k];
#pragma GCC unroll 8
      for (unsigned i = 0; i < n_out; ++i) {
        Lanes sum = matrix[i * n_in] * line[0];
#pragma GCC unroll 8
        for (unsigned j = 1; j < n_in; ++j)
          sum += matrix[i * n_in + j] * line[j];
        out[i * inner + k] = adds ? out[i * inner + k] + sum : sum;
      }
    }
}

/// Keeps `rows` sums in registers at a time, so that none waits for its own last addition. The
/// entries are stored as [group of rows][column][row].
template <unsigned rows, bool adds>
void grouped_kernel(const Sweep &sweep, const Lanes *__restrict in, Lanes *__restrict out)
{
  const std::size_t inner = sweep.n_inner, n_in = sweep.n_in, n_out = sweep.n_out;
  for (std::size_t o = 0; o < sweep.n_outer; ++o, in += n_in * inner, out += n_out * inner)
    for (std::size_t k = 0; k < inner; ++k) {
      const double *__restrict entries = sweep.entries.data();
      for (std::size_t first = 0; first < n_out; first += rows) {
        std::array<Lanes, rows> sums;
#pragma GCC unroll 16
        for (unsigned i = 0; i < rows; ++i)
          sums[i] = entries[i] * in[k];
        entries += rows;
        for (std::size_t j = 1; j < n_in; ++j, entries += rows) {
          const Lanes value = in[j * inner + k];
#pragma GCC unroll 16
          for (unsigned i = 0; i < rows; ++i)
            sums[i] += entries[i] * value;
        }
        Lanes *target = out + first * inner + k;
#pragma GCC unroll 16
        for (unsigned i = 0; i < rows; ++i)
          if (first + i < n_out)
            target[i * inner] = adds ? target[i * inner] + sums[i] : sums[i];
      }
    }
}

template <bool adds, unsigned... numbers>
Kernel grouped_kernel_for(unsigned rows, std::integer_sequence<unsigned, numbers...>)
{
  return std::array<Kernel, sizeof...(numbers)>{grouped_kernel<numbers + 1, adds>...}[rows - 1];
}

template <bool adds, unsigned... numbers>
Kernel choose_kernel(unsigned n_in, unsigned n_out, std::integer_sequence<unsigned, numbers...>)
{
  static constexpr std::array<Kernel, sizeof...(numbers)> kernels = {
      unrolled_kernel<numbers / largest_unrolled + 1, numbers % largest_unrolled + 1, adds>...};

  return kernels[(n_in - 1) * largest_unrolled + n_out - 1];
}

/// The derivative at each point of the polynomial through values at the points.
DenseMatrix collocation_derivative(const std::vector<double> &points)
{
  const unsigned n = points.size();
  std::vector<double> products(n, 1);
  for (unsigned i = 0; i < n; ++i)
    for (unsigned j = 0; j < n; ++j)
      products[i] *= i == j ? 1 : points[i] - points[j];
  DenseMatrix derivative(n, n);
  for (unsigned i = 0; i < n; ++i)
    for (unsigned j = 0; j < n; ++j)
      if (i != j) {
        derivative(i, j) = products[i] / products[j] / (points[i] - points[j]);
        derivative(i, i) -= derivative(i, j);
      }
  return derivative;
}
} // namespace

Sweep::Sweep(const DenseMatrix &matrix, unsigned inner, unsigned outer, bool adds)
    : n_in(matrix.n_columns()), n_out(matrix.n_rows()), n_inner(inner), n_outer(outer)
{
  if (std::max(n_in, n_out) > largest_unrolled) {
    const unsigned n_groups = (n_out + largest_group - 1) / largest_group,
                   rows = (n_out + n_groups - 1) / n_groups;
    entries.resize(std::size_t{n_groups} * rows * n_in);
    for (unsigned i = 0; i < n_out; ++i)
      for (unsigned j = 0; j < n_in; ++j)
        entries[(i / rows * n_in + j) * rows + i % rows] = matrix(i, j);
    const auto groups = std::make_integer_sequence<unsigned, largest_group>();
    kernel =
        adds ? grouped_kernel_for<true>(rows, groups) : grouped_kernel_for<false>(rows, groups);
    return;
  }
  DenseMatrix by_rows = matrix.transposed();
  entries.assign(by_rows.data(), by_rows.data() + n_in * n_out);
  const auto sizes = std::make_integer_sequence<unsigned, largest_unrolled * largest_unrolled>();
  kernel =
      adds ? choose_kernel<true>(n_in, n_out, sizes) : choose_kernel<false>(n_in, n_out, sizes);
}

Evaluator::Evaluator(const ReferenceElement &element, const Rule &rule)
    : n_points(rule.size()), collocates(element.kind.dim > 1 && !element.kind.simplex &&
                                        rule.axis.size() > element.degree),
      at_points_buffer(n_points), dim(element.kind.dim)
{
  if (!collocates) {
    const DenseMatrix table = element.tabulate(rule.points);
    forward.emplace_back(table, 1, 1, false);
    backward.emplace_back(table.transposed(), 1, 1, true);
    DenseMatrix slopes(dim * n_points, element.size());
    for (unsigned d = 0; d < dim; ++d) {
      const DenseMatrix along = element.tabulate(rule.points, d);
      for (unsigned q = 0; q < n_points; ++q)
        for (unsigned j = 0; j < element.size(); ++j)
          slopes(d * n_points + q, j) = along(q, j);
    }
    differentiate.emplace_back(slopes, 1, 1, false);
    differentiate_back.emplace_back(slopes.transposed(), 1, 1, true);
    for (unsigned j = 0; j < element.size() && element.kind.simplex && element.degree > 1; ++j)
      if (norm(table.column(j)) > vanishing_basis)
        sharing_nodes.push_back(j);
    return;
  }

  const unsigned n = element.degree + 1, m = rule.axis.size();
  const DenseMatrix line = ReferenceElement({1, false}, element.degree, element.bernstein)
                               .tabulate(Rule::product(1, rule.axis, rule.axis).points);
  const DenseMatrix slopes = collocation_derivative(rule.axis);
  for (unsigned d = 0; d < dim; ++d) {
    const unsigned inner = std::pow(m, d), outer = std::pow(n, dim - 1 - d);
    forward.emplace_back(line, inner, outer, false);
    backward.emplace(backward.begin(), line.transposed(), inner, outer, d == 0);
    differentiate.emplace_back(slopes, inner, std::pow(m, dim - 1 - d), false);
    differentiate_back.emplace_back(slopes.transposed(), inner, std::pow(m, dim - 1 - d), true);
  }
  for (std::vector<Lanes> &buffer : scratch)
    buffer.resize(n_points);
  fused = FusedKernels(dim, line, slopes);
}

void Evaluator::run(const std::vector<Sweep> &sweeps, const Lanes *in, Lanes *out) const
{
  for (std::size_t i = 0; i < sweeps.size(); ++i) {
    Lanes *target = i + 1 == sweeps.size() ? out : scratch[i].data();
    sweeps[i](in, target);
    in = target;
  }
}

void Evaluator::values(const Lanes *coefficients, Lanes *at_points) const
{
  run(forward, coefficients, at_points);
}

void Evaluator::values_and_gradients(const Lanes *coefficients, Lanes *at_points,
                                     Lanes *gradients) const
{
  values(coefficients, at_points);
  for (std::size_t d = 0; d < differentiate.size(); ++d)
    differentiate[d](collocates ? at_points : coefficients, gradients + d * n_points);
}

void Evaluator::add_tested(Lanes *at_points, const Lanes *gradients, Lanes *coefficients) const
{
  for (std::size_t d = 0; gradients != nullptr && d < differentiate.size(); ++d)
    differentiate_back[d](gradients + d * n_points, collocates ? at_points : coefficients);
  run(backward, at_points, coefficients);
}

void Evaluator::add_lumped(Lanes *weights, Lanes *diagonal) const
{
  if (sharing_nodes.empty())
    return add_tested(weights, nullptr, diagonal);
  const Lanes share =
      std::accumulate(weights, weights + n_points, Lanes{}) / (1.0 * sharing_nodes.size());
  for (const unsigned node : sharing_nodes)
    diagonal[node] += share;
}

void Evaluator::add_weighted_image(const Lanes *weights, const Lanes *in, Lanes *out) const
{
  fetch_ahead(weights, n_points);
  if (fused.mass != nullptr)
    return fused.mass(fused, weights, in, out);
  values(in, at_points_buffer.data());
  for (unsigned q = 0; q < n_points; ++q)
    at_points_buffer[q] *= weights[q];
  run(backward, at_points_buffer.data(), out);
}

void Evaluator::add_diffused(const Lanes *table, double factor, const Lanes *in, Lanes *out) const
{
  if (fused.diffusion != nullptr)
    return fused.diffusion(fused, table, factor, in, out);
  gradient_buffer.resize(std::size_t{dim} * n_points);
  Lanes *at_points = at_points_buffer.data(), *gradients = gradient_buffer.data();
  if (collocates)
    values_and_gradients(in, at_points, gradients);
  else
    differentiate[0](in, gradients);
  (dim == 1   ? multiply_gradients<1>
   : dim == 2 ? multiply_gradients<2>
              : multiply_gradients<3>)(table, factor, n_points, gradients);
  if (!collocates)
    return differentiate_back[0](gradients, out);
  std::fill_n(at_points, n_points, Lanes{});
  add_tested(at_points, gradients, out);
}
} // namespace furca

// Interpolates between a space and a much coarser one that it contains.

#include "nested_transfer.h"

#include <algorithm>
#include <cmath>

namespace furca
{
NestedTransfer::NestedTransfer(const Space &coarse_space, const Space &fine_space)
    : coarse(coarse_space), fine(fine_space), dim(fine.element.kind.dim),
      covering(coarse, *fine.mesh), sample_counts(coarse.zero_vector())
{
  const unsigned depth = fine.mesh->highest_level - coarse.mesh->highest_level,
                 n_cells = 1U << depth;
  std::vector<Coordinates> line{{}};
  for (unsigned cell = 0; cell < n_cells; ++cell)
    for (unsigned i = 1; i <= fine.element.degree; ++i)
      line.push_back({(cell + fine.element.nodes.axis[i]) / n_cells});
  up = ReferenceElement({1, false}, coarse.element.degree).tabulate(line);
  down = up.transposed();
  lattice_size = std::pow(line.size(), dim);
  for (std::vector<double> &buffer : work)
    buffer.resize(lattice_size);
  list_lattices();
  list_samples(depth);
}

void NestedTransfer::list_lattices()
{
  const unsigned n = fine.element.size(), degree = fine.element.degree, n_owned = fine.dofs.n_owned;
  lattices.assign(covering.keys.size() * lattice_size, n_owned);
  std::vector<bool> is_listed(n_owned);
  for (std::size_t cell = 0; cell < fine.mesh->keys.size(); ++cell) {
    const unsigned ancestor = covering.ancestors[cell];
    const std::array<unsigned, 3> offset =
        offset_in(covering.keys[ancestor], fine.mesh->keys[cell], dim);
    for (unsigned i = 0; i < n; ++i) {
      const unsigned dof = fine.dofs.cell_dofs[cell * n + i];
      if (dof >= n_owned || is_listed[dof])
        continue;
      is_listed[dof] = true;
      std::size_t place = 0, stride = 1;
      for (unsigned d = 0, rest = i; d < dim; ++d, rest /= degree + 1, stride *= up.n_rows())
        place += (offset[d] * degree + rest % (degree + 1)) * stride;
      lattices[ancestor * lattice_size + place] = dof;
    }
  }
}

void NestedTransfer::list_samples(unsigned depth)
{
  const std::vector<CellKey> &keys = fine.mesh->keys;
  const unsigned n = coarse.element.size();
  for (std::size_t k = 0; k < covering.dofs.size(); ++k) {
    CellKey key = covering.keys[k / n];
    Coordinates point = coarse.element.nodes.points[k % n];
    for (unsigned level = 0; level < depth; ++level) {
      unsigned child = 0;
      for (unsigned d = 0; d < dim; ++d) {
        const unsigned half = point[d] > 0.5 ? 1 : 0;
        child |= half << d;
        point[d] = 2 * point[d] - half;
      }
      key = key.child(child, dim);
    }
    const auto found = std::lower_bound(keys.begin(), keys.end(), key);
    if (found == keys.end() || !(*found == key))
      continue;
    samples.push_back({covering.dofs[k], static_cast<unsigned>(found - keys.begin())});
    sample_weights.resize(samples.size() * fine.element.size());
    fine.element.evaluate(point, &sample_weights[(samples.size() - 1) * fine.element.size()]);
    ++covering.values[covering.dofs[k]];
  }
  covering.sum_plainly_into(sample_counts);
}

const double *NestedTransfer::sweep(const DenseMatrix &matrix) const
{
  // The first axis has no contiguous inner loop, so it is done while the array is at its smallest.
  const std::size_t n_in = matrix.n_columns(), n_out = matrix.n_rows();
  const bool grows = n_out > n_in;
  for (unsigned step = 0; step < dim; ++step) {
    const unsigned axis = grows ? step : dim - 1 - step;
    const std::size_t inner = std::pow(grows ? n_out : n_in, axis);
    const std::size_t outer = std::pow(grows ? n_in : n_out, dim - 1 - axis);
    const double *in = work[step % 2].data();
    double *out = work[1 - step % 2].data();
    std::fill_n(out, inner * n_out * outer, 0.0);
    for (std::size_t o = 0; o < outer; ++o, in += n_in * inner)
      for (std::size_t i = 0; i < n_out; ++i, out += inner)
        for (std::size_t j = 0; j < n_in; ++j) {
          const double entry = matrix(i, j);
#pragma omp simd
          for (std::size_t k = 0; k < inner; ++k)
            out[k] += entry * in[j * inner + k];
        }
  }
  return work[dim % 2].data();
}

Vector NestedTransfer::prolonged(const Vector &coarse_vector) const
{
  covering.fetch(coarse_vector);
  const unsigned n = coarse.element.size();
  Vector result = fine.zero_vector();
  for (std::size_t cell = 0; cell < covering.keys.size(); ++cell) {
    for (unsigned i = 0; i < n; ++i)
      work[0][i] = covering.values[covering.dofs[cell * n + i]];
    const double *values = sweep(up);
    const unsigned *lattice = &lattices[cell * lattice_size];
    for (std::size_t k = 0; k < lattice_size; ++k)
      if (lattice[k] < result.size())
        result[lattice[k]] = values[k];
  }
  return result;
}

Vector NestedTransfer::transposed(const Vector &fine_vector) const
{
  std::fill(covering.values.begin(), covering.values.end(), 0.0);
  const unsigned n = coarse.element.size();
  for (std::size_t cell = 0; cell < covering.keys.size(); ++cell) {
    const unsigned *lattice = &lattices[cell * lattice_size];
    for (std::size_t k = 0; k < lattice_size; ++k)
      work[0][k] = lattice[k] < fine_vector.size() ? fine_vector[lattice[k]] : 0;
    const double *values = sweep(down);
    for (unsigned i = 0; i < n; ++i)
      covering.values[covering.dofs[cell * n + i]] += values[i];
  }
  Vector result = coarse.zero_vector();
  covering.sum_into(result);
  return result;
}

Vector NestedTransfer::interpolated(const Vector &fine_vector) const
{
  const std::size_t n = fine.element.size();
  const double *values = fine.expand(fine_vector);
  std::fill(covering.values.begin(), covering.values.end(), 0.0);
  for (std::size_t k = 0; k < samples.size(); ++k) {
    double sum = 0;
    for (std::size_t i = 0; i < n; ++i)
      sum += sample_weights[k * n + i] * values[fine.dofs.cell_dofs[samples[k].cell * n + i]];
    covering.values[samples[k].node] += sum;
  }
  Vector result = coarse.zero_vector();
  covering.sum_plainly_into(result);
  for (std::size_t i = 0; i < result.size(); ++i)
    result[i] /= sample_counts[i];
  return result;
}
} // namespace furca

// Prolongs by evaluating each coarse cell's function at the fine nodes in that cell, with the
// kernels of sum factorisation (Orszag, 1980).

#include "nested_transfer.h"

#include <algorithm>

namespace furca
{
namespace
{
/// The nodes of a fine element in a cell that is refined `depth` times.
Rule lattice_of(const ReferenceElement &fine, unsigned depth)
{
  if (depth == 0)
    return fine.nodes;
  const unsigned n_cells = 1U << depth;
  std::vector<double> axis{0};
  for (unsigned cell = 0; cell < n_cells; ++cell)
    for (unsigned i = 1; i <= fine.degree; ++i)
      axis.push_back((cell + fine.nodes.axis[i]) / n_cells);
  return Rule::product(fine.kind.dim, axis, axis);
}
} // namespace

LatticeTransfer::LatticeTransfer(const Space &coarse_space, const Space &fine_space,
                                 std::vector<bool> is_open)
    : coarse(coarse_space), fine(fine_space),
      depth(fine.mesh->highest_level - coarse.mesh->highest_level), covering(coarse, *fine.mesh),
      evaluator(coarse.element, lattice_of(fine.element, depth)),
      nodes((covering.keys.size() + n_lanes - 1) / n_lanes), coefficients(coarse.element.size()),
      at_lattice(evaluator.n_points)
{
  const unsigned n = fine.element.size(), degree = fine.element.degree, dim = fine.element.kind.dim;
  // Each owned unknown goes with one cell, so nothing is counted twice.
  for (std::size_t cell = 0; cell < fine.mesh->keys.size(); ++cell) {
    const unsigned ancestor = covering.ancestors[cell];
    const std::array<unsigned, 3> offset =
        offset_in(covering.keys[ancestor], fine.mesh->keys[cell], dim);
    for (unsigned i = 0; i < n; ++i) {
      const unsigned dof = fine.dofs.cell_dofs[cell * n + i];
      if (dof >= is_open.size() || !is_open[dof])
        continue;
      is_open[dof] = false;
      // On one mesh, of simplices too, this is the node's own number i.
      unsigned point = 0;
      for (unsigned d = 0, rest = i, stride = 1; d < dim;
           ++d, rest /= degree + 1, stride *= (degree << depth) + 1)
        point += (offset[d] * degree + rest % (degree + 1)) * stride;
      nodes[ancestor / n_lanes].push_back({dof, point * n_lanes + ancestor % n_lanes});
    }
  }
}

template <typename Visitor>
void LatticeTransfer::for_each_coefficient(std::size_t batch, const Visitor &visit) const
{
  const std::size_t n = coefficients.size(), first = batch * n_lanes;
  double *entries = as_doubles(coefficients.data());
  for (std::size_t cell = first; cell < std::min(first + n_lanes, covering.keys.size()); ++cell)
    for (std::size_t i = 0; i < n; ++i)
      visit(covering.dofs[cell * n + i], entries[i * n_lanes + cell - first]);
}

void LatticeTransfer::add_prolonged(const Vector &from, Vector &to) const
{
  covering.fetch(from);
  for (std::size_t batch = 0; batch < nodes.size(); ++batch) {
    for_each_coefficient(batch, [&](unsigned k, double &value) { value = covering.values[k]; });
    evaluator.values(coefficients.data(), at_lattice.data());
    for (const Node &node : nodes[batch])
      to[node.dof] += as_doubles(at_lattice.data())[node.place];
  }
}

void LatticeTransfer::apply_transpose(const Vector &from, Vector &to) const
{
  std::fill(covering.values.begin(), covering.values.end(), 0.0);
  for (std::size_t batch = 0; batch < nodes.size(); ++batch) {
    std::fill(coefficients.begin(), coefficients.end(), Lanes{});
    std::fill(at_lattice.begin(), at_lattice.end(), Lanes{});
    for (const Node &node : nodes[batch])
      as_doubles(at_lattice.data())[node.place] = from[node.dof];
    evaluator.add_tested(at_lattice.data(), nullptr, coefficients.data());
    for_each_coefficient(batch, [&](unsigned k, double value) { covering.values[k] += value; });
  }
  covering.sum_into(to);
}

void LatticeTransfer::restrict(const Vector &from, Vector &to) const
{
  apply_transpose(from, to);
  coarse.clear_prescribed(to);
}

NestedTransfer::NestedTransfer(const Space &coarse_space, const Space &fine_space)
    : LatticeTransfer(coarse_space, fine_space, std::vector<bool>(fine_space.dofs.n_owned, true)),
      sample_counts(coarse.zero_vector())
{
  const std::vector<CellKey> &keys = fine.mesh->keys;
  const unsigned n = coarse.element.size(), dim = fine.element.kind.dim;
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

Vector NestedTransfer::prolonged(const Vector &coarse_vector) const
{
  Vector result = fine.zero_vector();
  add_prolonged(coarse_vector, result);
  return result;
}

Vector NestedTransfer::transposed(const Vector &fine_vector) const
{
  Vector result = coarse.zero_vector();
  apply_transpose(fine_vector, result);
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

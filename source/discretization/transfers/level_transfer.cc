// Prolongs and restricts between two degrees, or between a mesh and its refinement.

#include "level_transfer.h"

#include "nested_transfer.h"

#include <algorithm>

namespace furca
{
namespace
{
/// From linear elements, as a sparse matrix.
class LinearTransfer : public LevelTransfer
{
public:
  LinearTransfer(const Space &coarse_space, const Space &fine)
      : coarse(coarse_space), covering(coarse, *fine.mesh)
  {
    const unsigned n = coarse.element.size(), m = fine.element.size(),
                   dim = coarse.element.kind.dim;
    std::vector<bool> is_open = fine.is_free;
    std::vector<double> weights(n);
    for (std::size_t cell = 0; cell < fine.mesh->keys.size(); ++cell) {
      const unsigned parent = covering.ancestors[cell];
      const CellKey &key = fine.mesh->keys[cell];
      const std::array<unsigned, 3> offset = offset_in(covering.keys[parent], key, dim);
      for (unsigned i = 0; i < m; ++i) {
        const unsigned dof = fine.dofs.cell_dofs[cell * m + i];
        if (dof >= is_open.size() || !is_open[dof])
          continue;
        is_open[dof] = false;
        Coordinates point = fine.element.nodes.points[i];
        for (unsigned d = 0; d < dim; ++d)
          point[d] = (point[d] + offset[d]) / (1U << (key.level - covering.keys[parent].level));
        coarse.element.evaluate(point, weights.data());
        add_row(dof, weights, &covering.dofs[std::size_t{parent} * n]);
      }
    }
  }

  void add_prolonged(const Vector &from, Vector &to) const override
  {
    covering.fetch(from);
    const double *values = covering.values.data();
    for_each_row([&](auto length, unsigned target, const Entry *entries) {
      double sum = to[target];
#pragma GCC unroll 8
      for (unsigned j = 0; j < decltype(length)::value; ++j)
        sum += entries[j].weight * values[entries[j].source];
      to[target] = sum;
    });
  }

  void restrict(const Vector &from, Vector &to) const override
  {
    std::fill(covering.values.begin(), covering.values.end(), 0.0);
    double *sums = covering.values.data();
    for_each_row([&](auto length, unsigned target, const Entry *entries) {
      const double value = from[target];
#pragma GCC unroll 8
      for (unsigned j = 0; j < decltype(length)::value; ++j)
        sums[entries[j].source] += entries[j].weight * value;
    });
    covering.sum_into(to);
    coarse.clear_prescribed(to);
  }

private:
  /// Single precision will do in a preconditioner.
  struct Entry {
    unsigned source;
    float weight;
  };

  struct Rows {
    std::vector<unsigned> targets;
    std::vector<Entry> entries;
  };

  void add_row(unsigned target, const std::vector<double> &weights, const unsigned *sources)
  {
    const auto counts = [](double weight) { return weight > 1e-12; };
    Rows &rows = by_length.at(std::count_if(weights.begin(), weights.end(), counts));
    rows.targets.push_back(target);
    for (std::size_t j = 0; j < weights.size(); ++j)
      if (counts(weights[j]))
        rows.entries.push_back({sources[j], static_cast<float>(weights[j])});
  }

  template <unsigned length = 1, typename Visitor>
  void for_each_row(const Visitor &visit) const
  {
    const Entry *entries = by_length[length].entries.data();
    for (const unsigned target : by_length[length].targets) {
      visit(std::integral_constant<unsigned, length>(), target, entries);
      entries += length;
    }
    if constexpr (length < longest_row)
      for_each_row<length + 1>(visit);
  }

  static constexpr unsigned longest_row = 8;
  const Space &coarse;
  Covering covering;
  /// Rows of one length are kept together, so that the compiler knows it.
  std::array<Rows, longest_row + 1> by_length;
};
} // namespace

std::unique_ptr<LevelTransfer> make_level_transfer(const Space &coarse, const Space &fine)
{
  if (coarse.element.degree > 1)
    return std::make_unique<LatticeTransfer>(coarse, fine, fine.is_free);
  return std::make_unique<LinearTransfer>(coarse, fine);
}
} // namespace furca

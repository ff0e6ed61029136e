// Prolongs and restricts between two degrees, or between a mesh and its refinement.

#include "level_transfer.h"
#include "covering.h"

#include <algorithm>

namespace furca
{
namespace
{
class DegreeTransfer : public LevelTransfer
{
public:
  DegreeTransfer(const Space &coarse_space, const Space &fine)
      : coarse(coarse_space), evaluator(coarse.element, fine.element.nodes),
        first_visit(coarse.cells.n_batches + 1), low(coarse.element.size()),
        high(fine.element.size())
  {
    // Each owned unknown goes with one cell, so nothing is counted twice or sent between ranks.
    std::vector<bool> is_open = fine.is_free;
    const std::size_t batch_size = fine.element.size() * n_lanes;
    for (unsigned batch = 0; batch < fine.cells.n_batches; ++batch) {
      for (unsigned k = 0; k < batch_size; ++k) {
        const unsigned dof = fine.cells.dofs[batch * batch_size + k];
        if (dof < is_open.size() && is_open[dof] && k % n_lanes < fine.cells.n_filled(batch)) {
          is_open[dof] = false;
          visits.push_back({dof, k});
        }
      }
      first_visit[batch + 1] = visits.size();
    }
  }

  void add_prolonged(const Vector &from, Vector &to) const override
  {
    const double *values = coarse.expand(from);
    for (unsigned batch = 0; batch < coarse.cells.n_batches; ++batch) {
      coarse.cells.gather(batch, values, low.data());
      evaluator.values(low.data(), high.data());
      for (std::size_t k = first_visit[batch]; k < first_visit[batch + 1]; ++k)
        to[visits[k].dof] += as_doubles(high.data())[visits[k].place];
    }
  }

  void restrict(const Vector &from, Vector &to) const override
  {
    double *sums = coarse.start_sum(to);
    std::fill(low.begin(), low.end(), Lanes{});
    for (unsigned batch = 0; batch < coarse.cells.n_batches; ++batch) {
      std::fill(high.begin(), high.end(), Lanes{});
      for (std::size_t k = first_visit[batch]; k < first_visit[batch + 1]; ++k)
        as_doubles(high.data())[visits[k].place] = from[visits[k].dof];
      evaluator.add_tested(high.data(), nullptr, low.data());
      coarse.cells.scatter(batch, low.data(), sums);
    }
    coarse.finish_sum(to);
    coarse.clear_prescribed(to);
  }

private:
  struct Visit {
    unsigned dof, place;
  };

  const Space &coarse;
  Evaluator evaluator;
  std::vector<Visit> visits;
  std::vector<std::size_t> first_visit;
  mutable std::vector<Lanes> low, high;
};

class MeshTransfer : public LevelTransfer
{
public:
  MeshTransfer(const Space &coarse_space, const Space &fine)
      : coarse(coarse_space), covering(coarse, *fine.mesh)
  {
    const unsigned n = coarse.element.size(), dim = coarse.element.kind.dim;
    std::vector<bool> is_open = fine.is_free;
    std::vector<double> weights(n);
    for (std::size_t cell = 0; cell < fine.mesh->keys.size(); ++cell) {
      const unsigned parent = covering.ancestors[cell];
      const CellKey &key = fine.mesh->keys[cell];
      const std::array<unsigned, 3> offset = offset_in(covering.keys[parent], key, dim);
      for (unsigned i = 0; i < n; ++i) {
        const unsigned dof = fine.dofs.cell_dofs[cell * n + i];
        if (dof >= is_open.size() || !is_open[dof])
          continue;
        is_open[dof] = false;
        Coordinates point = fine.element.nodes.points[i];
        for (unsigned d = 0; d < dim; ++d)
          point[d] = (point[d] + offset[d]) / (1U << (key.level - covering.keys[parent].level));
        coarse.element.evaluate(point, weights.data());
        for (unsigned j = 0; j < n; ++j)
          if (weights[j] > 1e-12)
            entries.push_back({dof, covering.dofs[std::size_t{parent} * n + j], weights[j]});
      }
    }
  }

  void add_prolonged(const Vector &from, Vector &to) const override
  {
    covering.fetch(from);
    for (const Entry &entry : entries)
      to[entry.target] += entry.weight * covering.values[entry.source];
  }

  void restrict(const Vector &from, Vector &to) const override
  {
    std::fill(covering.values.begin(), covering.values.end(), 0.0);
    for (const Entry &entry : entries)
      covering.values[entry.source] += entry.weight * from[entry.target];
    covering.sum_into(to);
    coarse.clear_prescribed(to);
  }

private:
  struct Entry {
    unsigned target, source;
    double weight;
  };

  const Space &coarse;
  Covering covering;
  std::vector<Entry> entries;
};
} // namespace

std::unique_ptr<LevelTransfer> make_level_transfer(const Space &coarse, const Space &fine)
{
  if (coarse.mesh == fine.mesh)
    return std::make_unique<DegreeTransfer>(coarse, fine);
  return std::make_unique<MeshTransfer>(coarse, fine);
}
} // namespace furca

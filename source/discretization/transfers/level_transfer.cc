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
    return std::make_unique<DegreeTransfer>(coarse, fine);
  return std::make_unique<LinearTransfer>(coarse, fine);
}
} // namespace furca

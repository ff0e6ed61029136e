#include "level_transfer.h"

#include <algorithm>
#include <cstring>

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
    for (unsigned batch = 0; batch < coarse.cells.n_batches; ++batch) {
      std::fill(high.begin(), high.end(), Lanes{});
      std::fill(low.begin(), low.end(), Lanes{});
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

constexpr std::size_t key_size = sizeof(CellKey) / sizeof(double);

void append(std::vector<double> &message, const CellKey &key)
{
  message.resize(message.size() + key_size);
  std::memcpy(&message[message.size() - key_size], &key, sizeof(key));
}

CellKey key_at(const double *message)
{
  CellKey key;
  std::memcpy(static_cast<void *>(&key), message, sizeof(key));
  return key;
}

/// The coarse cells over this rank's fine ones, each as its key and then its global unknowns. The
/// two meshes are shared out differently, but both along the same curve.
std::vector<double> covering_cells(const Space &coarse, const Mesh &fine)
{
  const Communicator &ranks = fine.ranks;
  std::vector<double> stretch;
  if (!fine.keys.empty()) {
    stretch.push_back(ranks.rank());
    append(stretch, fine.keys.front());
    append(stretch, fine.keys.back());
  }
  stretch = ranks.concatenate(stretch);

  const std::vector<CellKey> &keys = coarse.mesh->keys;
  const DofTable &dofs = coarse.dofs;
  std::vector<std::vector<double>> messages(ranks.size());
  for (std::size_t k = 0; k < stretch.size(); k += 1 + 2 * key_size) {
    const CellKey first = key_at(&stretch[k + 1]), last = key_at(&stretch[k + 1 + key_size]);
    std::size_t cell = std::lower_bound(keys.begin(), keys.end(), first) - keys.begin();
    if (cell > 0 && keys[cell - 1].contains(first, fine.kind().dim))
      --cell;
    for (; cell < keys.size() && !(last < keys[cell]); ++cell) {
      std::vector<double> &message = messages[stretch[k]];
      append(message, keys[cell]);
      for (unsigned i = 0; i < coarse.element.size(); ++i) {
        const unsigned dof = dofs.cell_dofs[cell * coarse.element.size() + i];
        message.push_back(dof < dofs.n_owned ? dofs.first_owned + dof
                                             : dofs.ghosts[dof - dofs.n_owned]);
      }
    }
  }
  std::vector<double> cells;
  for (const std::vector<double> &message : ranks.exchange(messages))
    cells.insert(cells.end(), message.begin(), message.end());
  return cells;
}

class MeshTransfer : public LevelTransfer
{
public:
  MeshTransfer(const Space &coarse_space, const Space &fine) : coarse(coarse_space)
  {
    const unsigned n = coarse.element.size(), dim = coarse.element.kind.dim;
    const std::vector<double> cells = covering_cells(coarse, *fine.mesh);
    const double *parent = cells.data();
    std::vector<bool> is_open = fine.is_free;
    std::vector<std::uint64_t> sources;
    std::vector<double> weights(n);
    for (std::size_t cell = 0; cell < fine.mesh->keys.size(); ++cell) {
      const CellKey &key = fine.mesh->keys[cell];
      while (!key_at(parent).contains(key, dim))
        parent += key_size + n;
      for (unsigned i = 0; i < n; ++i) {
        const unsigned dof = fine.dofs.cell_dofs[cell * n + i];
        if (dof >= is_open.size() || !is_open[dof])
          continue;
        is_open[dof] = false;
        Coordinates point = fine.element.nodes.points[i];
        for (unsigned level = key.level; level > key_at(parent).level; --level)
          for (unsigned d = 0; d < dim; ++d)
            point[d] = (point[d] + (key.child_number(level, dim) >> d & 1)) / 2;
        coarse.element.evaluate(point, weights.data());
        for (unsigned j = 0; j < n; ++j)
          if (weights[j] > 1e-12) {
            entries.push_back({dof, 0, weights[j]});
            sources.push_back(parent[key_size + j]);
          }
      }
    }
    number_sources(sources);
  }

  void add_prolonged(const Vector &from, Vector &to) const override
  {
    std::copy_n(coarse.expand(from), from.size(), values.begin());
    exchange->update_ghosts(values.data());
    for (const Entry &entry : entries)
      to[entry.target] += entry.weight * values[entry.source];
  }

  void restrict(const Vector &from, Vector &to) const override
  {
    std::fill(values.begin(), values.end(), 0.0);
    for (const Entry &entry : entries)
      values[entry.source] += entry.weight * from[entry.target];
    exchange->add_to_owners(values.data());
    std::copy_n(values.begin(), to.size(), coarse.start_sum(to));
    coarse.finish_sum(to);
    coarse.clear_prescribed(to);
  }

private:
  void number_sources(const std::vector<std::uint64_t> &sources)
  {
    const DofTable &dofs = coarse.dofs;
    const auto is_owned = [&](std::uint64_t dof) { return dof - dofs.first_owned < dofs.n_owned; };
    std::vector<std::uint64_t> ghosts;
    std::remove_copy_if(sources.begin(), sources.end(), std::back_inserter(ghosts), is_owned);
    std::sort(ghosts.begin(), ghosts.end());
    ghosts.erase(std::unique(ghosts.begin(), ghosts.end()), ghosts.end());
    for (std::size_t k = 0; k < sources.size(); ++k)
      entries[k].source =
          is_owned(sources[k])
              ? sources[k] - dofs.first_owned
              : dofs.n_owned +
                    (std::lower_bound(ghosts.begin(), ghosts.end(), sources[k]) - ghosts.begin());
    exchange.emplace(coarse.mesh->ranks, dofs.n_global, dofs.first_owned, dofs.n_owned, ghosts);
    values.resize(dofs.n_owned + ghosts.size());
  }

  struct Entry {
    unsigned target, source;
    double weight;
  };

  const Space &coarse;
  std::vector<Entry> entries;
  std::optional<GhostExchange> exchange;
  mutable std::vector<double> values;
};
} // namespace

std::unique_ptr<LevelTransfer> make_level_transfer(const Space &coarse, const Space &fine)
{
  if (coarse.mesh == fine.mesh)
    return std::make_unique<DegreeTransfer>(coarse, fine);
  return std::make_unique<MeshTransfer>(coarse, fine);
}
} // namespace furca

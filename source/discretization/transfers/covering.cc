// Sums values from the cells of one mesh into the cells of another.

#include "covering.h"
#include "base/offset.h"
#include "base/ranges.h"

#include <algorithm>
#include <cstring>

namespace furca
{
namespace
{
constexpr std::size_t key_size = sizeof(CellKey) / sizeof(double);

/// Each as its key and then its global unknowns.
std::vector<double> covering_cells(const Space &coarse, const Mesh &fine)
{
  const Communicator &ranks = fine.ranks;
  struct Stretch {
    unsigned rank;
    CellKey first, last;
  };
  std::vector<Stretch> own;
  if (!fine.keys.empty())
    own = {{ranks.rank(), fine.keys.front(), fine.keys.back()}};

  const std::vector<CellKey> &keys = coarse.mesh->keys;
  const DofTable &dofs = coarse.dofs;
  std::vector<std::vector<double>> messages(ranks.size());
  for (const auto &[rank, first, last] : gathered(ranks, own)) {
    std::size_t cell = std::lower_bound(keys.begin(), keys.end(), first) - keys.begin();
    if (cell > 0 && keys[cell - 1].contains(first, fine.kind().dim))
      --cell;
    for (; cell < keys.size() && !(last < keys[cell]); ++cell) {
      std::vector<double> &message = messages[rank];
      message.resize(message.size() + key_size);
      std::memcpy(&message[message.size() - key_size], &keys[cell], sizeof(CellKey));
      for (unsigned i = 0; i < coarse.element.size(); ++i) {
        const unsigned dof = dofs.cell_dofs[cell * coarse.element.size() + i];
        message.push_back(dof < dofs.n_owned ? dofs.first_owned + dof
                                             : dofs.ghosts[dof - dofs.n_owned]);
      }
    }
  }
  std::vector<double> cells;
  for (const std::vector<double> &message : ranks.exchange(messages))
    push_back(cells, message);
  return cells;
}
} // namespace

Covering::Covering(const Space &coarse_space, const Mesh &fine) : coarse(coarse_space)
{
  const std::vector<double> cells = covering_cells(coarse, fine);
  std::vector<std::uint64_t> numbers;
  for (std::size_t k = 0; k < cells.size(); k += key_size + coarse.element.size()) {
    std::memcpy(static_cast<void *>(&keys.emplace_back()), &cells[k], sizeof(CellKey));
    numbers.insert(numbers.end(), &cells[k + key_size],
                   &cells[k + key_size] + coarse.element.size());
  }
  unsigned ancestor = 0;
  for (const CellKey &key : fine.keys) {
    while (!keys[ancestor].contains(key, fine.kind().dim))
      ++ancestor;
    ancestors.push_back(ancestor);
  }

  const DofTable &table = coarse.dofs;
  const auto is_owned = [&](std::uint64_t dof) { return dof - table.first_owned < table.n_owned; };
  std::vector<std::uint64_t> ghosts;
  std::remove_copy_if(numbers.begin(), numbers.end(), std::back_inserter(ghosts), is_owned);
  sort_distinct(ghosts);
  for (const std::uint64_t dof : numbers)
    dofs.push_back(local_number(dof, table.first_owned, table.n_owned, ghosts));
  exchange.emplace(fine.ranks, table.n_global, table.first_owned, table.n_owned, ghosts);
  values.resize(std::max<std::size_t>(table.n_owned + ghosts.size(), coarse.n_local()));
}

void Covering::fetch(const Vector &coarse_vector) const
{
  std::copy_n(coarse.expand(coarse_vector), coarse_vector.size(), values.begin());
  exchange->update_ghosts(values.data());
}

void Covering::sum_plainly_into(Vector &coarse_vector) const
{
  exchange->add_to_owners(values.data());
  std::copy_n(values.begin(), coarse_vector.size(), coarse_vector.data());
}

void Covering::sum_into(Vector &coarse_vector) const
{
  exchange->add_to_owners(values.data());
  std::fill(values.begin() + coarse_vector.size(), values.end(), 0.0);
  coarse.condense(values.data());
  std::copy_n(values.begin(), coarse_vector.size(), coarse_vector.data());
}

std::array<unsigned, 3> offset_in(const CellKey &ancestor, const CellKey &descendant, unsigned dim)
{
  std::array<unsigned, 3> offset{};
  for (unsigned level = ancestor.level + 1; level <= descendant.level; ++level)
    for (unsigned d = 0; d < dim; ++d)
      offset[d] = 2 * offset[d] + (descendant.child_number(level, dim) >> d & 1);
  return offset;
}
} // namespace furca

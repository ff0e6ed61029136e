#pragma once

// Numbers and gathers the items of all ranks, one rank after another.

#include <furca/base/communicator.h>
#include <furca/base/text.h>

#include "base/ranges.h"
#include <algorithm>
#include <cstdint>
#include <numeric>

namespace furca
{
/// This rank's offset in the concatenation of all ranks' items, and their total.
inline std::pair<std::uint64_t, std::uint64_t> offset_and_total(const Communicator &ranks,
                                                                std::uint64_t count)
{
  const std::vector<double> counts = ranks.concatenate({1.0 * count});
  return {std::accumulate(counts.begin(), counts.begin() + ranks.rank(), 0.0),
          std::accumulate(counts.begin(), counts.end(), 0.0)};
}

/// The items of all ranks, one after another. An item must be no more than its bytes.
template <typename Item>
std::vector<Item> gathered(const Communicator &ranks, const std::vector<Item> &own)
{
  if (ranks.size() == 1)
    return own;
  const std::string bytes = join(ranks.all_gather(bytes_of(own)), "");
  const auto *first = reinterpret_cast<const Item *>(bytes.data());
  return {first, first + bytes.size() / sizeof(Item)};
}

/// The local number of an unknown, where a rank's own come first and then its sorted ghosts.
inline unsigned local_number(std::uint64_t global, std::uint64_t first_owned, unsigned n_owned,
                             const std::vector<std::uint64_t> &ghosts)
{
  if (global - first_owned < n_owned)
    return global - first_owned;
  return n_owned + (std::lower_bound(ghosts.begin(), ghosts.end(), global) - ghosts.begin());
}
} // namespace furca

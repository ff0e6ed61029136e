#pragma once

// Numbers the items of all ranks one after another.

#include <furca/base/communicator.h>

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
} // namespace furca

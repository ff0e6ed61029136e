// Builds vectors: from one value, and from several vectors of one problem side by side.
#pragma once

#include <furca/algebra/vector.h>

#include <algorithm>

namespace furca
{
/// A vector of the same shape as v, with one value in all its entries.
inline Vector filled(Vector v, double value)
{
  std::fill_n(v.data(), v.size(), value);
  return v;
}

inline Vector joined(const std::vector<Vector> &blocks)
{
  Vector whole(blocks[0].ranks(), blocks.size() * blocks[0].size());
  for (std::size_t k = 0; k < blocks.size(); ++k)
    std::copy_n(blocks[k].data(), blocks[k].size(), whole.data() + k * blocks[k].size());
  return whole;
}

inline std::vector<Vector> blocks_of(const Vector &whole, std::size_t count)
{
  std::vector<Vector> blocks(count, Vector(whole.ranks(), whole.size() / count));
  for (std::size_t k = 0; k < count; ++k)
    std::copy_n(whole.data() + k * blocks[k].size(), blocks[k].size(), blocks[k].data());
  return blocks;
}
} // namespace furca

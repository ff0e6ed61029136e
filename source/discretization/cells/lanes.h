// Declares the vector type in which cells are worked on, several at a time.
#pragma once

#include "algebra/register_width.h"

#include <cmath>

namespace furca
{
/// Cells are handled in batches, one to each lane of the processor's vector registers. deal.II's
/// VectorizedArray would serve, but distributions build it with a single lane.
constexpr unsigned n_lanes = doubles_in_register;
using Lanes = double __attribute__((vector_size(n_lanes * sizeof(double))));

inline double *as_doubles(Lanes *lanes)
{
  return reinterpret_cast<double *>(lanes);
}

inline const double *as_doubles(const Lanes *lanes)
{
  return reinterpret_cast<const double *>(lanes);
}

/// Asks for the part of a table that follows these entries at some distance. A loop over the cells
/// does so little with each entry that it would otherwise wait for the memory.
inline void fetch_ahead(const Lanes *entries, unsigned count)
{
  constexpr unsigned distance = 48;
  for (unsigned k = 0; k < count; ++k)
    __builtin_prefetch(entries + distance + k);
}

inline Lanes square_root(Lanes x)
{
  for (unsigned lane = 0; lane < n_lanes; ++lane)
    x[lane] = std::sqrt(x[lane]);
  return x;
}

inline double sum_of(const Lanes &lanes)
{
  double sum = 0;
  for (unsigned lane = 0; lane < n_lanes; ++lane)
    sum += lanes[lane];
  return sum;
}
} // namespace furca

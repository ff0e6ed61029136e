// Sorts and selects modes.

#include "subspace.h"

#include "base/ranges.h"
#include "stability/thresholds.h"

#include <numeric>

namespace furca
{

double real_part_of_nth(std::vector<Mode> modes, unsigned count)
{
  sort_by(modes, std::mem_fn(&Mode::decay));
  unsigned n = 0;
  for (const Mode &mode : modes)
    if ((n += mode.count()) >= count)
      return mode.value.real();
  return -INFINITY;
}

unsigned n_critical(const std::vector<Mode> &modes)
{
  return std::accumulate(modes.begin(), modes.end(), 0U, [](unsigned n, const Mode &mode) {
    return n + (mode.is_critical() ? mode.count() : 0);
  });
}

std::vector<Mode> nearest_to(const std::vector<Complex> &targets, std::vector<Mode> modes)
{
  std::vector<Mode> chosen;
  for (const Complex &target : targets) {
    const auto nearest =
        lowest_by(modes, [&](const Mode &mode) { return std::abs(mode.value - target); });
    if (nearest == modes.end())
      break;
    chosen.push_back(*nearest);
    // Rounding may make a pair of a double real eigenvalue, which then serves twice.
    if (nearest->count() == 2 && target.imag() == 0)
      nearest->value = nearest->value.real();
    else
      modes.erase(nearest);
  }
  return chosen;
}

std::vector<Complex> values_of(const std::vector<Mode> &modes)
{
  return mapped(modes, [&](const Mode &mode) { return mode.value; });
}

std::vector<Mode> joined(std::vector<Mode> modes, const std::vector<Mode> &more)
{
  const std::vector<Complex> values = values_of(modes);
  return push_back(modes,
                   filtered(more, [&](const Mode &mode) { return !contains(values, mode.value); }));
}
} // namespace furca

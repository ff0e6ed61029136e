// Sorts and selects modes.

#include "subspace.h"

#include "stability/thresholds.h"

#include <algorithm>
#include <numeric>

namespace furca
{
bool is_critical(const Mode &mode)
{
  return mode.mu() < safely_positive;
}

bool is_further_right(const Mode &a, const Mode &b)
{
  return a.value.real() > b.value.real();
}

bool has_lower_mu(const Mode &a, const Mode &b)
{
  return a.mu() < b.mu();
}

double real_part_of_nth(std::vector<Mode> modes, unsigned count)
{
  std::sort(modes.begin(), modes.end(), is_further_right);
  unsigned n = 0;
  for (const Mode &mode : modes)
    if ((n += mode.count()) >= count)
      return mode.value.real();
  return -INFINITY;
}

unsigned n_critical(const std::vector<Mode> &modes)
{
  return std::accumulate(modes.begin(), modes.end(), 0U, [](unsigned n, const Mode &mode) {
    return n + (is_critical(mode) ? mode.count() : 0);
  });
}

std::vector<Mode> nearest_to(const std::vector<Complex> &targets, std::vector<Mode> modes)
{
  std::vector<Mode> chosen;
  for (const Complex &target : targets) {
    const auto nearest =
        std::min_element(modes.begin(), modes.end(), [&](const Mode &a, const Mode &b) {
          return std::abs(a.value - target) < std::abs(b.value - target);
        });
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
  std::vector<Complex> values;
  values.reserve(modes.size());
  for (const Mode &mode : modes)
    values.push_back(mode.value);
  return values;
}

std::vector<Mode> joined(std::vector<Mode> modes, const std::vector<Mode> &more)
{
  const std::vector<Complex> values = values_of(modes);
  std::copy_if(more.begin(), more.end(), std::back_inserter(modes), [&](const Mode &mode) {
    return std::count(values.begin(), values.end(), mode.value) == 0;
  });
  return modes;
}
} // namespace furca

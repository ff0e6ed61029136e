// Finds the eigenfunctions that searches start from, in whole eigenspaces.

#include <furca/continuation/switching.h>
#include <furca/search/search.h>

#include <algorithm>

namespace furca
{
Eigenpairs search_modes(const Snapshot &centre, unsigned count, std::vector<unsigned> &groups)
{
  // A mesh splits a multiple eigenvalue by about its own error.
  constexpr double splitting = 2e-3;
  Eigenpairs pairs;
  for (unsigned extra = 2, end = 0;; extra *= 2) {
    pairs = find_eigenpairs(centre, count + extra);
    const std::vector<double> &values = pairs.values;
    groups.clear();
    for (end = 0; end < values.size(); ++end) {
      const bool joins = end > 0 && values[end] - values[end - 1] <
                                        splitting * (values[end] - values[0] + 10 * pairs.scale);
      if (!joins && end >= count)
        break;
      joins ? ++groups.back() : groups.emplace_back(1);
    }
    if (end < count + extra) {
      pairs.values.resize(end);
      pairs.modes.vectors.resize(end);
      break;
    }
  }
  auto first = pairs.modes.vectors.begin();
  for (const unsigned size : groups) {
    const std::vector<Vector> basis = canonical_basis(*centre.problem, {first, first + size});
    first = std::copy(basis.begin(), basis.end(), first);
  }
  return pairs;
}
} // namespace furca

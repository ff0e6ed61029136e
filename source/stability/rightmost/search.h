#pragma once

// Looks for all unstable modes, and for the stable ones next to the imaginary axis.

#include "shift_invert.h"

namespace furca
{
struct SearchRequest {
  /// So many of the rightmost eigenvalues are wanted, whether they are unstable or not.
  unsigned n_rightmost = 1;
  /// Whether the result is reported. Else the search spends little on crowds of waves, since the
  /// next step of the branch looks again.
  bool is_thorough = true;
};

struct SearchResult {
  /// They span an invariant subspace, to about six digits.
  std::vector<Vector> vectors;
  /// Whether no eigenvalue is missing among the rightmost. None is among the unstable ones.
  bool has_rightmost;
};

/// Throws NumericalError if it cannot be sure of the unstable modes within its limits of work.
SearchResult search_modes(ShiftInvert &maps, const SearchRequest &request);
} // namespace furca

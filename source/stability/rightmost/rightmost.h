#pragma once

// Finds the eigenvalues that decide the stability of a problem that is not self-adjoint.

#include "davidson.h"
#include "search.h"

#include <furca/algebra/eigensolver.h>

namespace furca
{
/// Works at the state at which the problem was last linearised. Its functions give modes by
/// increasing mu(), and throw NumericalError if those cannot be found.
class ModeFinder
{
public:
  explicit ModeFinder(Problem &problem);

  /// All unstable modes, the rightmost, and the stable ones next to the axis. Each of the `pins`
  /// picks out a neutral mode, which is left out; see broken_symmetries().
  std::vector<Mode> search(SearchRequest request, const std::vector<Vector> &pins = {});

  /// The modes that those of a state or a mesh nearby have become, from their real vectors. Unless
  /// `is_precise`, only those next to the axis get full accuracy. `others` join them as they are.
  /// It may be called again at a state very near.
  std::vector<Mode> follow(const std::vector<Vector> &vectors, bool is_precise,
                           const std::vector<Mode> &others = {});

  /// The rate of change of mu() for each mode of a search, towards `moved`, which is `step` away.
  /// The problem may be left linearised there.
  std::vector<double> slopes(const std::vector<Mode> &modes, const State &moved, double step);

  /// After a search: whether no eigenvalue is missing among the rightmost.
  bool has_rightmost = true;

private:
  /// A real part gets the relative error `share`, and the rightmost `count` get full accuracy.
  std::vector<Mode> polished(double share, unsigned count);
  std::optional<std::vector<Mode>> search_coarsely(const SearchRequest &request);

  ShiftInvert maps;
  Davidson davidson{maps};
  bool has_followed = false;
  /// The search on a coarser problem that search() started from, if any.
  std::shared_ptr<Problem> coarse;
  std::unique_ptr<ModeFinder> coarse_finder;
};

/// The modes of the `count` rightmost eigenvalues, rightmost first. A complex pair is never split,
/// so there may be one eigenvalue more.
std::vector<Mode> first_modes(std::vector<Mode> modes, unsigned count);

/// The modes of a thorough search at the state last linearised, among which the `count` rightmost
/// are sure to be.
std::vector<Mode> certain_modes(Problem &problem, unsigned count,
                                const std::vector<Vector> &pins = {});

/// Each mode's mu() with its eigenvalue and its vector. The real vectors of one eigenvalue are made
/// orthonormal in the weight. A complex vector gets the phase at which its parts are orthogonal.
Spectrum spectrum_of(Problem &problem, const std::vector<Mode> &modes);
} // namespace furca

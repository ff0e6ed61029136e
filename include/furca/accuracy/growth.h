#pragma once

// Measures how the peak of a solution grows as the mesh is refined.

#include <furca/accuracy/richer_spaces.h>
#include <furca/nonlinear/laboratory.h>

namespace furca
{
/// How a solution's peak behaves as the mesh is refined around it.
struct Growth {
  struct Level {
    /// The size of the cell at the peak.
    double h;
    double peak;
    /// Pohozaev's defect over the size of its terms, where the identity applies.
    std::optional<double> defect;
  };
  std::vector<Level> levels;

  double factor() const { return levels.back().peak / levels.front().peak; }

  /// g in peak ~ h^-g, over the later levels. Needs two.
  double exponent() const;

  /// Whether this is evidence that the PDE has no solution near: the peak grows by a large factor
  /// at an undiminished rate, while the defect, which every solution has zero, stays where it is.
  bool is_blow_up() const;
};

Growth measure_growth(const Finding &solution, RicherSpaces &richer);

/// Finds a solution on a mesh that is finer at its peak, where the peak may have to narrow with the
/// cells. Empty if there is none nearby.
[[nodiscard]] std::optional<Finding> relocate_peak(const Finding &finding,
                                                   const std::shared_ptr<DiscreteProblem> &problem);
} // namespace furca

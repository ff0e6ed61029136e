#pragma once

// How accurate the program makes its own space, and how large it lets that space become. It aims at
// many digits while they cost seconds, and beyond that only at resolving the solution.

#include <furca/accuracy/assessor.h>

#include <algorithm>
#include <array>

namespace furca
{
struct Effort {
  /// The degree, unless the domain has too many cells for it, and the least number of unknowns of
  /// each field at the start.
  unsigned degree;
  double first_unknowns;
  /// The error that the cheap indicator may show in any cell, and the tolerance of reported
  /// numbers.
  double goal, tolerance;
  /// Up to so many unknowns all cells are split alike, which keeps the symmetries of the mesh.
  double uniform_unknowns;
  /// Up to so many, the goal and the tolerance are aimed at.
  double cheap_unknowns;
  /// Up to so many, the space follows a solution that it would not resolve otherwise.
  double most_unknowns;
  /// Whether the user gave the tolerance. Each special point is then refined to it on its own, so
  /// the space of its branch need not give it more digits than the rows have.
  bool is_asked_for = false;
};

/// The error that the cheap indicator may show where more accuracy is costly.
constexpr double resolving_goal = 0.7 * converged_share;

/// A system in 2D or 3D costs about ten times as much for each unknown as one field does, since it
/// is factorised. The figures come from the times and the errors of the gallery.
inline Effort effort_for(unsigned dim, std::size_t n_fields)
{
  constexpr std::array<Effort, 3> one_field{{{6, 90, 1e-8, 1e-8, 800, 3000, 2e4},
                                             {5, 700, 1e-5, 1e-6, 2000, 9000, 4e4},
                                             {4, 3000, 1e-3, 1e-4, 0, 15000, 4e4}}};
  constexpr std::array<Effort, 3> system{{{6, 90, 1e-6, 1e-8, 1600, 4000, 2e4},
                                          {5, 200, 1e-3, 5e-5, 2000, 7000, 3e4},
                                          {4, 500, 3e-3, 1e-4, 0, 4000, 2e4}}};
  return (n_fields > 1 ? system : one_field)[dim - 1];
}

/// The same, as far as the user has not said otherwise. A row of a branch may be ten times less
/// accurate than a reported result.
Effort effort_for(const DiscreteProblem &problem, const AccuracySettings &settings);
} // namespace furca

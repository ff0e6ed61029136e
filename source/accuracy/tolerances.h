#pragma once

// The thresholds that several parts of the error estimation share.

#include <furca/discretization/discrete_problem.h>

#include <algorithm>
#include <array>

namespace furca
{
/// The relative error that Newton's method leaves in a solution, and the eigensolver in an
/// eigenvalue. No estimate is below these.
constexpr double solver_accuracy = 1e-10, eigenvalue_accuracy = 1e-11;

inline double solver_accuracy_of(const DiscreteProblem &problem)
{
  return std::max(solver_accuracy, problem.method.newton_tolerance);
}

/// What rounding leaves of a function that is a large constant and a small change.
constexpr double rounding_accuracy = 1e-13;

/// The state at a special point is less well defined than its parameter.
constexpr double special_state_accuracy = 1e-7;

/// Refinement towards one goal stops after this many cycles. A point singularity takes about one
/// for each level of the mesh.
constexpr unsigned most_refinement_cycles = 100;

/// A mesh that follows a solution changes by one level at a time, and at most this often for one
/// result.
constexpr unsigned most_fittings = 25;

/// The share of the error whose cells are refined in a cycle (Dorfler's bulk criterion).
constexpr double usual_bulk = 0.5;
/// That share for a result that is only to be resolved, where few cycles matter more than a lean
/// mesh.
constexpr double hasty_bulk = 0.85;

/// A mesh of quadratic elements with so many unknowns for each field gives a good answer to most
/// problems, in 1D, 2D and 3D.
constexpr std::array<double, 3> unknowns_of_quadratics = {500, 3000, 10000};

/// Whether a second richer space of so many unknowns is solved in too, which takes about a second.
inline bool affords_space(double unknowns, unsigned dim)
{
  constexpr double most_on_a_line = 1e6, most_elsewhere = 5e4;
  return unknowns <= (dim == 1 ? most_on_a_line : most_elsewhere);
}
} // namespace furca

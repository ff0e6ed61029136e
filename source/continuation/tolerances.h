#pragma once

// The tolerances that several parts of continuation share. Lengths are in the units of a Path, in
// which u and the parameter's range both have the size 1.

#include <furca/nonlinear/slice.h>

namespace furca
{
/// Newton's tolerance for the states that a special point or a crossing is located from. It is a
/// tenth of the default for a row, since their errors are magnified by small eigenvalues.
constexpr double locating_tolerance = 1e-11;

/// The relative accuracy of a tangent that an interpolant between two close points is built on, and
/// of one whose slope is driven to zero.
constexpr double bracket_tangent = 1e-12, fold_tangent = 1e-10;

/// The relative accuracy of other linear solves whose results are used as they are.
constexpr double exact_solve = 1e-11;

/// Values for NewtonOptions::conditioning, which is the smallest singular value to expect of a
/// system: on an ordinary stretch where little is known, beside a special point, and at the first
/// point of a half-branch.
constexpr double moderately_conditioned = 1e-2, near_singular = 1e-3, leaving_branch_point = 1e-5;

/// A corrected state that has moved by more than this share of the room it has, and the noise of
/// the solvers, may be on another branch.
constexpr double largest_drift = 0.1, drift_noise = 1e-9;

/// A start from another mesh is off in its roughest part, which Newton's method removes in one
/// step. The second correction may then be this much larger than the first.
constexpr double contraction_after_transfer = 1.5;

inline NewtonOptions locating_options(double conditioning = 1)
{
  return {locating_tolerance, conditioning};
}

/// The options for locating from a start that was carried from another mesh.
inline NewtonOptions relocating_options(double conditioning = 1)
{
  NewtonOptions options{locating_tolerance, conditioning, contraction_after_transfer};
  options.keeps_factors = true;
  return options;
}

/// A special point is within a step of where its eigenvalue is smaller than this, since a step
/// moves an eigenvalue by up to a quarter.
constexpr double nearby_eigenvalue = 0.3;

/// A state is resolved if ResultStore::indicated_error() is below this.
constexpr double resolved_error = 0.01;
} // namespace furca

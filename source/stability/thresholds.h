#pragma once

// The sizes at which an eigenvalue mu of J v = mu W v counts as zero. These eigenvalues are pure
// numbers of order 1, and how near zero one can be brought depends on how its state was found.

#include <furca/nonlinear/stability.h>

namespace furca
{
/// A mesh alone makes a symmetric function look unsymmetric by less than this share of its size.
constexpr double mesh_asymmetry = 3e-3;

/// The eigensolver's own rounding. A solution with such an eigenvalue is not isolated.
constexpr double rounding_eigenvalue = 1e-11;

// The next is the public negligible_eigenvalue, 1e-8, below which an eigenvalue has no sign.

/// At a branch point that was located by its eigenvalue.
constexpr double branch_point_eigenvalue = 1e-7;

/// At a fold, which is located by the parameter's slope instead.
constexpr double fold_eigenvalue = 1e-6;

/// At a pitchfork that is reached from the side, where the eigenvalue only touches zero.
constexpr double pitchfork_eigenvalue = 1e-5;

/// The eigenvalue of a front or a pulse which could slide, were it not for the cells: on a good
/// mesh, and on one that is only just good enough.
constexpr double pinned_eigenvalue = 1e-5, sliding_eigenvalue = 1e-4;

/// Eigenvalues from here up are too far from zero to reach it within one step.
constexpr double safely_positive = 0.05;

/// The eigenvalues of short waves gather at 1, and have no lowest. So from this value up, a problem
/// that is not self-adjoint lists its rightmost mode, which may change from step to step.
constexpr double near_short_waves = 0.8;

/// So many different stable eigenvalues of a complex spectrum are followed beside the unstable
/// ones.
constexpr unsigned n_followed_stable = 6;
} // namespace furca
